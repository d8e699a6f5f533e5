"""A picture's values: their depth, and their grey."""

import numpy as np

from tl1.arrays import Array

_LUMA = np.array([0.2125, 0.7154, 0.0721])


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
