"""How far a completion misses entries that it was not shown."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tl1.arrays import Array
from tl1.driver import OnStep, Result
from tl1.lowrank.completion import complete
from tl1.lowrank.observed import Observed, hold_out, root_mean_square
from tl1.parameters import random_generator


@dataclass(frozen=True)
class HeldOut:
    """Root mean square errors at entries that were not shown.

    Examples
    --------
    >>> str(HeldOut(40, 0.5, 0.02, 0.3))[:44]
    'Error estimate from 40 held-out entries: 0.5'
    """

    count: int
    error: float
    relative: float
    against_means: float  # its ratio to that of column means, with each column's spread as unit
    columns: Array = field(default_factory=lambda: np.empty(0), compare=False, repr=False)

    def __str__(self) -> str:
        return (
            f"Error estimate from {self.count:,} held-out entries: {self.error:.2g} (root mean "
            f"square), which is {100 * self.relative:.2g}% of their size, and "
            f"{self.against_means:.2g} times the error of filling in column means."
        )

    def of_means(self) -> "HeldOut":
        """An estimate of the same errors for a fill by column means."""
        ratio = self.against_means
        figures = {name: getattr(self, name) / ratio for name in ("error", "relative", "columns")}
        return replace(self, against_means=1.0, **figures)


def complete_and_check(
    M: Array, on_step: OnStep | None = None, **keywords: Any
) -> tuple[Result, HeldOut | None]:
    """`complete`, then again without some entries, unless the first run measured its own error.

    There is no estimate if it is stopped, or if no entry can be spared.

    Examples
    --------
    >>> M = np.outer([1, 2, 3, 4, 5], [1, 2, np.nan, 4, 5])
    >>> M[:3, 2] = 3, 6, 9
    >>> complete_and_check(M)[1].error < 1e-6
    True
    """
    result = complete(M, on_step=on_step, **keywords)
    observed = Observed.of(M)
    if "column_errors" in result.details:
        return result, _as_measured(observed, result)
    held = observed.index[hold_out(observed, random_generator(keywords.get("seed"), 1))]
    if result.status == "stopped" or held.size == 0:
        return result, None
    fewer = M.copy()
    fewer.put(held, np.nan)
    second = complete(fewer, on_step=on_step, **keywords)
    if second.status == "stopped":
        return result, None
    errors = second.x.take(held) - M.take(held)
    rest, columns = Observed.of(fewer), held % M.shape[1]
    mean, deviation = (rest.unit * part for part in rest.column_statistics())
    spread = np.where(deviation > 0, deviation, np.where(mean != 0, np.abs(mean), rest.unit))
    baseline = root_mean_square((mean[columns] - M.take(held)) / spread[columns])
    error, scaled = root_mean_square(errors), errors / spread[columns]
    relative = error / (root_mean_square(M.take(held)) or 1.0)
    against = root_mean_square(scaled) / baseline if baseline else 1.0
    # A column has few held-out entries, or none, so the error over all columns counts as one more.
    squares = np.bincount(columns, scaled**2, spread.size) + root_mean_square(scaled) ** 2
    by_column = deviation * np.sqrt(squares / (np.bincount(columns, minlength=spread.size) + 1))
    return result, HeldOut(held.size, error, relative, against, by_column)


def _as_measured(observed: Observed, result: Result) -> HeldOut:
    by_column, deviation = result.details["column_errors"], observed.column_statistics()[1]
    error = root_mean_square(by_column[observed.places[1]])
    against = root_mean_square(
        by_column[deviation > 0] / (observed.unit * deviation[deviation > 0])
    )
    return HeldOut(result.details["held_out"], error, error / observed.unit, against, by_column)
