"""Least squares on chosen columns."""

import numpy as np
from scipy import linalg

from tl1.arrays import Array


def refit(A: Array, y: Array, support: Array) -> Array:
    x = np.zeros(A.shape[1])
    if len(support):
        columns = A[:, support]
        lengths = np.linalg.norm(columns, axis=0)
        lengths[lengths == 0] = 1.0
        x[support] = linalg.lstsq(columns / lengths, y, lapack_driver="gelsy")[0] / lengths
    return x


def largest_first(x: Array) -> Array:
    """The support of x, by falling magnitude."""
    support = np.flatnonzero(x)
    return support[np.argsort(-np.abs(x[support]))]


def residual_profile(A: Array, y: Array, order: Array) -> Array:
    """Entry j is the least ‖Ax − y‖ that the first j of these independent columns allow."""
    last = linalg.lapack.dgeqrf(np.column_stack((A[:, order], y)))[0][: len(order) + 1, -1]
    squares = np.r_[last**2, np.zeros(len(order) + 1 - len(last))]
    return np.sqrt(np.cumsum(squares[::-1])[::-1])


def pruned(A: Array, y: Array, x: Array, tolerance: float) -> Array:
    """x refitted on as few of its largest entries as leave this relative residual."""
    order = largest_first(x)
    enough = np.flatnonzero(residual_profile(A, y, order) <= tolerance * np.linalg.norm(y))
    return refit(A, y, order[: enough[0]]) if len(enough) and enough[0] < len(order) else x
