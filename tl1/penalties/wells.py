"""The objective ½(x − v)² + λP(x) of a proximal map, for plotting."""

import numpy as np

from tl1.arrays import Array
from tl1.penalties.base import Penalty


def proximal_objective(
    penalty: Penalty, step: float, other: float, v: float, reach: float
) -> tuple[Array, Array]:
    """Points x from −reach to reach, and ½(x − v)² + step·P(x) at each.

    A penalty that is not separable sees a second entry, whose input is `other`. The map moves
    that entry too, so it is minimised out.
    """
    half = np.r_[0, 1e-5, reach * np.linspace(0, 1, 91)[1:] ** 1.5]  # crowded at the cusp
    if penalty.separable:
        cost = step * penalty.value(half[:, None])
    else:
        second = np.linspace(0, other, 61)
        pairs = np.stack(np.meshgrid(half, second), axis=-1)
        cost = np.min(step * penalty.value(pairs) + 0.5 * (second[:, None] - other) ** 2, axis=0)
    x = np.r_[-half[:0:-1], half]
    return x, 0.5 * (x - v) ** 2 + np.r_[cost[:0:-1], cost]
