"""The leading singular triplets of a matrix that changes a little from step to step."""

from dataclasses import dataclass

import numpy as np

from tl1.arrays import Array


@dataclass(frozen=True)
class Triplets:
    left: Array
    values: Array
    right: Array

    def matrix(self, values: Array) -> Array:
        """The matrix with the same vectors and these falling, non-negative singular values."""
        rank = np.count_nonzero(values)
        return (self.left[:, :rank] * values[:rank]) @ self.right[:, :rank].T

    def beyond(self, rank: int) -> float:
        """The singular value after the first `rank`, or 0 if there is none."""
        return float(self.values[rank]) if rank < self.values.size else 0.0


class Subspace:
    """Subspace iteration, each call starting from the right singular vectors of the last."""

    def __init__(self, columns: int, rng: np.random.Generator, full: bool = False) -> None:
        self._basis = np.empty((columns, 0))
        self._rng = rng
        self._full = full

    def leading(self, Y: Array, rank: int, sweeps: int = 1) -> Triplets:
        """`rank` triplets and a few spare ones, which let the rank grow."""
        width = rank + max(5, rank // 8)
        if self._full or width >= min(Y.shape):
            left, values, right = np.linalg.svd(Y, full_matrices=False)
            self._basis = right[:width].T
            return Triplets(left[:, :width], values[:width], self._basis)
        basis = self._basis[:, :width]
        if basis.shape[1] < width:
            sweeps += 1 if basis.size else 3
            fresh = self._rng.standard_normal((len(basis), width - basis.shape[1]))
            basis = np.hstack([basis, fresh])
        for _ in range(sweeps):
            span = np.linalg.qr(Y @ basis)[0]
            basis, values, turn = np.linalg.svd((span.T @ Y).T, full_matrices=False)
        self._basis = basis
        return Triplets(span @ turn.T, values, basis)
