"""Writing a picture as it came, and saying what a format cannot hold."""

import io
import math
import struct
import zlib
from typing import Any

import numpy as np
from PIL import Image

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.pictures.decoded import Decoded, Resolution
from tl1.files.pictures.stored import Stored
from tl1.imaging.pixels import to_depth

FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG"}
TIFF_UNITS = {1: None, 2: "inch", 3: "centimeter"}
JPEG_LOSS = "JPEG compresses anew, which alters unmarked pixels a little. PNG does not."
NO_DATA_TAG = 42113  # GDAL's, which maps and height fields use

_PILLOW_OPTIONS: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": 2},
    "TIFF": {"compression": "tiff_adobe_deflate"},
    "JPEG": {"quality": 95, "subsampling": 0},
}
_LONGEST_JPEG_SIDE = 65_500  # libjpeg's limit
_TOO_LONG = f"JPEG holds at most {_LONGEST_JPEG_SIDE:,} pixels a side. Save it as PNG or TIFF."
_PNG_HEADER = 33  # bytes, after which other chunks may come


def require_writable(shape: tuple[int, int], format: str) -> None:
    if _is_too_long(shape, format):
        raise InputError(_TOO_LONG)


def _is_too_long(shape: tuple[int, int], format: str) -> bool:
    return format == "JPEG" and max(shape) > _LONGEST_JPEG_SIDE


def encode(photo: Decoded, format: str) -> bytes:
    require_writable(photo.shape, format)
    stored, dpi = photo.as_stored(), photo.resolution and photo.resolution.dpi
    pillows_own = stored.palette is not None or stored.samples.dtype == bool
    if format == "TIFF" and not pillows_own:
        return _tiff(stored, photo.resolution)
    profile = photo.profile
    if format != "JPEG" and pillows_own:
        picture = Image.fromarray(stored.samples[..., 0])
        if stored.palette is not None:
            picture.putpalette(stored.palette.tobytes())
    elif format == "PNG":
        samples = _png_samples(photo, stored)
        if samples.dtype == np.uint16:
            return _deep_png(samples, profile, dpi)
        picture = Image.fromarray(samples)
    elif photo.alpha is not None:
        picture, profile = Image.fromarray(to_depth(photo.floats(), np.uint8)), None
    elif stored.model == "cmyk" and stored.is_ordinary:
        inks = to_depth(stored.colours[..., :4], np.uint8).tobytes()
        picture, profile = Image.frombytes("CMYK", photo.shape[::-1], inks), stored.profile
    else:
        picture = Image.fromarray(to_depth(photo.pixels, np.uint8))
    file = io.BytesIO()
    own = photo.jpeg_settings if format == "JPEG" else None
    options = (own or _PILLOW_OPTIONS[format]) | ({"dpi": dpi} if dpi else {})
    picture.save(file, format, icc_profile=profile, **options)
    return file.getvalue()


def lost_in(photo: Decoded, format: str) -> list[str]:
    if _is_too_long(photo.shape, format):
        return [_TOO_LONG]
    stored, losses = photo.as_stored(), []
    kind, bits = stored.samples.dtype, 8 * stored.samples.dtype.itemsize
    if format == "TIFF":
        packed = kind == np.uint16 and not stored.is_ordinary
        depth = round(math.log2(stored.levels[1] + 1)) if packed else 0
        return [f"The {depth}-bit values are kept, in samples of 16 bits."] * packed
    if not stored.is_ordinary and kind != np.dtype(bool):
        top = 255 if format == "JPEG" else 65535
        black, white = stored.levels
        losses.append(
            f"{format} cannot hold these {kind} samples, so {black:g} to {white:g} becomes 0 to "
            f"{top}. TIFF keeps them."
        )
    elif format == "JPEG" and bits > 8:
        losses.append(f"JPEG has 8 bits a channel, not {bits}. PNG and TIFF keep them all.")
    if stored.model == "cmyk":
        losses += ["PNG has no CMYK, so the colours become sRGB. TIFF keeps them."] * (
            format == "PNG"
        )
    elif stored.colours.shape[2] not in (1, 3):
        losses.append(f"{format} drops the extra channels. TIFF keeps them.")
    if stored.no_data is not None:
        losses.append(f"{format} has no value that means no data. TIFF keeps it.")
    if photo.resolution and not photo.resolution.dpi:
        losses.append(f"{format} drops a resolution that has no unit. TIFF keeps it.")
    if format == "JPEG":
        losses += ["JPEG has no transparency, so white shows through."] * (photo.alpha is not None)
        losses.append(JPEG_LOSS)
    return losses


def _png_samples(photo: Decoded, stored: Stored) -> Array:
    """H×W, or H×W×S with any alpha last. Floats from a file get 16 bits, and other colour 8."""
    samples = stored.samples
    usual = stored.model == "light" and stored.colours.shape[2] in (1, 3)
    if not (usual and stored.is_ordinary and stored.extra != "premultiplied"):
        from_file = photo.stored is not None and samples.dtype.itemsize > 1
        deep = stored.model != "cmyk" and (
            from_file or (photo.stored is None and photo.pixels.ndim == 2)
        )
        planes = [photo.pixels] if photo.alpha is None else [photo.pixels, photo.alpha]
        samples = np.dstack([to_depth(plane, np.uint16 if deep else np.uint8) for plane in planes])
    return np.ascontiguousarray(samples[..., 0] if samples.shape[2] == 1 else samples)


def _deep_png(samples: Array, profile: bytes | None, dpi: tuple[float, float] | None) -> bytes:
    """Pillow cannot write 16-bit colour, and imagecodecs writes no metadata."""
    import imagecodecs

    chunks = [b"iCCPICC profile\0\0" + zlib.compress(profile)] if profile else []
    if dpi:
        chunks.append(b"pHYs" + struct.pack(">IIB", *(round(v / 0.0254) for v in dpi), 1))
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    bare = imagecodecs.png_encode(samples, level=2)
    return b"".join([bare[:_PNG_HEADER], *framed, bare[_PNG_HEADER:]])


def _tiff(stored: Stored, resolution: Resolution | None) -> bytes:
    import tifffile

    samples, colours = stored.samples, stored.colours.shape[2]
    light = ("rgb", 3) if colours > 2 else ("minisblack", 1)
    models = {"cmyk": ("separated", 4), "miniswhite": ("miniswhite", 1)}
    photometric, named = models.get(stored.model, light)
    extras = ["unspecified"] * (colours - named)
    extras += {"alpha": ["unassalpha"], "premultiplied": ["assocalpha"], None: []}[stored.extra]
    if (place := stored.alpha_place) is not None:
        samples = samples[..., [*range(place), colours, *range(place, colours)]]
        extras.insert(place - named, extras.pop())
    file = io.BytesIO()
    tifffile.imwrite(
        file,
        samples[..., 0] if samples.shape[2] == 1 else samples,
        photometric=photometric,
        planarconfig="contig" if samples.shape[2] > 1 else None,
        extrasamples=extras or None,
        compression="adobe_deflate",
        iccprofile=stored.profile,
        resolution=resolution and resolution[:2],
        resolutionunit=resolution and (resolution.unit or "none"),
        extratags=[] if stored.no_data is None else [(NO_DATA_TAG, "s", 0, stored.no_data, True)],
        metadata=None,
        software=False,
        maxworkers=1,
    )
    return file.getvalue()
