"""Reading pictures as people bring them. The content decides the format, never the extension."""

import io
import os
import struct
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError
from PIL.JpegImagePlugin import JpegImageFile, get_sampling

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.photo import Photo
from tl1.files.pictures.colour import converted_to_srgb
from tl1.files.pictures.decoded import Resolution
from tl1.files.pictures.limits import check_size, too_many_pixels
from tl1.files.pictures.stored import Extra, Stored, usual_levels
from tl1.files.pictures.tiff import UnusualTiff, read_tiff

MAX_BYTES = 50 * 2**20

Source = str | os.PathLike[str] | IO[bytes]

# Pillow knows many more, some of which start other programs.
_FORMATS = ("JPEG", "PNG", "WEBP", "AVIF", "TIFF", "BMP", "GIF")
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_OTHER_STARTS = (b"\xff\xd8\xff", b"\x89PNG", b"GIF8")
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_JPEG_FRAMES = {0xC0, 0xC1, 0xC2, 0xC3, 0xC5, 0xC6, 0xC7, 0xC9, 0xCA, 0xCB, 0xCD, 0xCE, 0xCF}
_FIRST_ARITHMETIC_FRAME = 0xC9  # such a JPEG can spend less than a bit on a block
# These decoders make up the pixels that a file lacks, so a damaged size could cost gigabytes. A
# JPEG spends a bit on each 8×8 block, Deflate two on 258 bytes, and a GIF twelve on 4,096 pixels.
_MOST_PIXELS_A_BIT = {"JPEG": 64, "PNG": 8 * 129, "GIF": 342}
_USUAL_GAMMA = 1 / 2.2
_FIRST_ONLY = "Only the first of the file's pictures is kept."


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
        stored, orientation, resolution, more = read_tiff(data, role)
    except UnusualTiff as unusual:
        try:
            return _from_pillow(data, role)
        except (OSError, ValueError, KeyError, SyntaxError):
            raise _unsupported(role, f"a TIFF with {unusual}") from None
    return _upright(stored, orientation, resolution, "TIFF", [_FIRST_ONLY] * more)


def _from_heic(data: bytes, role: str) -> Photo:
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            f"The {role} file is HEIC, which needs the 'heic' extra. Install that with "
            "pip install pillow-heif, or save the picture as JPEG."
        ) from None
    # Not as a plugin of Pillow's, which would change what the host program's Image.open accepts.
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    check_size(file.size[0], file.size[1], role)
    stored = _plain(np.array(file), file.info.get("icc_profile"))
    return _upright(stored, 1, None, "HEIC", [_FIRST_ONLY] * (len(file) > 1))


def _from_pillow(data: bytes, role: str) -> Photo:
    marker, bits = _jpeg_frame(data)
    if bits != 8:
        raise _unsupported(role, f"a JPEG of {bits} bits")
    try:
        picture = Image.open(io.BytesIO(_without_long_texts(data)), formats=_FORMATS)
    except UnidentifiedImageError:
        known = data[8:12] in (b"WEBP", b"avif", *_HEIC_BRANDS)
        if known or data.startswith(_OTHER_STARTS + _TIFF_STARTS):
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
    unread = [_FIRST_ONLY] * (format != "JPEG" and getattr(picture, "is_animated", False))
    dpi = [float(value) for value in picture.info.get("dpi", (0, 0))]
    turned = format == "TIFF" and _orientation(picture) > 4
    palette_16 = getattr(picture, "tag_v2", {}).get(ExifTags.Base.ColorMap, ())
    picture.load()  # which turns a TIFF upright, and no other format
    profile = picture.info.get("icc_profile") or None
    if format == "PNG" and data[24] == 16:
        import imagecodecs

        stored = _plain(imagecodecs.png_decode(data), profile)
    elif picture.mode == "LAB":
        stored = _plain(converted_to_srgb(picture, profile), None)
        unread.append("Lab colours become sRGB.")
    else:
        stored = _samples_of(picture, profile)
    if format == "AVIF" and (box := data.find(b"av1C")) > 0 and data[box + 6] & 0x40:
        unread.append("The file's 10 or 12 bits a channel become 8.")
    if (
        not profile
        and "srgb" not in picture.info
        and abs(picture.info.get("gamma", _USUAL_GAMMA) - _USUAL_GAMMA) > 0.01
    ):
        unread.append("The file's own gamma is not kept, so a viewer may show other tones.")
    if format == "TIFF" and any(v % 257 and v % 256 for v in palette_16):
        unread.append("The palette's 16 bits a channel become 8.")
    across, down = dpi[::-1] if turned else dpi
    resolution = Resolution.of(across, down, "inch")
    orientation = _orientation(picture)
    photo = _upright(stored, orientation, resolution, format, unread)
    if isinstance(picture, JpegImageFile):
        own = {"qtables": picture.quantization, "subsampling": get_sampling(picture)}
        return replace(photo, jpeg_settings=own)
    return photo


def _orientation(picture: Image.Image) -> Any:
    try:
        return picture.getexif().get(ExifTags.Base.Orientation, 1)
    except (SyntaxError, ValueError, struct.error):  # the pixels may be sound all the same
        return 1


def _without_long_texts(data: bytes) -> bytes:
    """Pillow refuses a whole PNG for one long text, such as an editor's history. None is used."""
    if not data.startswith(b"\x89PNG"):
        return data
    pieces, kept_from, at = [], 0, 8
    while at + 8 <= len(data):
        end, kind = at + 12 + int.from_bytes(data[at : at + 4]), data[at + 4 : at + 8]
        if kind in (b"iTXt", b"zTXt") and not data.startswith(b"Raw profile type exif", at + 8):
            pieces.append(data[kept_from:at])
            kept_from = end
        at = end
    return b"".join([*pieces, data[kept_from:]])


def _samples_of(picture: Image.Image, profile: bytes | None) -> Stored:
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


def _upright(
    stored: Stored, orientation: Any, resolution: Resolution | None, format: str, unread: list[str]
) -> Photo:
    samples = stored.samples
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
        resolution = resolution and Resolution(resolution.down, resolution.across, resolution.unit)
    down, across = (-1 if orientation in flips else 1 for flips in ((3, 4, 7, 8), (2, 3, 6, 7)))
    stored = replace(stored, samples=np.ascontiguousarray(samples[::down, ::across]))
    return Photo.of(stored, resolution=resolution, format=format, unread=tuple(unread))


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
