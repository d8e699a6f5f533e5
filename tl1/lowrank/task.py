"""What every matrix solver is given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tl1.arrays import Array
from tl1.driver import Stop
from tl1.lowrank.observed import Observed
from tl1.lowrank.verdict import verdict


@dataclass(frozen=True)
class MatrixTask:
    observed: Observed
    rank: int | None  # the most that the answer's may be
    rng: np.random.Generator
    tol: float
    # How a settled run of TS1 ends. General measurements have a rule of their own.
    judge: Callable[[Observed, Array, int], Stop] = verdict
