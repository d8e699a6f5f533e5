"""Weighted L1 under Ax = y, solved exactly by pivoting and warm-started from the last basis."""

import numpy as np
from scipy import linalg
from scipy.linalg.blas import dger

from tl1.arrays import Array
from tl1.sparse.system import Whitened, has_twins

_PERTURBATION = 1e-10
_OPTIMALITY = 1e-10


class Simplex:
    """Minimises Σ wⱼ|xⱼ| − ⟨tilt, x⟩ subject to Qx = b, for any w ≥ |tilt|.

    Entries may have either sign, so every basis is feasible and one pivot may carry several of
    them through zero (the long step of Barrodale and Roberts).
    """

    def __init__(self, system: Whitened) -> None:
        self.Q, self.columns = system.Q, np.ascontiguousarray(system.Q.T)
        self.b = system.b
        # A sparse vertex is degenerate. Moving b a little makes every pivot gain something.
        jitter = np.random.default_rng(0).standard_normal(system.rank)
        self.moved_b = self.b + _PERTURBATION * np.abs(self.b).max() * jitter
        # Among nearly parallel columns the steepest edge saves two pivots in three.
        self.coherent = has_twins(self.Q)
        self.edges: Array | None = None
        self.rough_Q = self.Q.astype(np.float32) if self.coherent else self.Q
        self.start_near(self._rough_magnitudes())

    def _rough_magnitudes(self) -> Array:
        """Douglas–Rachford steps cost less than the pivots that they save."""
        Q, b = self.Q, self.b
        z = b @ Q
        level = np.abs(z).max() / 4
        for _ in range(30 + len(b) // 4):
            inner = np.minimum(np.maximum(z, -level), level)
            z -= inner + (Q @ (z - 2 * inner) - b) @ Q
        return np.abs(z)

    def start_near(self, scores: Array) -> None:
        """Take a well-conditioned basis that favours the columns with high scores."""
        favour = (scores / (scores.max() or 1.0)) ** 4 + 1e-8
        order = np.arange(len(scores))
        for row, other in enumerate(linalg.lapack.dgetrf(self.columns * favour[:, None])[1]):
            order[row], order[other] = order[other], order[row]
        self.basis = order[: len(self.b)]
        self._refactor()

    def _refactor(self) -> None:
        self.inverse = np.linalg.inv(self.columns[self.basis]).T
        self.values = self.inverse @ self.moved_b
        self.age = 0
        self.edges = None

    def solve(self, weights: Array, tilt: Array, pivots: int) -> bool:
        """Take at most this many pivots, and say whether the optimum was reached."""
        basis, tolerance = self.basis, _OPTIMALITY * weights.max()
        limits, basic_weights, basic_tilt = weights + tolerance, weights[basis], tilt[basis]
        for _ in range(pivots):
            if self.age > max(150, len(basis)):
                self._refactor()
            values = self.values
            prices = (np.copysign(basic_weights, values) - basic_tilt) @ self.inverse
            entering, pull = self._entering(prices, tilt, limits)
            if (gain := abs(pull) - limits[entering]) <= 0:
                return True
            direction = self.inverse @ self.columns[entering]
            # Basic entries reach zero in order of these rates, and each then takes some gain back.
            rates = direction / np.copysign(np.abs(values) + 1e-300, -pull * values)
            order = rates.argsort()
            lost = np.abs(direction * basic_weights)[order].cumsum()
            place = lost.searchsorted(gain / 2)
            if place == len(order) or rates[order[place]] >= 0:
                return True  # the gain was rounding error: the cost is bounded below
            leaving = order[place]
            self._exchange(entering, leaving, direction)
            basic_weights[leaving], basic_tilt[leaving] = weights[entering], tilt[entering]
        return False

    def _entering(self, prices: Array, tilt: Array, limits: Array) -> tuple[int, float]:
        """The column to bring in and its pull, which is within its limit if none would gain."""
        if self.coherent:
            # Single precision nearly always picks a column that gains, in half the time.
            gains = np.abs(prices.astype(np.float32) @ self.rough_Q + tilt) - limits
            gains[self.basis] = -1.0
            entering = int((gains * np.abs(gains) / self._edge_lengths()).argmax())
            pull = prices @ self.columns[entering] + tilt[entering]
            if abs(pull) - limits[entering] > gains[entering] / 2 > 0:
                return entering, pull
        pulls = prices @ self.Q + tilt
        pulls[self.basis] = 0.0
        gains = np.abs(pulls) - limits
        if self.coherent:
            gains *= np.abs(gains) / self._edge_lengths()
        entering = int(gains.argmax())
        return entering, pulls[entering]

    def _edge_lengths(self) -> Array:
        """How far x moves per unit of each entering column, squared."""
        if self.edges is None:
            moves = self.inverse @ self.Q
            self.edges = 1.0 + np.einsum("ij,ij->j", moves, moves)
        return self.edges

    def _exchange(self, entering: int, leaving: int, direction: Array) -> None:
        pivot = direction[leaving]
        row, length = self.inverse[leaving] / pivot, self.values[leaving] / pivot
        if self.edges is not None:
            # Goldfarb and Reid's recurrence. Single precision is enough to choose a column.
            edge = 1.0 + direction @ direction
            pair = np.array((row, edge * row - 2 * (direction @ self.inverse)), dtype=np.float32)
            shares, changes = pair @ self.rough_Q
            self.edges = np.maximum(self.edges + shares * changes, 1.0 + shares * shares)
            self.edges[self.basis[leaving]] = edge / pivot**2
        self.values -= length * direction
        self.inverse = dger(-1.0, direction, row, a=self.inverse, overwrite_a=True)
        self.inverse[leaving], self.values[leaving], self.basis[leaving] = row, length, entering
        self.age += 1

    def vertex(self) -> Array:
        """The point of the current basis for the true b, with rounding dust swept to zero."""
        values = self.inverse @ self.b
        values += self.inverse @ (self.b - values @ self.columns[self.basis])
        x = np.zeros(len(self.columns))
        x[self.basis] = np.where(np.abs(values) > 1e-12 * np.abs(values).max(), values, 0.0)
        return x
