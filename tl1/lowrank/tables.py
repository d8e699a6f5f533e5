"""Filling in a table: what was there stays, and held-out entries tell how good the rest is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tl1.arrays import Array
from tl1.driver import OnStep, Result, Step
from tl1.lowrank.completion import complete
from tl1.lowrank.observed import (
    Observed,
    checked_matrix,
    empty_lines,
    hold_out,
    listed,
    root_mean_square,
)
from tl1.lowrank.subspace import Subspace
from tl1.parameters import random_generator

Labels = Sequence[str] | None


@dataclass(frozen=True)
class HeldOut:
    """Root mean square errors at entries that a second run was not shown."""

    count: int
    error: float
    relative: float
    against_means: float  # its ratio to that of column means, with each column's spread as unit

    def __str__(self) -> str:
        return (
            f"Error estimate from {self.count:,} held-out entries: {self.error:.2g} (root mean "
            f"square), which is {100 * self.relative:.2g}% of their size, and "
            f"{self.against_means:.2g} times the error of filling in column means."
        )


@dataclass(frozen=True, eq=False)
class Blanks:
    """A table, and the part of it that is left without the rows and columns that are all blank."""

    values: Array
    empty_rows: Array
    empty_columns: Array

    @classmethod
    def of(cls, values: Any) -> "Blanks":
        values = checked_matrix(values)
        return cls(values, *empty_lines(values))

    @property
    def _window(self) -> tuple[Array, ...]:
        rows, columns = map(np.arange, self.values.shape)
        return np.ix_(np.delete(rows, self.empty_rows), np.delete(columns, self.empty_columns))

    @property
    def usable(self) -> Array:
        return self.values[self._window]

    def placed(self, part: Array) -> Array:
        """An array of the shape of `usable`, with the blank rows and columns put back."""
        values = self.values.copy()
        values[self._window] = part
        return values

    def filled(self, x: Array) -> Array:
        """The table with its blanks taken from x, a completion of `usable`."""
        usable = self.usable
        return self.placed(np.where(np.isnan(usable), x, usable))

    def left_blank(self, row_labels: Labels = None, column_labels: Labels = None) -> str:
        """A sentence that names the empty rows and columns, if there are any."""
        parts = [
            listed(kind, [f"{labels[i]!r:.40}" if labels else i + 1 for i in empty.tolist()])
            for kind, empty, labels in (
                ("row", self.empty_rows, row_labels),
                ("column", self.empty_columns, column_labels),
            )
            if empty.size
        ]
        return (
            f"Left blank, because nothing is observed there: {'; '.join(parts)}." if parts else ""
        )


def complete_and_check(
    M: Array, on_step: OnStep | None = None, **keywords: Any
) -> tuple[Result, HeldOut | None]:
    """`complete`, then again without some entries, unless it is stopped or none can be spared."""
    stopped = False

    def watch(step: Step) -> bool:
        nonlocal stopped
        stopped = on_step is not None and on_step(step) is True
        return stopped

    result = complete(M, on_step=watch, **keywords)
    observed = Observed.of(M)
    held = observed.index[hold_out(observed, random_generator(keywords.get("seed"), 1))]
    if stopped or held.size == 0:
        return result, None
    fewer = M.copy()
    fewer.put(held, np.nan)
    errors = complete(fewer, on_step=watch, **keywords).x.take(held) - M.take(held)
    if stopped:
        return result, None
    rest, columns = Observed.of(fewer), held % M.shape[1]
    mean, deviation = (rest.unit * part[columns] for part in rest.column_statistics())
    spread = np.where(deviation > 0, deviation, rest.unit)
    baseline = root_mean_square((mean - M.take(held)) / spread)
    error = root_mean_square(errors)
    relative = error / (root_mean_square(M.take(held)) or 1.0)
    against = root_mean_square(errors / spread) / baseline if baseline else 1.0
    return result, HeldOut(held.size, error, relative, against)


def leading_values(X: Array, count: int) -> Array:
    """The largest singular values: exact for a small matrix, and close for a large one."""
    subspace = Subspace(X.shape[1], random_generator(0), full=min(X.shape) <= 300)
    return subspace.leading(X, count).values[:count]


def thresholded_matrix(M: Array, x: Array, standardized: bool) -> Array:
    """The matrix whose singular values a solver's threshold applies to."""
    filled = np.where(np.isnan(M), x, M)
    if not standardized:
        return filled
    table = Observed.of(M).standardized()
    return (filled - table.offset) / np.where(table.unit > 0, table.unit, np.inf)
