"""Writing a picture as it came, and saying what a format cannot hold."""

import io
import struct
import zlib
from dataclasses import replace
from fractions import Fraction

import numpy as np
from PIL import Image
from PIL.ExifTags import Base

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.pictures.colour_spaces import is_hdr
from tl1.files.pictures.decoded import Decoded
from tl1.files.pictures.jpeg_planes import with_own_planes
from tl1.files.pictures.metadata import COLOUR_CHUNKS, DESCRIPTIVE, IPTC, XMP, Metadata, Resolution
from tl1.files.pictures.stored import Stored, turned_back
from tl1.files.pictures.tags import RATIONAL, SHORT, Page, Tag, text, tiff_file
from tl1.files.pictures.tiff_saving import PLACE_ON_MAP, describes_a_stack, tiff_of
from tl1.imaging.pixels import to_depth

FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG"}
JPEG_LOSS = "JPEG compresses anew, which alters some pixels a little. PNG does not."
LOSSLESS = {"lossless": True}  # the settings of a JPEG that alters nothing

_USUAL_JPEG = {"quality": 95, "subsampling": 0}
_LONGEST_SEGMENT = 65_533  # bytes of one kind of metadata in a JPEG
_LONGEST_JPEG_SIDE = 65_500  # libjpeg's limit
_TOO_LONG = f"JPEG holds at most {_LONGEST_JPEG_SIDE:,} pixels a side. Save it as PNG or TIFF."
_PNG_HEADER = 33  # bytes, after which other chunks may come


def require_writable(shape: tuple[int, int], format: str) -> None:
    if _is_too_long(shape, format):
        raise InputError(_TOO_LONG)


def _is_too_long(shape: tuple[int, int], format: str) -> bool:
    return format == "JPEG" and max(shape) > _LONGEST_JPEG_SIDE


def encode(photo: Decoded, format: str) -> bytes:
    """A JPEG or a TIFF stays the way up that it was stored, to fit its blocks or its map."""
    require_writable(photo.shape, format)
    if format == "PNG" or format != photo.metadata.format:
        photo = replace(photo, metadata=photo.metadata.upright())
    return {"PNG": _png, "TIFF": tiff_of, "JPEG": _jpeg}[format](photo)


def lost_in(photo: Decoded, format: str) -> list[str]:
    if _is_too_long(photo.shape, format):
        return [_TOO_LONG]
    stored, losses = photo.as_stored(), []
    kind, bits = stored.samples.dtype, 8 * stored.samples.dtype.itemsize
    if is_hdr(photo.metadata) and format != "PNG":
        losses.append(f"{format} shows HDR highlights as plain white. PNG keeps them.")
    if format == "TIFF":
        return losses
    if not stored.is_ordinary and kind != np.dtype(bool):
        top = 255 if format == "JPEG" else 65535
        black, white = stored.levels
        losses.append(
            f"{format} cannot hold these {kind} samples, so {black:g} to {white:g} becomes 0 to "
            f"{top}. TIFF keeps them."
        )
    elif format == "JPEG" and bits > 8:
        losses.append(f"JPEG has 8 bits a channel, not {bits}. PNG and TIFF keep them all.")
    if stored.model in ("cmyk", "lab"):
        name = "Lab" if stored.model == "lab" else "CMYK"
        if not (format == "JPEG" and _has_inks(photo)):
            losses.append(f"{format} has no {name}, so the colours become sRGB. TIFF keeps them.")
    elif stored.colours.shape[2] not in (1, 3):
        losses.append(f"{format} drops the extra channels. TIFF keeps them.")
    if stored.no_data is not None:
        losses.append(f"{format} has no value that means no data. TIFF keeps it.")
    if PLACE_ON_MAP & photo.metadata.tags.keys():
        losses.append(f"{format} does not hold the picture's place on a map. TIFF keeps it.")
    if photo.metadata.is_stack:
        losses.append(f"{format} holds only the first page. TIFF keeps them all.")
    if format == "JPEG":
        losses += ["JPEG has no transparency, so white shows through."] * (photo.alpha is not None)
        if any(len(content) > _LONGEST_SEGMENT for _, content in _segments(photo.metadata)):
            losses.append("Some of the metadata is too long for JPEG. PNG and TIFF keep it.")
        losses += [JPEG_LOSS] * (photo.metadata.jpeg_settings != LOSSLESS)
    return losses


def _exif(metadata: Metadata) -> bytes:
    """Empty if there is nothing to say."""
    own, wanted = metadata.tags, DESCRIPTIVE - {XMP, IPTC}
    if metadata.format == "TIFF" and describes_a_stack(own):
        wanted -= {Base.ImageDescription}
    tags = {code: tag for code, tag in own.items() if code in wanted}
    if not tags and metadata.orientation == 1:
        return b""
    tags[Base.Orientation] = Tag.of(SHORT, [metadata.orientation])
    if dpi := metadata.resolution and metadata.resolution.dpi:
        for code, value in zip((Base.XResolution, Base.YResolution), dpi, strict=True):
            tags[code] = Tag.of(RATIONAL, [[round(100 * value), 100]])
        tags[Base.ResolutionUnit] = Tag.of(SHORT, [2])  # the inch
    return tiff_file([Page(tags)])


def _density(resolution: Resolution, inches: float, most: int) -> tuple[int, int]:
    """Whole pixels to so many inches, or just their ratio if it has no unit."""
    if resolution.dpi:
        across, down = (min(max(round(v * inches), 1), most) for v in resolution.dpi)
        return across, down
    ratio = Fraction(min(resolution[:2]) / max(resolution[:2])).limit_denominator(most)
    less, more = ratio.as_integer_ratio()
    return (less, more) if resolution.across < resolution.down else (more, less)


