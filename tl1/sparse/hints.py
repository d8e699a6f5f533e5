"""After a poor fit, find out whether one more keyword would plainly have cured it."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from tl1.arrays import Array
from tl1.driver import Result, one_blas_thread
from tl1.penalties import TL1
from tl1.sparse.dca import dca
from tl1.sparse.posing import Posed
from tl1.sparse.support import largest_first, residual_profile
from tl1.sparse.system import System

_CURES = {
    "intercept": "y seems to have a constant offset",
    "outliers": "A few values of y seem to be grossly wrong",
    "nonnegative": "A sparse x with no negative entry fits y",
}
_MOST_WORK = 1e8  # multiplications in one factorisation
_PLAINLY = 5.0  # how many times closer an equally sparse fit must come
_MOST_OUTLIERS = 0.2  # of the rows; dropping half of them makes even Gaussian noise look gross


def with_hint(result: Result, posed: Posed) -> Result:
    system = posed.system
    m, n = system.shape
    if m < 6 or m * m * (m + n) > _MOST_WORK or not _is_poor(result, system):
        return result
    with one_blas_thread():
        present = _misfits(system)
        for keyword, finding in _CURES.items():
            if getattr(posed, keyword) or (keyword == "nonnegative" and posed.basis):
                continue
            cure: dict[str, Any] = {keyword: True}
            misfits = _misfits(replace(posed, **cure).system)
            size = min(len(misfits), len(present))
            closer = _PLAINLY * misfits[:size] + 1e-6 * present[0] < present[:size]
            if closer.any():
                hint = f"{finding}: try {keyword}=True (the flag --{keyword})."
                return replace(result, reason=f"{result.reason} {hint}")
    return result


def _is_poor(result: Result, system: System) -> bool:
    last = result.history[-1]
    if "residual" not in last:
        return False
    if not result.converged or result.details.get("error", 0.0) > 0.3:
        return True
    return bool(last["residual"] > 0.1 * np.std(system.y) * np.sqrt(len(system.y)))


def _misfits(system: System) -> Array:
    """Entry k is what the k largest entries of a short descent leave of y, for sparse fits only."""
    lengths, size = np.linalg.norm(system.dense, axis=0), np.linalg.norm(system.y)
    count = int(0.6 * len(system.y))
    if not size or not lengths.any():
        return np.full(count, size)
    A, y = system.dense / np.where(lengths > 0, lengths, 1.0), system.y * (3 / size)
    exact_fit = replace(system, A=A, y=y, noise=0.0, sparsity=0)
    if not exact_fit.whitened.b.any():
        return np.full(count, size)
    *_, last = islice(dca(exact_fit, TL1(), adapt_eps=False), 6)
    order = largest_first(last.built())[: count - 1]
    outliers = np.cumsum(order >= A.shape[1] - system.outlier_columns)
    profile = residual_profile(A, system.y, order[outliers <= _MOST_OUTLIERS * len(y)])
    return np.pad(profile, (0, count - len(profile)), mode="edge")
