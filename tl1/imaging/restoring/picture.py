"""A picture in its own type and range, and its way to planes and back."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import ndimage

from tl1.arrays import Array, real_array, require_finite
from tl1.errors import InputError
from tl1.imaging.inpainting.methods import NOISE as ON_KNOWN_PIXELS
from tl1.imaging.inpainting.windows import Window
from tl1.imaging.pixels import from_planes, to_planes, white_level
from tl1.imaging.restoring.noise import noise_level

NOISE = replace(ON_KNOWN_PIXELS, help="The standard deviation of the noise; white is 1.")
MOST_PIXELS = 10**8
_USUAL_PEAKS = (1e-3, 4.0)  # floats whose largest magnitude is between these have 1 for white
_OVERSHOOT = 0.75  # deviations by which, on average, noise that was clipped had passed the end
_NEARLY = 0.025  # a reading this near a clipped end counts as clipped, since JPEG moves it a little
_FAINT = 1e-6  # noise below this is single precision's own


@dataclass(frozen=True, eq=False)
class Picture:
    """`contrast`, `noise` and the planes are measured from `black`, in steps of `span`."""

    image: Array
    colours: Array  # a view of it as H×W×C, without alpha
    ends: tuple[float, float]  # their least and largest values
    black: float
    span: float
    contrast: float = 1.0  # the standard deviation
    noise: float = 0.0
    clipped: tuple[float, float] = (-math.inf, math.inf)  # the scene went beyond these values

    @classmethod
    def checked(cls, image: Any) -> Self:
        if not np.ma.isMaskedArray(image) and hasattr(image, "__array_interface__"):
            image = np.asarray(image)
        if isinstance(image, np.ndarray) and math.prod(image.shape[:2]) > MOST_PIXELS:
            raise InputError(f"image has over {MOST_PIXELS:,} pixels. Pass a part at a time.")
        if type(image) is not np.ndarray or image.dtype not in (np.uint8, np.uint16, np.float32):
            image = real_array("image", image)
        if not image.size or image.ndim not in (2, 3) or np.atleast_3d(image).shape[2] > 4:
            raise InputError(
                f"image has shape {image.shape}. Pass H×W for grey or H×W×3 for colour, "
                "with one more channel if it has alpha."
            )
        require_finite("image", image)
        colours = np.atleast_3d(image)
        colours = colours[..., : 3 if colours.shape[2] > 2 else 1]
        low, high = ends = float(colours.min()), float(colours.max())
        black, span = 0.0, float(white_level(image))
        if span == 1 and high > low and not _USUAL_PEAKS[0] <= max(high, -low) <= _USUAL_PEAKS[1]:
            black, span = low, high - low
        step = math.ceil(math.sqrt(colours.size / 1e6))
        contrast = np.std((colours[::step, ::step].astype(float) - black) / span)
        return cls(image, colours, ends, black, span, max(float(contrast), 1e-4))

    @property
    def unit(self) -> float:
        """What a noise of 1 here is to the caller."""
        return 1.0 if self.image.dtype.kind == "u" else self.span

    def checked_noise(self, given: Any) -> float:
        if given is None:
            level = noise_level(self.colours, self.black, self.span, self.ends)
        else:
            level = replace(NOISE, limits=(0, self.unit)).check(given) / self.unit
        return level if level > _FAINT else 0.0

    def planes(self, window: Window) -> Array:
        """Pixels that share an end were clipped, and get back what they lost on average."""
        pixels = self.colours[window]
        low, high = ((at := pixels == end) * np.float32(at.sum() > 1) for end in self.ends)
        beyond = high - low
        return to_planes((pixels - self.black) / self.span + _OVERSHOOT * self.noise * beyond)

    def unclipped(self, window: Window) -> Array:
        """Which of the H×W×C readings say how bright the scene was."""
        pixels, (low, high), near = self.colours[window], self.clipped, _NEARLY * self.span
        return (pixels > low + near) & (pixels < high - near)

    def from_planes(self, planes: Array) -> Array:
        values = self.black + self.span * from_planes(planes).astype(float)
        return np.rint(values) if self.image.dtype.kind == "u" else values

    def bounds(self, sharpened: bool) -> tuple[float, float]:
        """Black and white, if only noise passes them. Only a blur hides values beyond the ends."""
        white, (low, high) = white_level(self.image), self.ends
        slack = 6 * self.noise if self.span == 1 else 0
        darkest, brightest = self.ends
        if -slack <= low < 0 or white < high <= white + slack:
            means = ndimage.uniform_filter(self.colours, (5, 5, 1), np.float32, "wrap")
            darkest, brightest = means.min() + slack / 5, means.max() - slack / 5
        floor = 0 if darkest >= 0 and low >= -slack else -math.inf
        ceiling = white if brightest <= white and high <= white + slack else math.inf
        return (floor, ceiling) if sharpened else (max(floor, low), min(ceiling, high))
