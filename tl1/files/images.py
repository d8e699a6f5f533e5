"""Reading pictures as people bring them. The content decides the format, never the extension."""

import io
import os
import struct
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image, UnidentifiedImageError
from PIL.JpegImagePlugin import JpegImageFile, get_sampling

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.photo import Photo
from tl1.files.pictures.colour_spaces import cicp_chunks, declared_profile
from tl1.files.pictures.limits import check_size, too_many_pixels
from tl1.files.pictures.metadata import TEXT_CHUNKS, Metadata, metadata_of, png_chunks
from tl1.files.pictures.saving import LOSSLESS
from tl1.files.pictures.stored import Extra, Stored, turned_back, turned_upright, usual_levels
from tl1.files.pictures.tiff import UnusualTiff, read_tiff, tiff_metadata

MAX_BYTES = 50 * 2**20

Source = str | os.PathLike[str] | IO[bytes]

# Pillow knows many more, some of which start other programs.
_FORMATS = ("JPEG", "PNG", "WEBP", "AVIF", "BMP", "GIF")
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_OTHER_STARTS = (b"\xff\xd8\xff", b"\x89PNG", b"GIF8")
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_JPEG_FRAMES = {0xC0, 0xC1, 0xC2, 0xC3, 0xC5, 0xC6, 0xC7, 0xC9, 0xCA, 0xCB, 0xCD, 0xCE, 0xCF}
_FIRST_ARITHMETIC_FRAME = 0xC9  # such a JPEG can spend less than a bit on a block
# These decoders make up the pixels that a file lacks, so a damaged size could cost gigabytes. A
# JPEG spends a bit on each 8×8 block, Deflate two on 258 bytes, and a GIF twelve on 4,096 pixels.
_MOST_PIXELS_A_BIT = {"JPEG": 64, "PNG": 8 * 129, "GIF": 342}


def read_image(source: Source) -> Array:
    """Read a picture as a viewer would show it.

    Parameters
    ----------
    source : path or binary file
        JPEG, PNG, WebP, AVIF, HEIC, TIFF, BMP or GIF, up to 50 MB and 50 megapixels.

    Returns
    -------
    ndarray
        Upright sRGB floats in [0, 1], H×W or H×W×3, over white where the file is transparent.

    Raises
    ------
    InputError
        If the file is too large, damaged, or of another kind.

    Examples
    --------
    >>> import io, tl1
    >>> from PIL import Image
    >>> Image.new("RGB", (3, 2), "red").save(file := io.BytesIO(), "PNG")
    >>> image = tl1.read_image(file)
    >>> image.shape, image[0, 0].tolist()
    ((2, 3, 3), [1.0, 0.0, 0.0])
    """
    photo = read_photo(source)
    try:
        return photo.floats()
    except MemoryError:
        raise _out_of_memory("image") from None


def read_photo(source: Source, role: str = "image") -> Photo:
    """The first frame, upright and otherwise as stored. Messages call the file `role`."""
    data = _contents(source, role)
    try:
        if data.startswith(_TIFF_STARTS):
            return _from_tiff(data, role)
        if data[4:8] == b"ftyp" and data[8:12] in _HEIC_BRANDS and b"avif" not in data[:40]:
            return _from_heic(data, role)
        return _from_pillow(data, role)
    except InputError:
        raise
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise too_many_pixels(role) from None
    except MemoryError:
        raise _out_of_memory(role) from None
    except Exception as error:  # on broken data, decoders raise almost anything
        raise InputError(
            f"The {role} file is truncated or damaged, so it cannot be decoded. "
            "Copy it again, or save it anew as PNG or JPEG."
        ) from error


def _contents(source: Any, role: str) -> bytes:
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        else:
            if hasattr(source, "seekable") and source.seekable():
                source.seek(0)
            data = source.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"The {role} file cannot be read ({error}). Check the path.") from error
    except (AttributeError, ValueError):
        data = None
    if not isinstance(data, bytes):
        raise InputError(
            f"The {role} source is neither a path nor an open binary file. "
            "Pass a path, or a file opened with 'rb'."
        )
    if not data:
        raise InputError(f"The {role} file is empty. Choose a file that holds a picture.")
    if len(data) > MAX_BYTES:
        raise InputError(
            f"The {role} file is larger than the limit of 50 MB. Crop it, or save it as JPEG."
        )
    return data


