"""`auto`: descend with DCA, then search until a solution shows itself to be sparse."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from tl1.arrays import Array, qr_triangle
from tl1.driver import Iterate, Iterates, Stop
from tl1.parameters import random_generator
from tl1.penalties import TL1, Penalty
from tl1.sparse.dca import dca
from tl1.sparse.evidence import Evidence, found_exactly, head_start, on_a_grid
from tl1.sparse.large import is_large, search_by_thresholding
from tl1.sparse.propagation import likely_columns
from tl1.sparse.stepwise import Fit, best_prefix, by_size, completed, polished
from tl1.sparse.support import largest_first, proved_sparsest, refit, residual_profile
from tl1.sparse.system import EXACT, System, has_twins

_SWEEPS_PER_LOOK = 10
# In multiplications, so that every machine does the same search: a few seconds' worth.
_WORK, _SWEEP_OVERHEAD = 3.0e10, 4e6


def auto(system: System, penalty: Penalty | None, *, effort: float) -> Iterates:
    if is_large(system):
        return search_by_thresholding(system, penalty)
    return _Search(system, penalty).run(effort)


class _Search:
    """Works in its own units: columns of length one, and spikes of about unit height."""

    def __init__(self, given: System, penalty: Penalty | None) -> None:
        self.given, self.penalty = given, penalty
        m, n = given.shape
        lengths = np.linalg.norm(given.dense, axis=0)
        lengths[lengths == 0] = 1.0
        # About as many spikes as the hardest problem of this shape that can still be solved.
        self.spikes = given.sparsity or min(m, n) / (1 + np.log(max(n / m, 1.0)))
        self.unit = float(np.linalg.norm(given.y) / np.sqrt(self.spikes))
        self.units = self.unit / lengths
        A, y, noise = given.dense / lengths, given.y / self.unit, given.noise / self.unit
        if m > n + 1:
            triangle = qr_triangle(np.c_[A, y])
            A, y = triangle[:, :-1], triangle[:, -1]
        self.A, self.y = A, y
        self.system = System(A, y, noise=noise, measurements=m)
        self.evidence = Evidence(m, n, float(y @ y), noise, given.sparsity)
        self.best = Fit(np.zeros(0, int), float(y @ y), float(self.evidence.cost(0, y @ y)))
        self.exact: Array | None = None
        self.lucky: Array | None = None  # the sparsest exact fit that may be an accident

    def run(self, effort: float) -> Iterates:
        descended = yield from self._descend()
        if self.exact is None:
            self.evidence = replace(self.evidence, head_start=head_start(self.A, self.y))
            self._consider(np.abs(descended), whitened=False)
            if self.exact is None:
                yield from self._explore(effort)
            if self.exact is not None and self.penalty is not None:
                descended = yield from self._descend(refit(self.A, self.y, self.exact))
                if self.exact is None:
                    yield self._iterate(descended)
                    reason = f"A sparser solution exists, but it does not minimise {self.penalty}."
                    return Stop(False, f"{reason} Leave out penalty to get it.")
        x, stop = self._conclusion(descended)
        yield self._iterate(x)
        return stop

    def _conclusion(self, descended: Array) -> tuple[Array, Stop]:
        support, squares, whitened = self.best.support, self.best.squares, self.system.whitened
        unique = whitened.rank == self.A.shape[1]
        if self.exact is not None:
            stop = found_exactly(len(self.exact), whitened.rank)
            if unique and len(self.exact) == whitened.rank:
                stop = Stop(True, "Ax = y has only this solution, which is not sparse.")
            return refit(self.A, self.y, self.exact), stop
        if self.lucky is not None and (
            squares < 1e-12 or not self.evidence.convincing(len(support), squares)
        ):
            return refit(self.A, self.y, self.lucky), Stop(
                False,
                f"No sparse solution was found. This answer fits y with {len(self.lucky)} "
                "non-zeros, which with whole numbers may be chance.",
            )
        if self.given.sparsity and not self.evidence.convincing(len(support), squares):
            head = support if len(support) else np.abs(self.y @ self.A).argmax(keepdims=True)
            support = completed(self.A, self.y, head, self.given.sparsity - len(head))
            squares = float(residual_profile(self.A, self.y, support)[-1] ** 2)
        if (
            self.system.noise
            or self.given.sparsity
            or not whitened.consistent
            or self.evidence.chance(len(support), squares) < -10
        ):
            stop = self.evidence.verdict(len(support), squares, self.unit)
            if not self.system.noise and not whitened.consistent:
                stop = replace(stop, reason=f"Ax = y is inconsistent. {stop.reason}")
            if stop.converged or not unique or not self._may_interpolate:
                return refit(self.A, self.y, support), stop
        if unique:
            reason = "This is the only solution of Ax = y. If y is noisy, give noise."
        else:
            reason = (
                f"This answer fits y with {np.count_nonzero(descended)} non-zeros, as it could "
                "fit any y, so it is probably not the signal."
            )
        return descended, Stop(False, f"No sparse solution was found. {reason}")

    @property
    def _may_interpolate(self) -> bool:
        return self.system.whitened.consistent and not (self.system.noise or self.given.sparsity)

    def _iterate(self, x: Array, progress: float = 0.0) -> Iterate:
        x = x * self.units
        return Iterate(x, self.given.metrics(x), progress=progress)

    def _descend(self, start: Array | None = None) -> Generator[Iterate, None, Array]:
        self.exact = None
        steps = dca(self.system, self.penalty or TL1(), adapt_eps=False, start=start)
        x = np.zeros(self.A.shape[1])
        for step in islice(steps, 200):
            x = step.built()
            yield self._iterate(x)
            if self._is_exact(largest_first(x)) or step.change < 1e-3:
                break
        return x

    def _is_exact(self, order: Array) -> bool:
        """Whether so few of these columns fit y, so closely, that it can be no accident."""
        whitened = self.system.whitened
        if self.system.noise or not whitened.consistent:
            return False
        shares = residual_profile(self.A, self.y, order) / np.linalg.norm(self.y) + 1e-17
        size = int(np.argmax(shares <= EXACT))
        if not size or 0 < self.given.sparsity < size:
            return False
        # Faint noise, such as rounding to single precision, is fitted gradually, with no cliff.
        cliff = (whitened.rank - size) * np.log10(shares[size - 1] / shares[size])
        overdetermined = whitened.rank == self.A.shape[1] < self.evidence.rows
        if cliff < 7 and not overdetermined:
            return False
        # An ill-conditioned A hides a misfit in its weak directions, which whitening shows.
        hidden = residual_profile(whitened.Q, whitened.b, order[:size])[-1]
        if hidden > (1e-4 if size <= whitened.rank - 4 else 1e-10) * np.linalg.norm(whitened.b):
            return False
        doubtful = not overdetermined and self.evidence.could_be_accident(size, whitened.rank)
        if not (doubtful and on_a_grid(self.given.y)) or proved_sparsest(self.A, self.y, size):
            self.exact = order[:size]
        elif self.lucky is None or size < len(self.lucky):
            self.lucky = order[:size]
        return self.exact is not None

    def _consider(self, scores: Array, whitened: bool, polish: bool = True) -> None:
        """Make a support from the columns with the highest scores, and keep it if it is better."""
        white = self.system.whitened
        A, y = (white.Q, white.b) if whitened else (self.A, self.y)
        room = min(white.rank, self.evidence.rows - 2)
        ranking = np.argsort(-scores)[: np.count_nonzero(scores)]
        head = ranking[: max(min(int(0.7 * self.evidence.rows), room - 2), 1)]
        columns = completed(A, y, head, min(room - len(head) - whitened, 12))
        if not len(columns):
            return
        order = by_size(A, y, columns)
        if self._is_exact(order) or not polish:
            return
        fits = [best_prefix(self.A, self.y, o, self.evidence) for o in (order, head)]
        fit = min(fits, key=lambda fit: fit.cost)
        if fit.cost < self.best.cost + 10 or self.system.noise:
            fit = polished(self.A, self.y, fit, self.evidence, moves=len(self.y))
            if fit.squares < 1e-12 and len(fit.support):
                self._is_exact(by_size(self.A, self.y, fit.support))
            if fit.cost < self.best.cost - 1e-6:
                self.best = fit

    def _explore(self, effort: float) -> Iterator[Iterate]:
        """Rounds of propagation, each from other random prior odds."""
        (m, n), coherent, evidence = self.A.shape, has_twins(self.A), self.evidence
        looks, damping = (5, 0.8) if coherent else (3, 0.6)
        affordable = _WORK / (looks * _SWEEPS_PER_LOOK * (m * m * n + _SWEEP_OVERHEAD))
        rounds = max(round(effort * min(max(affordable, 4), 3 * n)), 1)
        rng, improved_at = random_generator(self.given.seed, 9), 0
        for number in range(rounds):
            size, squares, cost = len(self.best.support), self.best.squares, self.best.cost
            # A crowded fit may be a noiseless signal whose smallest spikes are still to be found.
            sure = evidence.beyond_doubt(size, squares) and 3 * size <= evidence.rows
            patience = (8 if coherent else 2) if sure else max(rounds // 3, 8)
            if number - improved_at >= patience and evidence.convincing(size, squares):
                return
            promising = evidence.chance(size, squares) < -10
            if self.system.noise or not self.system.whitened.consistent:
                whitened = False
            else:
                whitened = number % (2 if promising else 12) != 1
            bias = 0.75 * rng.standard_normal(n) * (number > 0)
            if promising and number % 4 < 2:
                bias[self.best.support] += 2.0
            sweeps = self._sweeps(whitened, bias, damping)
            for look in range(1, looks + 1):
                *_, scores = islice(sweeps, _SWEEPS_PER_LOOK)
                self._consider(scores, whitened, polish=look == looks)
                if self.exact is not None:
                    return
            if self.best.cost < cost - 1:
                improved_at = number + 1
            yield self._iterate(refit(self.A, self.y, self.best.support), (number + 1) / rounds)

    def _sweeps(self, whitened: bool, bias: Array, damping: float) -> Iterator[Array]:
        size, n = len(self.best.support), self.A.shape[1]
        if whitened:
            Q, b = self.system.whitened.Q, self.system.whitened.b
            # A little assumed noise keeps the sweeps from committing too early.
            scale = np.sqrt(b @ b * n / len(b) / self.spikes)
            return likely_columns(
                Q, b / scale, 0.1 * np.sqrt(self.spikes / n), self.spikes, bias, damping
            )
        noise = self.system.noise or 0.7 * self.evidence.noise_left(size, self.best.squares)
        spikes = (self.spikes + size) / 2
        return likely_columns(self.A, self.y, noise, spikes, bias, damping)
