"""Accelerated thresholding for a block of fits, on only the columns that are in or near use."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from tl1.arrays import Array, squared
from tl1.driver import Stop
from tl1.sparse.paths.design import Design

# From a block's magnitudes and its columns' numbers, the pull that each entry must have to stay.
Levels = Callable[[Array, Array], Array]

SETTLED = Stop(True, "Converged: the answer meets the optimality conditions.")
STILL_MOVING = Stop(False, "Did not converge: the fit was still moving at the limit of steps.")

_BURST = 6  # steps between renewals of the levels, which cost as much as three steps
_NEAR = 0.9  # a column joins the working set once its pull is this share of its level
_POWER_STEPS, _MARGIN = 6, 1.1  # a power iteration falls short of ‖A‖², by less when warm


class Descent:
    """Each fit's coefficients, which every call of `solve` starts from.

    With w the penalty's slope at the last iterate, and L = ‖A‖² on the working set, it repeats

        x ← soft(z + Aᴴ(y − Az)/L, w/L),   z ← x + β(x − x_before).

    This is FISTA (Beck and Teboulle, https://doi.org/10.1137/080716542) on the penalty's tangent.
    """

    def __init__(self, design: Design, penalties: int = 1) -> None:
        self.design, self.columns = design, np.zeros(0, int)
        self.X = np.zeros((len(design.shares), penalties, 0), design.y.dtype)
        self.residuals = design.residuals(self.columns, self.X)
        self.pulls = self._first_pulls = design.pulls(self.residuals)
        self._before = np.zeros(self.pulls.shape, self.X.dtype)  # X at the last `extrapolate`
        self._leading = np.random.default_rng(0).standard_normal(len(design.units))
        self._directions = np.tile(self._leading, (len(self.X), 1, 1)).astype(self.X.dtype)

    @property
    def strengths(self) -> Array:
        """The sizes of the pulls, with zero for those towards a sign that is not allowed."""
        if self.design.one_sided.any():
            return np.where(self.design.one_sided, np.maximum(self.pulls, 0), np.abs(self.pulls))
        return np.abs(self.pulls)

    def coefficients(self) -> Array:
        """Of the first fit: one row for each penalty, in the system's units."""
        x = np.zeros((self.X.shape[1], len(self.design.units)), self.X.dtype)
        x[:, self.columns] = self.X[0] * self.design.units[self.columns]
        return x

    def extrapolate(self, share: float) -> None:
        """Go on by this share of the move since the last call, but not through zero.

        The lasso's path is straight between its kinks, so this starts the next λ near its answer.
        """
        before = self._before[..., self.columns]
        self._before[:] = 0
        self._before[..., self.columns] = self.X
        ahead = self.X + share * (self.X - before) * (before != 0)
        self.X = ahead * ((ahead.conj() * self.X).real > 0)

    def solve(self, levels: Levels, entry: Array, slack: float, bursts: int) -> bool:
        """Whether, within so many bursts of steps, every pull came within `slack` of its level.

        `entry` is the level of an entry that is zero, and the unit of `slack`.
        """
        slacks = np.broadcast_to(slack * entry, self.pulls.shape)
        while True:
            near = np.asarray((self.strengths > _NEAR * entry).any(axis=(0, 1)))
            near[self.columns] |= self.X.any(axis=(0, 1))
            X = np.zeros((*self.X.shape[:2], len(near)), self.X.dtype)
            X[..., self.columns] = self.X
            self.columns, self.X = np.flatnonzero(near), X[..., near]
            if near.any():
                bursts -= sum(1 for _ in islice(self._iterate(levels, slacks[..., near]), bursts))
            self.residuals = self.design.residuals(self.columns, self.X)
            self.pulls = self.design.pulls(self.residuals)
            if not bursts or not (self.strengths > (1 + slack) * entry)[..., ~near].any():
                return bursts > 0

    def _iterate(self, levels: Levels, slacks: Array) -> Iterator[None]:
        gram, one_sided = self.design.gram(self.columns), self.design.one_sided[self.columns]
        step, first_pulls = 1 / self._lipschitz(gram), self._first_pulls[..., self.columns]
        ahead, streak = self.X, np.zeros((*self.X.shape[:2], 1))
        while True:
            shrink = _soft_threshold(step * levels(np.abs(self.X), self.columns), one_sided)
            momentum, streak = (streak + 1) / (streak + 4), streak + _BURST
            for number in range(_BURST):
                latest = shrink(ahead + step * (first_pulls - gram(ahead)))
                correction, move = latest - ahead, latest - self.X
                self.X, ahead = latest, latest + momentum * move
                if not number and (np.abs(correction) <= slacks * step).all():
                    return
            # The estimate of ‖A‖² may be too low, which shows as a move that it does not bound.
            stretch = _lengths(gram(move)) / (_lengths(move) + 1e-300)
            step = 1 / np.maximum(1 / step, _MARGIN * stretch)
            # Momentum starts afresh whenever it points uphill (O'Donoghue and Candès).
            streak *= (correction.conj() * move).real.sum(axis=-1, keepdims=True) > 0
            yield

    def _lipschitz(self, gram: Callable[[Array], Array]) -> Array:
        vector = self._directions[..., self.columns] + 0.01 * self._leading[self.columns]
        for _ in range(_POWER_STEPS):
            vector = gram(vector / (_lengths(vector) + 1e-300))
        lengths = np.maximum(_lengths(vector), 1.0)
        self._directions[..., self.columns] = vector / lengths * np.sqrt(len(self.columns))
        return _MARGIN * lengths


def _lengths(X: Array) -> Array:
    return np.sqrt(squared(X).sum(axis=-1, keepdims=True))


def _soft_threshold(limit: Array, one_sided: Array) -> Callable[[Array], Array]:
    lower = np.where(one_sided, -np.inf, -limit)

    def shrink(v: Array) -> Array:
        if v.dtype.kind == "c":
            return np.sign(v) * np.maximum(np.abs(v) - limit, 0.0)
        return v - np.maximum(np.minimum(v, limit), lower)

    return shrink