def _from_tiff(data: bytes, role: str) -> Photo:
    try:
        stored, planes = read_tiff(data, role)
        return _photo(stored, tiff_metadata(data, planes))
    except UnusualTiff as unusual:
        metadata, kind = tiff_metadata(data), f"a TIFF with {unusual}"
    try:
        picture = Image.open(io.BytesIO(data), formats=["TIFF"])
        check_size(*picture.size, role)
        picture.load()  # which turns a TIFF upright, and no other format
        stored = _samples_of(picture)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, SyntaxError):
        raise _unsupported(role, kind) from None
    samples = turned_back(stored.samples, metadata.orientation)
    return _photo(replace(stored, samples=samples), metadata)


def _from_heic(data: bytes, role: str) -> Photo:
    # pi-heif is pillow-heif without the encoder, whose licence is the GPL. It has had its last
    # release, so whoever installs the other gets that one's newer decoder.
    name = next(filter(find_spec, ("pillow_heif", "pi_heif")), None)
    if name is None:
        raise InputError(
            f"The {role} file is HEIC, which on this Python needs the 'heic' extra. Install that "
            "with pip install pillow-heif, or save the picture as JPEG."
        )
    # Not as a plugin of Pillow's, which would change what the host program's Image.open accepts.
    file = import_module(name).open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    check_size(file.size[0], file.size[1], role)
    stored = _plain(np.array(file), file.info.get("icc_profile"))
    metadata = metadata_of("HEIC", file.info, [] if stored.profile else _nclx(data), len(file) > 1)
    return _photo(stored, metadata.upright())  # the decoder has turned it


def _from_pillow(data: bytes, role: str) -> Photo:
    marker, bits = _jpeg_frame(data)
    if bits != 8:
        raise _unsupported(role, f"a JPEG of {bits} bits")
    chunks = [chunk for chunk in png_chunks(data) if not chunk.startswith(b"IDAT")]
    try:
        picture = Image.open(io.BytesIO(_without_texts(data)), formats=_FORMATS)
    except UnidentifiedImageError:
        if data[8:12] in (b"WEBP", b"avif", *_HEIC_BRANDS) or data.startswith(_OTHER_STARTS):
            raise
        raise InputError(
            f"The {role} file is not an image in a supported format. "
            "Use JPEG, PNG, WebP, AVIF, HEIC, TIFF, BMP or GIF."
        ) from None
    check_size(*picture.size, role)
    format = "JPEG" if picture.format == "MPO" else str(picture.format)
    least_bits = picture.width * picture.height / _MOST_PIXELS_A_BIT.get(format, np.inf)
    least_bits *= data[24] if format == "PNG" else 1  # its depth
    if 8 * len(data) < least_bits and marker < _FIRST_ARITHMETIC_FRAME:
        raise EOFError
    frames = format != "JPEG" and getattr(picture, "is_animated", False)
    picture.load()
    info, deep = picture.info, _deep_samples(data, format)
    stored = _samples_of(picture) if deep is None else _plain(deep, info.get("icc_profile"))
    if format == "AVIF" and not stored.profile:
        chunks = _nclx(data)
    if format == "BMP" and data[14] == 124 and data[70:74] == b"DEBM":  # Pillow skips its profile
        start, length = struct.unpack_from("<2I", data, 126)
        stored = replace(stored, profile=data[14 + start :][:length])
    photo = _photo(stored, metadata_of(format, info, chunks, frames))
    return _as_jpeg(photo, picture, data) if isinstance(picture, JpegImageFile) else photo


def _as_jpeg(photo: Photo, picture: JpegImageFile, data: bytes) -> Photo:
    """With what it takes to compress it as it was."""
    info = picture.info
    if not picture.quantization:
        return photo.with_metadata(jpeg_settings=LOSSLESS if picture.mode != "CMYK" else None)
    # Colour that was thinned in a way that Pillow cannot write is saved in full.
    own = {"qtables": picture.quantization, "subsampling": max(get_sampling(picture), 0)}
    own |= {"progressive": "progressive" in info}
    is_ycbcr = picture.mode == "RGB" and (
        "jfif" in info or info.get("adobe_transform", picture.layer[0][0] != ord("R"))
    )
    return photo.with_metadata(jpeg_settings=own, jpeg=data if is_ycbcr else b"")


