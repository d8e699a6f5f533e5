"""Weighted L1 under Ax = y, solved exactly by pivoting and warm-started from the last basis."""

import numpy as np
from scipy import linalg
from scipy.linalg.blas import dger

from tl1.arrays import Array
from tl1.sparse.system import Whitened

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
        self.pivots = 0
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

    def solve(self, weights: Array, tilt: Array, pivots: int) -> bool:
        """Take at most this many pivots, and say whether the optimum was reached."""
        Q, columns, basis = self.Q, self.columns, self.basis
        tolerance = _OPTIMALITY * weights.max()
        basic_weights, basic_tilt = weights[basis], tilt[basis]
        for _ in range(pivots):
            if self.age > max(100, len(basis)):
                self._refactor()
            values, inverse = self.values, self.inverse
            pull = ((np.copysign(basic_weights, values) - basic_tilt) @ inverse) @ Q + tilt
            gains = np.abs(pull) - weights
            gains[basis] = 0.0
            entering = gains.argmax()
            if gains[entering] <= tolerance:
                return True
            direction = inverse @ columns[entering]
            sign = 1.0 if pull[entering] > 0 else -1.0
            # Basic entries reach zero in order of these rates, and each then takes some gain back.
            rates = direction / (np.copysign(np.abs(values) + 1e-300, values) * -sign)
            order = rates.argsort()
            lost = np.abs(direction * basic_weights)[order].cumsum()
            place = lost.searchsorted(gains[entering] / 2)
            if place == len(order) or rates[order[place]] >= 0:
                return True  # the gain was rounding error: the cost is bounded below
            leaving = order[place]
            row = inverse[leaving] / direction[leaving]
            length = values[leaving] / direction[leaving]
            values -= length * direction
            self.inverse = dger(-1.0, direction, row, a=inverse, overwrite_a=True)
            self.inverse[leaving], values[leaving], basis[leaving] = row, length, entering
            basic_weights[leaving], basic_tilt[leaving] = weights[entering], tilt[entering]
            self.age += 1
            self.pivots += 1
        return False

    def vertex(self) -> Array:
        """The point of the current basis for the true b, with rounding dust swept to zero."""
        values = self.inverse @ self.b
        values += self.inverse @ (self.b - values @ self.columns[self.basis])
        x = np.zeros(len(self.columns))
        x[self.basis] = np.where(np.abs(values) > 1e-12 * np.abs(values).max(), values, 0.0)
        return x
