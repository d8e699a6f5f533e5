"""Colour profiles."""

import io

import numpy as np
from PIL import Image, ImageCms

from tl1.arrays import Array
from tl1.imaging.pixels import to_depth, white_level

_RAMP = np.arange(256, dtype=np.uint8)[None]
_CUBE = (np.indices((6, 6, 6)).reshape(3, 1, -1).T * 51).astype(np.uint8)


def in_srgb(pixels: Array, profile: bytes | None) -> Array:
    """Floats in [0, 1]. A colour picture that needs converting passes through 8 bits."""
    image = np.divide(pixels, white_level(pixels), dtype=float)
    if profile and (transform := _unless_srgb(profile, grey=image.ndim == 2)):
        if image.ndim == 2:
            curve = np.asarray(transform.apply(Image.fromarray(_RAMP)))[0, :, 1]
            return np.interp(image, _RAMP[0] / 255, curve / 255)
        converted = transform.apply(Image.fromarray(to_depth(pixels, np.uint8)))
        np.divide(np.asarray(converted), 255, out=image)
    return image


def converted_to_srgb(picture: Image.Image, profile: bytes | None) -> Array:
    """A CMYK or Lab picture as 8-bit sRGB."""
    transform = srgb_transform(profile, picture.mode) if profile else None
    return np.asarray(transform.apply(picture) if transform else picture.convert("RGB"))


def srgb_transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """None when the profile is broken or is for another mode: viewers ignore those too."""
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        return ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB")
    except (OSError, ValueError, ImageCms.PyCMSError):
        return None


def _unless_srgb(profile: bytes, *, grey: bool) -> ImageCms.ImageCmsTransform | None:
    """None also for a profile that is sRGB already, where converting would only add rounding."""
    transform = srgb_transform(profile, "L" if grey else "RGB")
    if transform is None:
        return None
    probe = _RAMP if grey else _CUBE
    shift = np.asarray(transform.apply(Image.fromarray(probe)), int) - np.atleast_3d(probe)
    return transform if np.abs(shift).max() > 1 else None
