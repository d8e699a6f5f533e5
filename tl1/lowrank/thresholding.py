"""Singular value thresholding: TS1, TS1-s1 and TS1-s2.

They are from §3.2 of Zhang's thesis, https://escholarship.org/uc/item/90z6762r. Here
B(X) = X + μ𝒜*(b − 𝒜X), which for completion, with μ = 1, puts the observed entries back.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tl1.arrays import Array
from tl1.driver import Iterates
from tl1.errors import InputError
from tl1.lowrank.monte_carlo import Rule, sampled_iterates
from tl1.lowrank.observed import Observed
from tl1.lowrank.ranks import eigengap_rank
from tl1.lowrank.subspace import Subspace, Triplets
from tl1.lowrank.task import MatrixTask
from tl1.lowrank.verdict import NEGLIGIBLE_MISFIT
from tl1.penalties import TL1, SeparablePenalty

FAST, SLOW = 0.9, 0.975  # the threshold's decay in one step, with and without a rank to go by
STALL, RESTARTS = 600, 2  # steps in which the threshold has not halved, and how often that counts
LEAST_LAM = 1e-4  # of TS1-s1 with the Monte Carlo SVD

Shrink = Callable[[Array, float], Array]  # the singular values above a threshold, and that


class Schedule:
    """The threshold of each step, and the most singular values that may pass it.

    The threshold falls from the largest singular value to `floor` or, if that is None, to the
    first singular value beyond the rank.
    """

    def __init__(self, rank: int, estimate: bool, gradual: bool, floor: float | None = None):
        self.rank, self.threshold = rank, np.inf
        self.gradual, self._estimate, self._floor = gradual, estimate, floor
        self.rested = 0  # steps for which the threshold has been at its floor
        self._mark, self._stalled = np.inf, 0
        self._restarts = RESTARTS if gradual and floor is None and not estimate else 0

    def advance(self, triplets: Triplets, kept: int) -> None:
        values = triplets.values
        # A mean away from zero makes a gap after the first value, so that one is believed last.
        if self.rested > 50:
            self.cut_at_gap(values, lowest=1, highest=0.75 * self.rank)
        elif kept >= 0.8 * self.rank:
            self.cut_at_gap(values[:kept], lowest=2, highest=0.75 * kept)
        clear = kept == self.rank or triplets.beyond(kept) < self.threshold / 3
        decay = FAST if clear or not (self._estimate or self._floor is not None) else SLOW
        lowered = decay * min(self.threshold, values[0]) if self.gradual else 0.0
        floor = triplets.beyond(self.rank) if self._floor is None else self._floor
        self.threshold = max(lowered, floor, 1e-14 * values[0])
        self.rested = self.rested + 1 if self.threshold > lowered else 0
        self._restart_if_stalled(values[kept // 2])

    def _restart_if_stalled(self, middle: float) -> None:
        """Near the limit of recovery a run can wander, so drop the weaker half and descend anew."""
        self._stalled += 1
        if self.threshold < self._mark / 2:
            self._mark, self._stalled = self.threshold, 0
        elif self._stalled > STALL and self._restarts:
            self._mark = self.threshold = middle
            self._stalled, self.rested, self._restarts = 0, 0, self._restarts - 1

    def cut_at_gap(self, values: Array, lowest: int, highest: float) -> bool:
        """Lower an overestimated rank to the eigengap, once."""
        gap = eigengap_rank(values, lowest) if self._estimate else None
        if gap is None or gap > highest:
            return False
        self.rank, self._estimate = gap, False
        return True


def threshold_iterates(
    task: MatrixTask, shrink: Shrink, schedule: Schedule, full_svd: bool
) -> Iterates:
    """Put the observed entries back, shrink the singular values, and repeat."""
    observed, tol = task.observed, task.tol
    subspace = Subspace(observed.shape[1], task.rng, full_svd)
    X, move = np.zeros(observed.shape), np.zeros(observed.shape)
    rank = streak = 0
    while True:
        push = streak / (streak + 3) if schedule.gradual else 0.0
        wanted = rank if schedule.gradual else schedule.rank
        triplets = subspace.leading(observed.fill(X + push * move), wanted)
        schedule.advance(triplets, rank)
        values = triplets.values[: schedule.rank]
        values = values[values > schedule.threshold]
        kept = shrink(values, schedule.threshold) if values.size else values
        following, rank = triplets.matrix(kept), int(np.count_nonzero(kept))
        new_move = following - X
        length = np.vdot(new_move, new_move)
        streak = 0 if push * np.vdot(move, new_move) > length else streak + 1  # it overshot
        X, move = following, new_move
        change = float(np.sqrt(length) / (np.linalg.norm(kept) or 1.0))
        iterate = observed.report(X, rank, schedule.threshold, change)
        yield iterate
        misfit = iterate.metrics["misfit"]
        if change > max(tol, 1e-5 * misfit):
            continue
        if misfit <= max(NEGLIGIBLE_MISFIT, tol) or (
            schedule.rested and not schedule.cut_at_gap(triplets.values, 1, rank - 1)
        ):
            return task.judge(observed, X, rank)


def ts1(
    task: MatrixTask, penalty: SeparablePenalty, *, lam: float, accelerate: bool, full_svd: bool
) -> Iterates:
    """Xⁿ⁺¹ = G_{λμ,a}(B(Xⁿ)), where G thresholds the singular values (thesis, §3.2).

    Accelerated, the threshold falls to that of λ from the largest singular value, with momentum.
    Zhang, Yin and Xin, https://arxiv.org/abs/1506.04444.
    """
    if lam == 0 and not accelerate:
        raise InputError("lam cannot be 0 when accelerate is off. Pass a positive lam.")
    unit = _moderate_unit(task.observed)
    floor = penalty.threshold(lam) / unit if lam else 0.0

    def shrink(values: Array, threshold: float) -> Array:
        step = lam if threshold == floor else penalty.step_for_threshold(threshold * unit)
        return penalty.shrink(values * unit, step) / unit

    schedule = Schedule(task.rank or min(task.observed.shape), False, accelerate, floor)
    return threshold_iterates(task, shrink, schedule, full_svd)


def ts1_s1(task: MatrixTask, penalty: TL1, **options: Any) -> Iterates:
    """Xⁿ⁺¹ = G_{λₙμ,a}(B(Xⁿ)) with a fixed (thesis, Algorithm 6).

    By (2.26), λₙμ is aσᵣ₊₁/(a + 1) if σᵣ₊₁ ≤ a/2, and (a + 2σᵣ)²/(8(a + 1)) otherwise. With
    `monte_carlo`, λₙ also never rises, nor falls below 1e-4.
    Zhang, Yin and Xin, https://arxiv.org/abs/1506.04444.
    """
    unit, lam = _moderate_unit(task.observed), np.inf

    def shrink(values: Array, threshold: float) -> Array:
        # As printed, a jump in the threshold curve is put at the last value kept, which survives.
        # That bias can hold the iteration at a wrong fixed point, so acceleration drops it.
        continuous = options["accelerate"] or threshold * unit <= penalty.a / 2
        at = threshold if continuous else values[-1]
        return penalty.candidates(values * unit, penalty.step_for_threshold(at * unit))[0] / unit

    def sampled(triplets: Triplets, rank: int) -> tuple[Array, float]:
        nonlocal lam
        values, at = triplets.values * unit, triplets.beyond(rank) * unit
        if at > penalty.a / 2:
            at = (1 - 1e-12) * values[rank - 1]  # so that rounding cannot drop this one
        lam = max(min(penalty.step_for_threshold(at), lam), LEAST_LAM)
        return penalty.shrink(values, lam) / unit, penalty.threshold(lam) / unit

    return _adaptive(task, shrink, sampled, **options)


def ts1_s2(task: MatrixTask, penalty: TL1, **options: Any) -> Iterates:
    """Xⁿ⁺¹ = G_{λₙμ,aₙ}(B(Xⁿ)) with the threshold curve about to jump (thesis, Algorithm 7).

    By (2.30), λₙμ = 2σᵣ₊₁²/(1 + 2σᵣ₊₁) and aₙ = 2σᵣ₊₁, so that the threshold is σᵣ₊₁.
    Zhang, Yin and Xin, https://arxiv.org/abs/1506.04444.
    """
    critical = TL1(a=2)  # in units of the threshold, so the penalty's own `a` plays no part

    def shrink(values: Array, threshold: float) -> Array:
        return threshold * critical.shrink(values / threshold, critical.critical_step)

    def sampled(triplets: Triplets, rank: int) -> tuple[Array, float]:
        values, threshold = triplets.values, triplets.beyond(rank)
        return shrink(values[:rank], threshold) if threshold else values, threshold

    return _adaptive(task, shrink, sampled, **options)


def _moderate_unit(observed: Observed) -> float:
    if not 1e-100 < observed.unit < 1e100:
        raise InputError(
            f"M has entries of size {observed.unit:.0e}, too extreme for a penalty with fixed "
            "parameters. Rescale it, or use solver 'auto' or 'ts1-s2'."
        )
    return observed.unit


def _adaptive(
    task: MatrixTask,
    shrink: Shrink,
    sampled: Rule,
    *,
    max_rank: int,
    accelerate: bool,
    full_svd: bool,
    monte_carlo: bool,
) -> Iterates:
    observed = task.observed
    most = task.rank or min(max_rank, *observed.shape) or max(observed.largest_rank, 1)
    if not monte_carlo:
        schedule = Schedule(most, task.rank is None, accelerate)
        return threshold_iterates(task, shrink, schedule, full_svd)
    if full_svd:
        raise InputError("monte_carlo and full_svd each choose the SVD. Turn one of them off.")
    return sampled_iterates(task, sampled, most)
