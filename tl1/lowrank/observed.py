"""The observed entries of a matrix, and the checks on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tl1.arrays import Array, real_array, relative_error, require_dimensions
from tl1.driver import Iterate
from tl1.errors import InputError
from tl1.lowrank.ranks import MAX_ENTRIES, largest_rank
from tl1.missing import dense, is_code

UNEVEN = 10.0  # the size of the largest row or column over that of the smallest
_MOST_HELD = 2000  # entries, which measure a root mean square error to about 2%


@dataclass(frozen=True, eq=False)
class Observed:
    """Entry `index[i]` of the flattened matrix is `offset + unit·values[i]`.

    Solvers work on `values`, which are of size 1. In a standardized copy `offset` and `unit` have
    one number per column, and `floor` keeps a column with no negative entry from getting one. In a
    balanced copy `unit` has one number per entry of the matrix.
    """

    shape: tuple[int, ...]
    index: Array
    values: Array
    unit: Any
    offset: Any = 0.0
    floor: Array | None = None

    @classmethod
    def of(cls, M: Array) -> "Observed":
        index = np.flatnonzero(~np.isnan(M))
        values = M.take(index)
        unit = root_mean_square(values) or 1.0
        return cls(M.shape, index, values / unit, unit)

    @cached_property
    def places(self) -> tuple[Array, Array]:
        """The row and the column of each entry."""
        return np.divmod(self.index, self.shape[1])

    @property
    def largest_rank(self) -> int:
        return largest_rank(self.shape, self.index.size)

    def mask(self) -> Array:
        seen = np.zeros(self.shape, dtype=bool)
        seen.put(self.index, True)
        return seen

    def part(self, chosen: Array) -> "Observed":
        return replace(self, index=self.index[chosen], values=self.values[chosen])

    def fill(self, X: Array) -> Array:
        """X, with the observed entries written into it."""
        X.put(self.index, self.values)
        return X

    def misfit(self, X: Array) -> float:
        return relative_error(X.take(self.index), self.values)

    def restored(self, X: Array) -> Array:
        x = self.offset + self.unit * X
        return x if self.floor is None else np.maximum(x, self.floor)

    def in_deviations(self, errors: Array, chosen: Any = slice(None)) -> Array:
        """Errors at the chosen entries over their column's spread, so that no column dominates."""
        return errors * (self.units(chosen) / self._spreads[self.places[1][chosen]])

    @cached_property
    def _spreads(self) -> Array:
        """Each column's standard deviation in the matrix's own units, or its size if constant."""
        top = np.max(self.unit) or 1.0
        plain = replace(self, values=self.values * (self.units(slice(None)) / top))
        mean, deviation = plain.column_statistics()
        spreads = np.where(deviation > 0, deviation, np.abs(mean))
        return top * np.where(spreads > 0, spreads, np.inf)

    def column_statistics(self) -> tuple[Array, Array]:
        """The mean and the standard deviation of each column's `values`."""
        columns, width = self.places[1], self.shape[1]
        counts = np.maximum(np.bincount(columns, minlength=width), 1)
        mean = np.bincount(columns, self.values, width) / counts
        deviation = np.sqrt(
            np.bincount(columns, (self.values - mean[columns]) ** 2, width) / counts
        )
        return mean, np.where(deviation > 1e-12 * np.abs(mean), deviation, 0.0)

    def standardized(self) -> "Observed":
        """The same entries with mean 0 and deviation 1 in each column; a constant one stays so."""
        mean, deviation = self.column_statistics()
        columns = self.places[1]
        values = (self.values - mean[columns]) / np.where(deviation > 0, deviation, np.inf)[columns]
        floor = np.where(np.bincount(columns, self.values < 0, self.shape[1]), -np.inf, 0.0)
        unit, offset = self.unit * deviation, self.unit * mean
        return Observed(self.shape, self.index, values, unit, offset, floor)

    def balanced(self) -> "Observed | None":
        """The rows and columns scaled to one size, which keeps the rank; None if they are alike."""
        values, scales = self.values, [np.ones(side) for side in self.shape]
        axes = list(zip(scales, self.places, strict=True))
        # Scaled second, a huge column would first have shrunk just the rows that hold it.
        axes.sort(key=lambda axis: -_unevenness(self.values, axis[1]))
        for _ in range(5):
            for scale, place in axes:
                counts = np.maximum(np.bincount(place, minlength=scale.size), 1)
                size = np.sqrt(np.bincount(place, values**2, scale.size) / counts)
                size[size == 0] = 1.0
                scale *= size
                values = values / size[place]
        if all(scale.max() < UNEVEN * scale.min() for scale in scales):
            return None
        return replace(self, values=values, unit=self.unit * np.outer(*scales))

    def units(self, chosen: Any) -> Array:
        """The unit of each chosen entry."""
        rows, columns = self.places
        return np.broadcast_to(self.unit, self.shape)[rows[chosen], columns[chosen]]

    def report(self, X: Array, rank: int, threshold: float, change: float = math.inf) -> Iterate:
        """The iterate for X. Its progress is the share of eight digits that has settled."""
        standardized = np.ndim(self.offset) > 0
        if not standardized:  # a balanced copy's threshold means nothing for the matrix itself
            threshold *= 0.0 if np.ndim(self.unit) else self.unit
        metrics = {
            "misfit": self.misfit(X),
            "rank": rank,
            "threshold": float(threshold),
            "standardized": float(standardized),
        }
        progress = -math.log10(min(max(change, 1e-8), 1.0)) / 8
        return Iterate(lambda: self.restored(X), metrics, progress=progress)


