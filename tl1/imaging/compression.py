"""A grey picture from a budget of numbers, spent on its rank or on its blocks."""

import numpy as np
from scipy.fft import dctn, idctn

from tl1.arrays import Array

_BLOCK = 16


def numbers_in_rank(shape: tuple[int, ...], rank: int) -> int:
    """The degrees of freedom of a matrix of this rank."""
    return rank * (sum(shape) - rank)


def from_largest_coefficients(grey: Array, count: int) -> Array:
    """The picture from the `count` largest cosine coefficients of its blocks."""
    height, width = grey.shape
    padded = np.pad(grey, [(0, -side % _BLOCK) for side in grey.shape], "symmetric")
    blocks = padded.reshape(len(padded) // _BLOCK, _BLOCK, -1, _BLOCK)
    coefficients = dctn(blocks, axes=(1, 3), norm="ortho")
    coefficients.flat[np.argsort(-np.abs(coefficients), axis=None)[count:]] = 0.0
    return idctn(coefficients, axes=(1, 3), norm="ortho").reshape(padded.shape)[:height, :width]
