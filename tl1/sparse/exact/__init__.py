"""The convex step of DCA and of reweighted L1, solved to rounding error under each model."""

from collections.abc import Callable, Generator
from functools import cached_property

import numpy as np

from tl1.arrays import Array
from tl1.driver import Iterate
from tl1.sparse.exact.active_set import ActiveSet
from tl1.sparse.exact.cone import Cone
from tl1.sparse.exact.interior import central_path, proved_vertex
from tl1.sparse.exact.simplex import Simplex
from tl1.sparse.support import pruned
from tl1.sparse.system import System, is_coherent

# Yields now and then while it works, so that a long solve can be stopped; returns x and success.
Working = Generator[Iterate, None, tuple[Array, bool]]
_FEW_PIVOTS = 60  # about the cost of a central path


class Subproblems:
    """Solves min Σ wⱼ|xⱼ| − ⟨tilt, x⟩ under the system's model, each from the one before."""

    def __init__(self, system: System) -> None:
        self.system = system
        m, n = system.shape
        self.batch = max(50, 200_000_000 // (m * n + 40_000))  # steps between two yields
        self.batches = 1 + 200 * min(m, n) // self.batch
        self.ball_lam = 0.0
        self.sign_price = 100.0
        self.simplex: Simplex | None = None  # at the last answer, if pivots found it

    @cached_property
    def active_set(self) -> ActiveSet:
        return ActiveSet(self.system.dense, self.system.y, self.system.one_sided)

    @cached_property
    def cone(self) -> Cone:
        return Cone(self.system)

    @cached_property
    def coherent(self) -> bool:
        return is_coherent(self.system.whitened.Q)

    def solve(self, scale: float, weights: Array, tilt: Array) -> Working:
        """`scale` is the penalty's slope at zero, which `weights` and `tilt` were divided by.

        A complex system takes weights only.
        """
        if self.system.is_complex:
            return self._on_magnitudes(self.system.lam * scale, weights)
        if self.system.lam:
            return self._regularised(self.system.lam * scale, weights, tilt)
        if self.system.noise:
            return self._in_ball(weights, tilt)
        if self.system.nonnegative:
            return self._one_sided(weights, tilt)
        return self._fitted(weights, tilt)

    def _on_magnitudes(self, lam: float, weights: Array) -> Working:
        for count, solved in enumerate(self.cone.rounds(lam, weights), 1):
            x = self.cone.point()
            if solved:
                break
            if 30 * count % self.batch < 30:
                yield Iterate(x, self.system.metrics(x))
        return x, solved and self.cone.feasible

    def _one_sided(self, weights: Array, tilt: Array) -> Working:
        """A negative entry is charged extra. Past some finite price, none is left."""
        one_sided = self.system.one_sided
        while True:
            extra = self.sign_price * one_sided
            x, solved = yield from self._fitted(weights + extra, tilt + extra)
            feasible = x[one_sided].min() >= -1e-9 * np.abs(x).max()
            if feasible or not solved or self.sign_price >= 1e8:
                return self.system.allowed(x), solved and feasible
            self.sign_price *= 100

    def _fitted(self, weights: Array, tilt: Array) -> Working:
        system, whitened = self.system, self.system.whitened

        def clean(x: Array) -> Array:
            return pruned(system.dense, system.y, x, 1e-13)

        if self.coherent and not (self.simplex and self.simplex.solve(weights, tilt, _FEW_PIVOTS)):
            for dual, ratios in central_path(whitened, weights, tilt):
                if (x := proved_vertex(whitened, weights, tilt, dual, ratios)) is not None:
                    self.simplex = None
                    return clean(x), True
            self.simplex = Simplex(whitened, ratios ** (1 / 8))
        simplex = self.simplex = self.simplex or Simplex(whitened)
        return (
            yield from self._in_batches(
                lambda: simplex.solve(weights, tilt, self.batch), lambda: clean(simplex.vertex())
            )
        )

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