def _unevenness(values: Array, lines: Array) -> float:
    """The range of the logarithms of the lines' typical sizes."""
    lines, logarithms = lines[values != 0], np.log(np.abs(values[values != 0]))
    counts = np.bincount(lines)
    return float(np.ptp(np.bincount(lines, logarithms)[counts > 0] / counts[counts > 0]))


def root_mean_square(values: Array) -> float:
    top = float(np.abs(values).max(initial=0.0))
    return top * math.sqrt(np.mean((values / top) ** 2)) if top else 0.0


def listed(kind: str, names: Sequence[Any]) -> str:
    """Indices in words, such as "row 3" or "columns 0, 1, 2, 3, 4 and 7 more"."""
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f"{kind}{'s' * (len(names) > 1)} {', '.join(map(str, names[:5]))}{more}"


def checked_matrix(M: Any, missing: Any = None) -> Array:
    """M as floats, with NaN for each blank, something observed and nothing infinite."""
    if sparse.issparse(M):
        _require_size(M.shape)
        M = dense(M, np.nan)
    M = real_array("M", M)
    require_dimensions("M", M, 2)
    _require_size(M.shape)
    if missing is not None:
        M = np.where(is_code(M, real_array("missing", missing).ravel()), np.nan, M)
    if np.isinf(M).any():
        row, column = np.argwhere(np.isinf(M))[0]
        raise InputError(
            f"M has an infinite value at index {row}, {column}. "
            "Replace it with a finite number, or with NaN if it is missing."
        )
    if np.isnan(M).all():
        raise InputError("M has no observed entry: all are NaN (blank). Pass some numbers.")
    return M


def _require_size(shape: tuple[int, ...]) -> None:
    if (size := math.prod(shape)) > MAX_ENTRIES:
        raise InputError(
            f"M has {size:,} entries, over the limit of {MAX_ENTRIES:,}. Pass a part of it."
        )


def hold_out(observed: Observed, rng: np.random.Generator) -> Array:
    """True for a random tenth of the entries, never the last one of a row or column."""
    order = rng.permutation(observed.index.size)
    spare = np.ones(order.size, dtype=bool)
    for place in observed.places:
        spare[np.unique(place[order], return_index=True)[1]] = False
    held = np.zeros(order.size, dtype=bool)
    held[rng.permutation(order[spare])[: min(math.ceil(order.size / 10), _MOST_HELD)]] = True
    return held
