"""What a file says of its picture. Only what is listed here is kept.

A location or a thumbnail can hide in anything else, such as a camera maker's own notes.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from PIL.ExifTags import Base

from tl1.files.pictures.tags import (
    ASCII,
    BYTE,
    EXIF,
    INTEROPERABILITY,
    Page,
    Tag,
    Tags,
    directories,
    number,
    text,
)

XMP, IPTC = 700, 33723  # TIFF's tags for these two other kinds of metadata
TEXT_CHUNKS = b"tEXt", b"zTXt", b"iTXt"
COLOUR_CHUNKS = b"iCCP", b"cICP", b"sRGB", b"gAMA", b"cHRM", b"mDCV", b"cLLI"

_NAMES = """
    ImageDescription Make Model Software DateTime Artist Copyright CameraOwnerName Rating
    XPTitle XPComment XPAuthor XPKeywords XPSubject
    DateTimeOriginal DateTimeDigitized OffsetTime OffsetTimeOriginal OffsetTimeDigitized
    SubsecTime SubsecTimeOriginal SubsecTimeDigitized
    ExifVersion ExposureTime FNumber ExposureProgram ISOSpeedRatings ExposureBiasValue MeteringMode
    Flash FocalLength FocalLengthIn35mmFilm WhiteBalance LensSpecification LensMake LensModel
    ColorSpace WhitePoint PrimaryChromaticities Gamma InteropIndex