def _deep_samples(data: bytes, format: str) -> Array | None:
    """As 16 bits, if the file has more than the 8 that Pillow gives."""
    flags = data[data.find(b"av1C") + 6] if format == "AVIF" else 0
    if not (flags & 0x40 or (format == "PNG" and data[24] == 16)):
        return None
    import imagecodecs

    if format == "PNG":
        return imagecodecs.png_decode(data)
    samples, bits = imagecodecs.avif_decode(data, index=0), 12 if flags & 0x20 else 10
    return samples << 16 - bits | samples >> 2 * bits - 16 if samples.itemsize > 1 else None


def _nclx(data: bytes) -> list[bytes]:
    """The colour space of a HEIC or an AVIF that has no profile, as a PNG would say it."""
    at = data.find(b"colrnclx")
    return cicp_chunks(data[at + 9], data[at + 11]) if at > 0 else []


def _without_texts(data: bytes) -> bytes:
    """Pillow refuses a whole PNG for one long text, such as an editor's history."""
    pieces, at = [data[:8]], 8
    for chunk in png_chunks(data):
        pieces += [data[at : at + len(chunk) + 8]] * (chunk[:4] not in TEXT_CHUNKS)
        at += len(chunk) + 8
    return b"".join([*pieces, data[at:]])


def _samples_of(picture: Image.Image) -> Stored:
    profile = picture.info.get("icc_profile")
    profile = profile if profile and isinstance(profile, bytes) else None  # a tag may be anything
    if picture.has_transparency_data:
        grey = picture.mode in ("1", "L", "LA")
        return _plain(np.asarray(picture.convert("LA" if grey else "RGBA")), profile)
    samples = np.atleast_3d(np.asarray(picture))
    if picture.mode == "P":
        palette = np.array(picture.getpalette("RGB"), np.uint8).reshape(-1, 3)
        palette = np.pad(palette, ((0, max(int(samples.max()) + 1 - len(palette), 0)), (0, 0)))
        return Stored(samples, (0, 255), "palette", palette=palette, profile=profile)
    if picture.mode == "1":  # Pillow stores True as 255
        return Stored(samples.view(np.uint8) > 0, (0, 1), profile=profile)
    if picture.mode == "CMYK":
        return Stored(samples, (0, 255), "cmyk", profile=profile)
    return _plain(samples[..., :3], profile)


def _plain(samples: Array, profile: bytes | None) -> Stored:
    """Grey or RGB, with or without alpha."""
    samples = np.atleast_3d(samples)
    extra: Extra = None if samples.shape[2] % 2 else "alpha"
    return Stored(samples, usual_levels(samples), extra=extra, profile=profile or None)


def _photo(stored: Stored, metadata: Metadata) -> Photo:
    if stored.model not in ("cmyk", "lab"):
        grey = stored.palette is None and stored.colours.shape[2] < 3
        stored = replace(stored, profile=declared_profile(metadata, stored.profile, grey))
    samples = turned_upright(stored.samples, metadata.orientation)
    return Photo.of(replace(stored, samples=samples), metadata)


def _jpeg_frame(data: bytes) -> tuple[int, int]:
    """The frame's marker and its bits in a sample, or those of a baseline JPEG if it has none."""
    at = 2 if data.startswith(b"\xff\xd8\xff") else len(data)
    while at + 4 < len(data) and data[at] == 0xFF:
        if data[at + 1] in _JPEG_FRAMES:
            return data[at + 1], data[at + 4]
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return min(_JPEG_FRAMES), 8


def _out_of_memory(role: str) -> InputError:
    return InputError(f"The {role} does not fit in the free memory. Crop it.")


def _unsupported(role: str, kind: str) -> InputError:
    return InputError(
        f"The {role} file is {kind}, which is not supported. Save it as PNG, or as a grey or "
        "RGB TIFF with LZW or Deflate."
    )
