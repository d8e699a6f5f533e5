"""A file's own samples, which a repair must give back as they came."""

from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Literal

import numpy as np
import scipy  # which loads `spatial` only when that is used
from PIL import Image

from tl1.arrays import Array
from tl1.files.pictures.colour import converted_to_srgb
from tl1.imaging.pixels import to_depth, white_level

Levels = tuple[float, float]  # the samples that are shown as 0 and as 1
Extra = Literal["alpha", "premultiplied"] | None  # what the last sample is, if not a colour


@dataclass(frozen=True, eq=False)
class Stored:
    """Upright samples, H×W×S, of any type, and what they mean."""

    samples: Array
    levels: Levels
    model: Literal["light", "miniswhite", "cmyk", "lab", "palette"] = "light"
    extra: Extra = None
    palette: Array | None = None
    profile: bytes | None = None
    no_data: str | None = None  # the value of a pixel that has none, as a TIFF's tag spells it
    alpha_place: int | None = None  # where the file has its alpha, if that is not last

    @property
    def colours(self) -> Array:
        if self.palette is not None:
            return self.palette[self.samples[..., 0]]
        return self.samples[..., :-1] if self.extra else self.samples

    @property
    def is_ordinary(self) -> bool:
        """Whether its colours have 8 or 16 bits, and use them in the usual way."""
        unsigned = self.samples.dtype in (np.uint8, np.uint16)
        return unsigned and self.levels == (0, white_level(self.samples))

    @property
    def is_plain(self) -> bool:
        grey_or_rgb = self.model == "light" and self.samples.shape[2] in (1, 3)
        return self.is_ordinary and grey_or_rgb and not self.extra and self.no_data is None

    def shown(self) -> tuple[Array, Array | None]:
        """Grey or RGB pixels, and alpha unless all is opaque. A pixel with no value is clear."""
        if self.samples.dtype == bool and self.palette is None:  # floats are slow for a large mask
            pixels = self.colours * np.uint8(255)
        else:
            pixels = self.colours if self.is_ordinary else self.scaled(self.levels).clip(0, 1)
        alpha = self.alpha()
        if self.extra == "premultiplied" and alpha is not None:
            pixels = pixels * np.float32(255 / white_level(pixels)) / alpha.clip(1)[..., None]
            pixels = pixels.clip(0, 1)
        if self.model == "miniswhite":
            pixels = white_level(pixels) - pixels
        if self.model in ("cmyk", "lab"):
            mode = self.model.upper()
            planes = np.moveaxis(to_depth(pixels[..., : len(mode)], np.uint8), -1, 0)
            picture = Image.merge(mode, [Image.fromarray(plane) for plane in planes])
            pixels = converted_to_srgb(picture, self.profile)
        return pixels[..., :3] if pixels.shape[2] > 2 else pixels[..., 0], alpha

    def alpha(self) -> Array | None:
        alpha = None
        if self.extra:
            alpha = to_depth(np.nan_to_num(self.samples[..., -1] / self._opaque()), np.uint8)
        if self.samples.dtype.kind == "f" or self.no_data is not None:
            valued = has_value(self.colours, self.no_data)
            alpha = np.where(valued, np.uint8(255) if alpha is None else alpha, np.uint8(0))
        return None if alpha is None or alpha.min() == 255 else alpha

    def scaled(self, levels: Levels) -> Array:
        """The colours in single precision, with these levels as 0 and 1. NaN becomes 0."""
        black, white = levels
        values = np.empty(self.colours.shape, np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            for row, colours in zip(values, self.colours, strict=True):
                row[:] = (colours.astype(float) - black) / (white - black)
        return np.nan_to_num(values, copy=False, posinf=0, neginf=0)

    def cropped(self, window: tuple[slice, slice]) -> "Stored":
        return replace(self, samples=self.samples[window])

    def painted(self, where: Array | EllipsisType, colours: Array) -> "Stored":
        """A copy with these colours, as near as its type and its alpha allow, `where` it says."""
        samples = self.samples.copy()
        if self.palette is not None:
            colours = scipy.spatial.KDTree(self.palette).query(colours)[1][:, None]
        elif samples.dtype == bool:
            colours = colours > 0.5
        elif samples.dtype.kind in "iu" and colours.dtype != samples.dtype:
            limits = np.iinfo(samples.dtype)
            colours = np.rint(colours).clip(limits.min, np.nextafter(limits.max + 1.0, 0))
        if self.extra == "premultiplied":  # an opaque pixel may be brighter than white
            alpha = samples[where, -1:]
            colours = np.where(alpha < self._opaque(), np.minimum(colours, alpha), colours)
        samples[where, : colours.shape[-1]] = colours
        return replace(self, samples=samples)

    def made_opaque(self, where: Array | None) -> "Stored":
        """A copy that is opaque there, or with None one without alpha."""
        if not self.extra:
            return self
        if where is None:
            return replace(self, samples=self.colours, extra=None, alpha_place=None)
        samples = self.samples.copy()
        samples[where, -1] = self._opaque()
        return replace(self, samples=samples)

    def _opaque(self) -> float:
        if self.samples.dtype.kind == "f":
            return 1.0 if self.levels[1] not in (255, 65535) else self.levels[1]
        return (
            self.levels[1] if self.samples.dtype.itemsize < 4 else np.iinfo(self.samples.dtype).max
        )


def turned_upright(samples: Array, orientation: int) -> Array:
    """As EXIF's orientation, from 1 to 8, asks."""
    down, across = (-1 if orientation in flips else 1 for flips in ((3, 4, 7, 8), (2, 3, 6, 7)))
    samples = samples.swapaxes(0, 1) if orientation > 4 else samples
    return np.ascontiguousarray(samples[::down, ::across])


def turned_back(samples: Array, orientation: int) -> Array:
    """Each turn undoes itself, except that the two quarter turns undo each other."""
    return turned_upright(samples, {6: 8, 8: 6}.get(orientation, orientation))


def lab_signs_flipped(samples: Array) -> Array:
    """Between a TIFF's signed a and b, and ours, which have grey in the middle of their range."""
    samples = samples.copy()
    samples[..., 1:3] ^= white_level(samples) // 2 + 1
    return samples


def has_value(colours: Array, no_data: str | None) -> Array:
    """For each pixel. The tag's digits may be rounded, or lie just beyond single precision."""
    valued = np.asarray(np.isfinite(colours).all(axis=2))
    if no_data is not None:
        exact = colours.dtype.kind != "f"
        with np.errstate(over="ignore", invalid="ignore"):
            coded = np.isclose(colours, np.float64(no_data), rtol=0 if exact else 1e-5, atol=0)
        valued &= ~coded.all(axis=2)
    return valued


def usual_levels(samples: Array) -> Levels:
    """Signed, 32-bit and floating-point files do not say what white is, so see what fits."""
    if samples.dtype in (np.uint8, np.uint16):
        return 0, white_level(samples)
    low, high = value_range(samples)
    white = next((w for w in (1, 255, 65535) if low >= -0.1 * w and high <= 1.1 * w), None)
    if white is None or (white > 1 and high < 0.1 * white):
        return min(low, 0), high if high > min(low, 0) else high + 1
    return 0, white


def value_range(samples: Array) -> Levels:
    """The least and the greatest of the finite ones."""
    finite = samples[np.isfinite(samples)] if samples.dtype.kind == "f" else samples
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