"""
DESCRIPTIVE = {EXIF, INTEROPERABILITY, XMP, IPTC, *(Base[name].value for name in _NAMES.split())}

_XMP_PROPERTIES = {
    "http://purl.org/dc/elements/1.1/": "creator|contributor|rights|date|title|description|subject",
    "http://ns.adobe.com/xap/1.0/": "CreateDate|ModifyDate|Rating|Label",
    "http://ns.adobe.com/xap/1.0/rights/": ".*",
    "http://ns.adobe.com/photoshop/1.0/": "DateCreated|Credit|Source|Headline|AuthorsPosition",
    "http://ns.adobe.com/exif/1.0/": "DateTime.*",
    "http://ns.adobe.com/tiff/1.0/": "Artist|Copyright|DateTime",
    "http://creativecommons.org/ns#": "license|attribution.*",
    "http://ns.google.com/photos/1.0/panorama/": "ProjectionType|UsePanoramaViewer|.*Pixels",
}
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_LONGEST_TEXT = 2**22  # bytes, once decompressed
_MOST_ELEMENTS = 50_000  # of XMP, whose tree takes far more memory than its text
# Character set, version, title, keywords, dates, author, headline, credits, copyright and caption.
_IPTC_FIELDS = {(1, 90), *((2, n) for n in (0, 5, 25, 55, 60, 80, 85, 105, 110, 115, 116, 120))}
_PNG_KEYWORDS = b"Title", b"Author", b"Description", b"Copyright", b"Creation Time", b"Disclaimer"
_PNG_XMP, _RAW_EXIF = b"XML:com.adobe.xmp", b"Raw profile type exif"  # the second is ImageMagick's
# Where IPTC and PNG's texts say what EXIF can, so that it reaches a file of another format.
_AS_EXIF: dict[Any, int] = {
    (2, 80): Base.Artist,
    (2, 116): Base.Copyright,
    b"Author": Base.Artist,
    b"Copyright": Base.Copyright,
    b"Creation Time": Base.DateTime,
}


class Resolution(NamedTuple):
    """Pixels to the unit. A TIFF may leave the unit unnamed."""

    across: float
    down: float
    unit: str | None

    @classmethod
    def of(cls, across: float, down: float, unit: str | None) -> "Resolution | None":
        """None for what programs write when they know none."""
        if not (0 < across < 1e7 and 0 < down < 1e7) or across == down == 1:
            return None
        if unit == "inch":  # PNG counts whole pixels to the metre, so 600 comes as 599.9988
            across, down = (
                round(v) or v if abs(v - round(v)) < 0.013 else v for v in (across, down)
            )
        return cls(across, down, unit)

    @property
    def dpi(self) -> tuple[float, float] | None:
        factor = 1 if self.unit == "inch" else 2.54
        return (factor * self.across, factor * self.down) if self.unit else None


@dataclass(frozen=True, eq=False)
class Metadata:
    """All of a file but the samples of its first picture."""

    format: str = "PNG"
    tags: Tags = field(default_factory=dict)  # EXIF's, or those of a TIFF's first page
    orientation: int = 1  # EXIF's number for how the stored picture was turned upright
    resolution: Resolution | None = None  # of the picture as it is stored
    unread: tuple[str, ...] = ()  # what the file held and this does not, in sentences
    chunks: tuple[bytes, ...] = ()  # for a PNG: each is its four letters and its content
    order: str = "<"  # of a TIFF's bytes, in which its later pages are stored
    later_pages: tuple[Page, ...] = ()
    later_planes: bytes = b""  # of a stack that has no page for each
    jpeg: bytes = b""  # the file, if it is a JPEG in YCbCr; only its pixels are used
    jpeg_settings: dict[str, Any] | None = None  # Pillow's, to save a JPEG at its own quality

    @property
    def is_stack(self) -> bool:
        return bool(self.later_pages or self.later_planes)

    def upright(self) -> "Metadata":
        """For a file that stores the picture as it is shown."""
        if (own := self.resolution) and self.orientation > 4:
            own = Resolution(own.down, own.across, own.unit)
        return replace(self, orientation=1, resolution=own)


def metadata_of(format: str, info: dict[Any, Any], chunks: list[bytes], frames: bool) -> Metadata:
    """From Pillow's `info` on any file but a TIFF, a PNG's chunks, and whether it has `frames`."""
    # By keyword, so that a file of many compressed texts has only a few of them unpacked.
    named = {chunk[4:84].split(b"\0")[0]: chunk for chunk in chunks if chunk[:4] in TEXT_CHUNKS}
    texts = {key: _png_text(named[key]) for key in (_RAW_EXIF, _PNG_XMP, *_AS_EXIF) if key in named}
    exif = info.get("exif") or b""
    if raw := texts.get(_RAW_EXIF):  # a name, a length, and then hexadecimal digits
        with suppress(ValueError):
            exif = exif or bytes.fromhex(b"".join(raw.split()[2:]).decode())
    tags = next(directories(exif.removeprefix(b"Exif\0\0"), DESCRIPTIVE | {Base.Orientation}), {})
    others = {
        XMP: texts.get(_PNG_XMP) or info.get("xmp"),
        IPTC: info.get("photoshop", {}).get(0x0404),
    }
    tags |= {code: Tag.of(BYTE, content) for code, content in others.items() if content}
    kept = [chunk for chunk in chunks if chunk[:4] in COLOUR_CHUNKS]
    kept += [named[keyword] for keyword in _PNG_KEYWORDS if keyword in named]
    in_xmp = re.search(rb'tiff:Orientation(?:="|>)([1-8])', text(tags, XMP))
    orientation = orientation_in(tags, int(in_xmp[1]) if in_xmp else 1)
    across, down = info.get("dpi") or info.get("aspect") or info.get("jfif_density", (0, 0))
    resolution = Resolution.of(float(across), float(down), "inch" if "dpi" in info else None)
    unread = ("Only the first of the file's pictures is kept.",) * frames
    return Metadata(format, cleaned(tags, texts), orientation, resolution, unread, tuple(kept))


def orientation_in(tags: Tags, default: int = 1) -> int:
    return code if 1 <= (code := number(tags, Base.Orientation, default)) <= 8 else 1


def cleaned(tags: Tags, texts: dict[bytes, bytes] | None = None) -> Tags:
    """The tags with only the listed parts of their XMP and IPTC."""
    fields = [(key, value) for key, value in _iptc(text(tags, IPTC)) if key in _IPTC_FIELDS]
    iptc = b"".join(struct.pack(">3BH", 0x1C, *key, len(value)) + value for key, value in fields)
    contents = {XMP: _cleaned_xmp(text(tags, XMP)), IPTC: iptc}
    kept = {code: tag for code, tag in tags.items() if code not in contents}
    for key, value in (*fields, *(texts or {}).items()):
        if key in _AS_EXIF:
            kept.setdefault(_AS_EXIF[key], Tag.of(ASCII, value + b"\0"))
    return kept | {code: Tag.of(BYTE, content) for code, content in contents.items() if content}


def png_chunks(data: bytes) -> Iterator[bytes]:
    """Each as its four letters and its content. A file of another format has none."""
    at = 8 if data.startswith(b"\x89PNG") else len(data)
    while at + 8 <= len(data):
        end = at + 8 + int.from_bytes(data[at : at + 4])
        yield data[at + 4 : end]
        at = end + 4


def _png_text(chunk: bytes) -> bytes:
    """In UTF-8."""
    content = chunk.partition(b"\0")[2]
    kind, packed = chunk[:4], content.startswith(b"\1")
    if kind != b"tEXt":
        content = content[1:] if kind == b"zTXt" else content[2:].split(b"\0", 2)[-1]
    if kind == b"zTXt" or (kind == b"iTXt" and packed):
        try:
            content = zlib.decompressobj().decompress(content, _LONGEST_TEXT)
        except zlib.error:
            content = b""
    return content if kind == b"iTXt" else content.decode("latin-1").encode()


def _iptc(data: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    at = 0
    while data.startswith(b"\x1c", at) and at + 5 <= len(data):
        record, kind, length = struct.unpack_from(">2BH", data, at + 1)
        yield (record, kind), data[at + 5 : (at := at + 5 + length)]


def _cleaned_xmp(packet: bytes) -> bytes:
    """Empty if it cannot be read, or says nothing that is kept."""
    # Photoshop's list of earlier documents can run to megabytes.
    packet = re.sub(rb"<rdf:li>(xmp\.did:|adobe:docid:|uuid:)[^<]*</rdf:li>", b"", packet)
    if b"<!DOCTYPE" in packet or packet.count(b"<") > _MOST_ELEMENTS:
        return b""
    try:
        document = minidom.parseString(packet.rstrip(b"\0"))
        nodes = [n for rdf in document.getElementsByTagNameNS(_RDF, "RDF") for n in rdf.childNodes]
        says_something = False
        for node in (node for node in nodes if isinstance(node, minidom.Element)):
            for part in [*node.childNodes, *node.attributes.values()]:
                space = part.namespaceURI or ""
                if space in _XMP_PROPERTIES and re.fullmatch(
                    _XMP_PROPERTIES[space], part.localName or ""
                ):
                    says_something = True
                elif not isinstance(part, minidom.Attr):
                    node.removeChild(part)
                elif space not in (_RDF, "http://www.w3.org/2000/xmlns/"):
                    node.removeAttributeNode(part)
        return document.toxml().partition("?>")[2].encode() if says_something else b""
    except (ExpatError, LookupError, ValueError, RecursionError):
        return b""
