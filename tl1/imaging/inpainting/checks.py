"""What `inpaint` asks of its image and its mask."""

from typing import Any

import numpy as np

from tl1.arrays import Array, real_array
from tl1.errors import InputError

_STRIP = 256


def checked_image(image: Any) -> Array:
    """Floats, H×W or H×W×3. Single precision stays so, which halves the memory."""
    if type(image) is not np.ndarray or image.dtype != np.float32:
        image = real_array("image", image)
    if image.size == 0:
        raise InputError(f"image is empty (shape {image.shape}). Pass at least one pixel.")
    if image.ndim != 2 and image.shape[2:] != (3,):
        raise InputError(
            f"image has shape {image.shape}. Pass H×W for grey or H×W×3 for colour, with no alpha."
        )
    return image


def checked_mask(missing: Any, shape: tuple[int, ...]) -> Array:
    if not isinstance(missing, np.ndarray) or missing.dtype != bool:
        missing = real_array("missing", missing)
    if missing.shape != shape:
        raise InputError(
            f"missing has shape {missing.shape} and the image has {shape[0]}×{shape[1]} pixels. "
            "Pass a mask with one value for each pixel."
        )
    # Pillow's 1-bit arrays store True as 255, so even booleans are made anew.
    values = np.asarray(missing).view(np.uint8) if missing.dtype == bool else missing
    marked = values > 0
    if missing.dtype != bool and (values != marked * (255 if values.max() > 1 else 1)).any():
        raise InputError(
            "missing has values other than True and False (or 0 and 1, or 0 and 255). "
            "Pass a comparison such as mask > 0.5."
        )
    if marked.all():
        raise InputError("missing is full: it leaves no pixel to fill in from. Mark fewer pixels.")
    return marked


def value_bounds(image: Array, missing: Array, noise: float) -> tuple[float, float]:
    """The range of the answer: [0, 1], or as much wider as the known pixels are without noise."""
    low, high = 0.0, 1.0
    for top in range(0, len(image), _STRIP):
        known = np.atleast_3d(image[top : top + _STRIP]).copy()
        known[missing[top : top + _STRIP]] = 0
        if not np.isfinite(known).all():
            row, column, _ = np.argwhere(~np.isfinite(known))[0]
            raise InputError(
                f"image has NaN or an infinite value at index {top + row}, {column}, outside "
                "the mask. Mark that pixel in missing, or replace it with a finite number."
            )
        low, high = min(low, known.min() + 6 * noise), max(high, known.max() - 6 * noise)
    if low < -2 or high > 3:
        raise InputError(
            f"image has a value near {high if high > 3 else low:.3g}, far outside [0, 1]. "
            "Scale it to that range: divide 8-bit values by 255."
        )
    return float(low), float(high)
