"""Iterative L1 with exact subproblems: DCA and reweighted L1, for all three models."""

from collections.abc import Callable, Generator

import numpy as np

from tl1.arrays import Array, relative_error
from tl1.driver import Iterate, Iterates, Stop
from tl1.penalties import Log, Penalty
from tl1.sparse.active_set import ActiveSet
from tl1.sparse.simplex import Simplex
from tl1.sparse.support import pruned
from tl1.sparse.system import System, kth_largest

# Yields now and then while it works, so that a long solve can be stopped; returns x and success.
Working = Generator[Iterate, None, tuple[Array, bool]]


class Subproblems:
    """Solves min Σ wⱼ|xⱼ| − ⟨tilt, x⟩ under the system's model, each from the one before."""

    def __init__(self, system: System) -> None:
        self.system = system
        m, n = system.shape
        self.batch = max(50, 200_000_000 // (m * n + 40_000))  # steps between two yields
        self.batches = 1 + 200 * min(m, n) // self.batch
        if system.lam or system.noise:
            self.active_set = ActiveSet(system.dense, system.y)
            self.ball_lam = 0.0
        else:
            self.simplex = Simplex(system.whitened)

    def solve(self, scale: float, weights: Array, tilt: Array) -> Working:
        """`scale` is the penalty's slope at zero, which `weights` and `tilt` were divided by."""
        if self.system.lam:
            return self._regularised(self.system.lam * scale, weights, tilt)
        if self.system.noise:
            return self._in_ball(weights, tilt)
        return self._in_batches(
            lambda: self.simplex.solve(weights, tilt, self.batch), self._clean_vertex
        )

    def _clean_vertex(self) -> Array:
        return pruned(self.system.dense, self.system.y, self.simplex.vertex(), 1e-13)

    def _in_batches(self, advance: Callable[[], bool], point: Callable[[], Array]) -> Working:
        for _ in range(self.batches):
            if advance():
                return point(), True
            x = point()
            yield Iterate(x, self.system.metrics(x))
        return point(), False

    def _regularised(self, lam: float, weights: Array, tilt: Array) -> Working:
        return self._in_batches(
            lambda: self.active_set.solve(lam, weights, tilt, self.batch), self.active_set.point
        )

    def _in_ball(self, weights: Array, tilt: Array) -> Working:
        """Find the lam at which the regularised answer lies on the ball."""
        system, radius = self.system, self.system.radius
        top = np.abs(system.y @ system.dense).max()
        lam, low, high = self.ball_lam or top / 4, 0.0, np.inf
        for _ in range(200):
            x, solved = yield from self._regularised(lam, weights, tilt)
            across, along = self.active_set.residual_parts()
            residual = np.hypot(across, along)
            unpenalised = along <= 1e-13 * radius and residual <= radius
            if not solved or unpenalised or abs(residual - radius) <= 1e-9 * radius:
                self.ball_lam = lam
                return x, solved
            if lam < 1e-15 * top:
                break
            low, high = (lam, high) if residual < radius else (low, lam)
            # Exact if the active set stays as it is; otherwise fall back on bisection.
            lam *= np.sqrt(radius**2 - across**2) / along if across < radius and along else 0.0
            if not low < lam < high:
                lam = np.sqrt(low * high) if low else high / 4
        return x, False


def dca(
    system: System,
    penalty: Penalty,
    *,
    adapt_eps: bool,
    reweight: bool = False,
    start: Array | None = None,
) -> Iterates:
    """With `reweight`, the penalty's slope becomes a weight on |x| instead of a tilt."""
    n = system.shape[1]
    subproblems, ones, zeros = Subproblems(system), np.ones(n), np.zeros(n)
    # Until its smoothing is chosen, a penalty with no slope of its own at zero stands as L1.
    unsettled = not np.isfinite(penalty.l1_weight) or (adapt_eps and isinstance(penalty, Log))

    def costs_at(x: Array, penalty: Penalty) -> tuple[Array, Array]:
        if reweight:
            return np.maximum(penalty.weights(np.abs(x)) / penalty.l1_weight, 1e-9), zeros
        return ones, penalty.tilt(x)

    costs = (ones, zeros) if start is None else costs_at(start, penalty.smoothed(0.01))
    x, solved = yield from subproblems.solve(1.0 if unsettled else penalty.l1_weight, *costs)
    if unsettled:
        penalty = smoothed_for(penalty, x, system.shape[0])
    change = np.inf
    while True:
        yield Iterate(x, system.metrics(x, penalty), change if solved else np.inf)
        if not solved:
            return _unsolved(system, x)
        previous, costs = costs, costs_at(x, penalty)
        if not unsettled and all(map(np.array_equal, costs, previous)):
            return Stop(True, "Converged: another step would solve the same problem again.")
        latest, solved = yield from subproblems.solve(penalty.l1_weight, *costs)
        x, change, unsettled = latest, relative_error(latest, x), False
        if solved and change <= 1e-12:
            return Stop(True, "Converged: another step leaves the answer as it is.")


def smoothed_for(penalty: Penalty, l1_answer: Array, measurements: int) -> Penalty:
    """Yin and Xin's choice of ε (§5.1), from the (m/4)-th largest entry of the L1 answer."""
    magnitude = kth_largest(l1_answer, max(measurements // 4, 1))
    if isinstance(penalty, Log):
        return Log(eps=min(max(magnitude, 0.01), 1e12))
    return penalty.smoothed(min(max(magnitude / 3, 0.01), 1e12))


def _unsolved(system: System, x: Array) -> Stop:
    residual = system.metrics(x)["residual"]
    if system.noise and residual > system.radius:
        return Stop(
            False,
            f"No x fits y to within the noise: the least residual found is {residual:.3g} and the "
            f"noise allows {system.radius:.3g}. Raise noise.",
        )
    return Stop(False, "Did not converge: an L1 subproblem reached its limit of pivots.")
