"""Repairing a photograph at its own size and depth."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter

from tl1.arrays import Array
from tl1.driver import OnStep, Result
from tl1.files.photo import Photo
from tl1.imaging.inpainting.methods import inpaint_pixels
from tl1.imaging.inpainting.smooth import fill_smoothly

_BESIDE = 33  # transparent pixels in a square this wide around the damage are estimated with it


def repair(
    photo: Photo, missing: Array, on_step: OnStep | None = None, **keywords: Any
) -> tuple[Photo, Result]:
    """The photo with its missing pixels filled in and opaque. `keywords` are those of `inpaint`."""
    if photo.alpha is None:
        result = inpaint_pixels(photo.pixels, missing, on_step, **keywords)
        return replace(photo, pixels=result.x), result
    # What lies under a transparent pixel is arbitrary, so it must not colour the repair.
    hidden, pixels, unknown = photo.alpha < 128, photo.pixels, missing
    if (hidden & ~missing).any() and not (either := hidden | missing).all():
        pixels = pixels.copy()
        pixels[either] = 0
        fill_smoothly(np.atleast_3d(pixels), either)
        unknown = either & maximum_filter(missing, _BESIDE)
    result = inpaint_pixels(pixels, unknown, on_step, **keywords)
    result.x[hidden & ~missing] = photo.pixels[hidden & ~missing]
    # With every hole filled, a soft eraser's half-transparent rim would be left as a ring.
    alpha = np.where(missing, 255, photo.alpha).astype(np.uint8)
    solid = hidden.any() and not (hidden & ~missing).any()
    return replace(photo, pixels=result.x, alpha=None if solid else alpha), result
