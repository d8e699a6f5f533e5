"""Reading pictures as people bring them. The content decides the format, never the extension."""

import io
import os
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError
from PIL.TiffImagePlugin import (
    BITSPERSAMPLE,
    COMPRESSION,
    PHOTOMETRIC_INTERPRETATION,
    SAMPLEFORMAT,
    TiffImageFile,
)

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.photo import Photo, srgb_transform, to_depth

MAX_BYTES = 50 * 2**20
MAX_PIXELS = 50_000_000

Source = str | os.PathLike[str] | IO[bytes]

# Pillow knows many more, some of which start other programs.
_FORMATS = ("JPEG", "PNG", "WEBP", "AVIF", "TIFF", "BMP", "GIF")
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PLAIN_OR_DEFLATE = (1, 8, 32946)  # the TIFF compressions that tifffile decodes by itself
_OTHER_STARTS = (b"\xff\xd8\xff", b"\x89PNG", b"GIF8")
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")


def read_image(source: Source) -> Array:
    """A picture from a path or a binary file: upright sRGB floats in [0, 1], H×W or H×W×3."""
    return read_photo(source).floats()


def read_photo(source: Source, role: str = "image") -> Photo:
    """The first frame, upright and otherwise as stored. Messages call the file `role`."""
    data = _contents(source, role)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about odd metadata, and a size limit looser than ours
            return _decoded(data, role)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise _too_many_pixels(role, "") from None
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


def _decoded(data: bytes, role: str) -> Photo:
    try:
        picture = Image.open(io.BytesIO(data), formats=_formats(data, role))
    except UnidentifiedImageError:
        if data.startswith(_TIFF_STARTS):
            return _scientific_tiff(data, role)
        if data.startswith(_OTHER_STARTS) or data[8:12] in (b"WEBP", b"avif", *_HEIC_BRANDS):
            raise
        raise InputError(
            f"The {role} file is not an image in a supported format. "
            "Use JPEG, PNG, WebP, AVIF, HEIC, TIFF, BMP or GIF."
        ) from None
    _check_size(*picture.size, role)
    if _is_beyond_pillow(picture):
        return _scientific_tiff(data, role)
    picture.load()
    ImageOps.exif_transpose(picture, in_place=True)
    return _from_pillow(picture)


def _formats(data: bytes, role: str) -> tuple[str, ...]:
    if data[4:8] != b"ftyp" or data[8:12] not in _HEIC_BRANDS or b"avif" in data[:40]:
        return _FORMATS
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            f"The {role} file is HEIC, which needs the 'heic' extra. Install that with "
            "pip install pillow-heif, or save the picture as JPEG."
        ) from None
    pillow_heif.register_heif_opener()
    return ("HEIF",)


def _check_size(width: int, height: int, role: str) -> None:
    if width * height > MAX_PIXELS:
        raise _too_many_pixels(role, f" ({width}×{height})")


def _too_many_pixels(role: str, size: str) -> InputError:
    return InputError(f"The {role}{size} is above the limit of 50 megapixels. Crop or shrink it.")


def _from_pillow(picture: Image.Image) -> Photo:
    profile = picture.info.get("icc_profile") or None
    if picture.mode.startswith(("I", "F")):
        tags: Any = getattr(picture, "tag_v2", {})
        samples = np.asarray(picture)
        if picture.mode == "I" and tags and tags.get(SAMPLEFORMAT, (1,))[0] == 1:
            samples = samples.view(np.uint32)  # Pillow's 32 bits are always signed
        return _from_samples(samples, profile, tags.get(PHOTOMETRIC_INTERPRETATION) == 0)
    if picture.mode in ("CMYK", "LAB"):
        transform = srgb_transform(profile, picture.mode) if profile else None
        return Photo(np.asarray(transform.apply(picture) if transform else picture.convert("RGB")))
    alpha = None
    mode = "L" if picture.mode in ("1", "L", "LA") else "RGB"
    if picture.has_transparency_data:
        picture = picture.convert("LA" if picture.mode == "LA" else "RGBA")
        alpha = np.asarray(picture.getchannel("A"))
    pixels = np.asarray(picture if picture.mode == mode else picture.convert(mode))
    return Photo(pixels, None if alpha is None or alpha.min() == 255 else alpha, profile)


def _is_beyond_pillow(picture: Image.Image) -> bool:
    if not isinstance(picture, TiffImageFile):
        return False
    tags = picture.tag_v2
    if picture.mode in ("I", "F"):  # it swaps the bytes of these twice
        return tags.prefix == b"MM" and tags.get(COMPRESSION, 1) != 1
    deep_colour = picture.mode.startswith("RGB") and tags.get(BITSPERSAMPLE, (8,))[0] == 16
    return deep_colour and tags.get(COMPRESSION, 1) in _PLAIN_OR_DEFLATE


def _scientific_tiff(data: bytes, role: str) -> Photo:
    """What Pillow cuts to 8 bits, scrambles or does not open, such as double precision."""
    import tifffile

    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        _check_size(page.imagewidth, page.imagelength, role)
        flat = page.samplesperpixel <= 4 and page.imagedepth == 1
        if not flat or page.compression not in _PLAIN_OR_DEFLATE:
            raise InputError(
                f"The {role} file is a kind of TIFF that is not supported. "
                "Save it as grey or RGB, with no compression or with Deflate."
            )
        samples = page.asarray()
        if page.axes.startswith("S"):
            samples = np.moveaxis(samples, 0, -1)
        samples = _upright(np.atleast_3d(samples), page.tags.valueof("Orientation", 1))
        colours = samples[..., :3] if samples.shape[2] > 2 else samples[..., 0]
        photo = _from_samples(colours, page.iccprofile, page.photometric == 0)
    if samples.shape[2] in (2, 4) and (alpha := to_depth(samples[..., -1], np.uint8)).min() < 255:
        return Photo(photo.pixels, alpha, photo.profile)
    return photo


def _upright(samples: Array, orientation: int) -> Array:
    if orientation > 4:
        samples = samples.swapaxes(0, 1)
    return samples[
        :: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1
    ]


def _from_samples(samples: Array, profile: bytes | None, zero_is_white: bool) -> Photo:
    """Deep samples. Those that are not finite become transparent."""
    if samples.dtype.kind == "u" and samples.dtype.itemsize == 2:
        return Photo((~samples if zero_is_white else samples).astype(np.uint16), None, profile)
    finite = np.isfinite(samples)
    values = np.where(finite, samples, 0).astype(np.float32)
    low, high = float(values.min()), float(values.max())
    # Such files do not say what white is: take the usual level that fits, else the range itself.
    level = next((w for w in (1, 255, 65535) if low >= -0.1 * w and high <= 1.1 * w), None)
    if level is None or (level > 1 and high < 0.1 * level):
        values = (values - min(low, 0)) / (high - min(low, 0) or 1)
    else:
        values = np.clip(values / level, 0, 1)
    values = 1 - values if zero_is_white else values
    opaque = np.atleast_3d(finite).all(axis=2)
    return Photo(
        values, None if opaque.all() else np.where(opaque, 255, 0).astype(np.uint8), profile
    )