def _has_inks(photo: Decoded) -> bool:
    stored = photo.as_stored()
    return stored.model == "cmyk" and stored.is_ordinary and photo.alpha is None


def _jpeg(photo: Decoded) -> bytes:
    stored, profile, metadata = photo.as_stored(), photo.profile, photo.metadata
    pixels, mode = to_depth(photo.pixels, np.uint8), "L" if photo.pixels.ndim == 2 else "RGB"
    if _has_inks(photo):
        pixels, mode, profile = to_depth(stored.colours[..., :4], np.uint8), "CMYK", stored.profile
    elif photo.alpha is not None:
        pixels = to_depth(Decoded(photo.pixels, photo.alpha).floats(), np.uint8)
    pixels, file = turned_back(pixels, metadata.orientation), io.BytesIO()
    if metadata.jpeg_settings == LOSSLESS:
        import imagecodecs

        bare = bytes(imagecodecs.jpeg8_encode(pixels, lossless=True))
    else:
        settings = metadata.jpeg_settings or _USUAL_JPEG
        if metadata.jpeg:
            picture = with_own_planes(pixels, metadata.jpeg, settings["subsampling"])
        else:
            picture = Image.frombytes(mode, pixels.shape[1::-1], pixels)
        picture.save(file, "JPEG", **settings)
        bare = file.getvalue()
    start = 20 if bare.startswith(b"JFIF", 6) else 2  # that marker must stay first
    head = bare[:start]
    if start > 2 and (resolution := metadata.resolution):
        density = _density(resolution, 1, 2**16 - 1)
        head = head[:13] + struct.pack(">B2H", bool(resolution.unit), *density) + head[18:]
    framed = (
        struct.pack(">2BH", 0xFF, marker, len(content) + 2) + content
        for marker, content in _segments(metadata) + _icc(profile or b"")
        if len(content) <= _LONGEST_SEGMENT
    )
    return b"".join([head, *framed, bare[start:]])


def _icc(profile: bytes) -> list[tuple[int, bytes]]:
    """A JPEG's markers for a profile, which is cut into numbered parts."""
    size = _LONGEST_SEGMENT - 14
    parts = [profile[at : at + size] for at in range(0, min(len(profile), 255 * size), size)]
    return [(0xE2, b"ICC_PROFILE\0" + bytes([n, len(parts)]) + p) for n, p in enumerate(parts, 1)]


def _segments(metadata: Metadata) -> list[tuple[int, bytes]]:
    """A JPEG's markers for EXIF, XMP and IPTC, each with its content."""
    iptc = text(metadata.tags, IPTC)
    resource = b"Photoshop 3.0\0" + b"8BIM\4\4\0\0" + len(iptc).to_bytes(4)
    kinds = (
        (0xE1, b"Exif\0\0", _exif(metadata)),
        (0xE1, b"http://ns.adobe.com/xap/1.0/\0", text(metadata.tags, XMP)),
        (0xED, resource, iptc + bytes(len(iptc) % 2)),
    )
    return [(marker, name + content) for marker, name, content in kinds if content]


def _png(photo: Decoded) -> bytes:
    stored, metadata, chunks = photo.as_stored(), photo.metadata, list(photo.metadata.chunks)
    own_colours = metadata.format == "PNG" and any(chunk[:4] in COLOUR_CHUNKS for chunk in chunks)
    if photo.profile and not own_colours:
        chunks.append(b"iCCPICC profile\0\0" + zlib.compress(photo.profile))
    if resolution := metadata.resolution:
        density = _density(resolution, 1 / 0.0254, 2**31 - 1)
        chunks.append(b"pHYs" + struct.pack(">2IB", *density, bool(resolution.unit)))
    if exif := _exif(metadata):
        chunks.append(b"eXIf" + exif)
    if xmp := text(metadata.tags, XMP):
        chunks.append(b"iTXtXML:com.adobe.xmp" + bytes(5) + xmp)
    as_it_is = stored.palette is not None or stored.samples.dtype == bool
    samples = stored.samples[..., 0] if as_it_is else _png_samples(photo, stored)
    if samples.dtype == np.uint16:  # Pillow cannot write such colour
        import imagecodecs

        bare = bytes(imagecodecs.png_encode(samples, level=2))
    else:
        picture = Image.fromarray(samples)
        if stored.palette is not None:
            picture.putpalette(stored.palette.tobytes())
        picture.save(file := io.BytesIO(), "PNG", compress_level=2)
        bare = file.getvalue()
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"".join([bare[:_PNG_HEADER], *framed, bare[_PNG_HEADER:]])


def _png_samples(photo: Decoded, stored: Stored) -> Array:
    """H×W, or H×W×S with any alpha last. Floats from a file get 16 bits, and other colour 8."""
    samples = stored.samples
    usual = stored.model == "light" and stored.colours.shape[2] in (1, 3)
    if not (usual and stored.is_ordinary and stored.extra != "premultiplied"):
        deep = min(samples.itemsize, photo.pixels.itemsize) > 1
        deep &= photo.stored is not None or photo.pixels.ndim == 2
        planes = [photo.pixels] if photo.alpha is None else [photo.pixels, photo.alpha]
        samples = np.dstack([to_depth(plane, np.uint16 if deep else np.uint8) for plane in planes])
    return np.ascontiguousarray(samples[..., 0] if samples.shape[2] == 1 else samples)
