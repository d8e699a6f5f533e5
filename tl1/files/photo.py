"""A decoded picture at its own depth, with the transparency and colour profile it came with."""

import io
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image, ImageCms

from tl1.arrays import Array

FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG"}

_SAVING: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": 2},
    "TIFF": {"compression": "tiff_adobe_deflate"},
    "JPEG": {"quality": 95, "subsampling": 0},
}
_LUMA = np.array([0.2125, 0.7154, 0.0721])


@dataclass(frozen=True, eq=False)
class Photo:
    """Upright pixels, H×W or H×W×3: uint8, uint16 or floats in [0, 1].

    A repair changes `pixels` and keeps `profile`, so the rest of the picture is not touched.
    """

    pixels: Array
    alpha: Array | None = None  # uint8; None when all is opaque
    profile: bytes | None = None  # ICC

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    def floats(self) -> Array:
        """What a viewer shows: sRGB values in [0, 1], over white where it is transparent."""
        image = np.divide(self.pixels, white_level(self.pixels), dtype=float)
        if self.profile and (transform := _to_srgb(self.profile, grey=image.ndim == 2)):
            if image.ndim == 2:
                curve = np.asarray(transform.apply(Image.fromarray(_RAMP)))[0, :, 1]
                image = np.interp(image, _RAMP[0] / 255, curve / 255)
            else:
                converted = transform.apply(Image.fromarray(to_depth(self.pixels, np.uint8)))
                np.divide(np.asarray(converted), 255, out=image)
        if self.alpha is not None:
            clear = self.alpha < 255
            opacity = (self.alpha[clear] / 255).reshape(-1, *[1] * (image.ndim - 2))
            image[clear] = 1 - opacity * (1 - image[clear])
        return image

    def shrunk(self, size: int) -> "Photo":
        """Itself, or an 8-bit copy whose longer side is `size` if that is smaller."""
        scale = size / max(self.shape)
        if scale >= 1:
            return self
        height, width = (max(round(side * scale), 1) for side in self.shape)

        def resized(plane: Array) -> Array:
            picture = Image.fromarray(to_depth(plane, np.uint8))
            return np.asarray(picture.resize((width, height), Image.Resampling.LANCZOS, None, 3.0))

        alpha = None if self.alpha is None else resized(self.alpha)
        return replace(self, pixels=resized(self.pixels), alpha=alpha)

    def cropped(self, window: tuple[slice, slice]) -> "Photo":
        alpha = None if self.alpha is None else self.alpha[window]
        return replace(self, pixels=self.pixels[window], alpha=alpha)

    def encoded(self, format: str = "PNG") -> bytes:
        """A file with the colour profile and no other metadata. Deep grey keeps 16 bits."""
        if format == "JPEG" and self.alpha is not None:
            return Photo(self.floats()).encoded(format)
        deep = self.pixels.ndim == 2 and self.pixels.dtype != np.uint8 and self.alpha is None
        depth = np.uint16 if deep and format != "JPEG" else np.uint8
        picture = Image.fromarray(to_depth(self.pixels, depth))
        if self.alpha is not None:
            picture = picture.convert(picture.mode + "A")
            picture.putalpha(Image.fromarray(self.alpha))
        file = io.BytesIO()
        picture.save(file, format, icc_profile=self.profile, **_SAVING[format])
        return file.getvalue()


def white_level(pixels: Array) -> int:
    return int(np.iinfo(pixels.dtype).max) if pixels.dtype.kind == "u" else 1


def to_depth(pixels: Array, dtype: type) -> Array:
    """The same picture in uint8 or uint16."""
    if pixels.dtype == dtype:
        return pixels
    top = np.iinfo(dtype).max
    return np.rint(np.clip(pixels * (top / white_level(pixels)), 0, top)).astype(dtype)


def to_grey(image: Array) -> Array:
    """The luma of Rec. 709."""
    return image if image.ndim == 2 else np.minimum(image @ _LUMA, 1.0)


_RAMP = np.arange(256, dtype=np.uint8)[None]
_CUBE = (np.indices((6, 6, 6)).reshape(3, 1, -1).T * 51).astype(np.uint8)


def srgb_transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """None when the profile is broken or is for another mode: viewers ignore those too."""
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        return ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB")
    except (OSError, ValueError, ImageCms.PyCMSError):
        return None


def _to_srgb(profile: bytes, *, grey: bool) -> ImageCms.ImageCmsTransform | None:
    """None also for a profile that is sRGB already, where converting would only add rounding."""
    transform = srgb_transform(profile, "L" if grey else "RGB")
    if transform is None:
        return None
    probe = _RAMP if grey else _CUBE
    shift = np.asarray(transform.apply(Image.fromarray(probe)), int) - np.atleast_3d(probe)
    return transform if np.abs(shift).max() > 1 else None
