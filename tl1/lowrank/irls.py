"""Iteratively reweighted least squares for the Schatten-q penalty.

The weights are the geometric means of Kümmerle and Mayrink Verdun's MatrixIRLS, which make each
step a damped Gauss–Newton step in the tangent space of the singular values above the smoothing ε.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from tl1.arrays import Array, relative_error
from tl1.driver import Iterates
from tl1.lowrank.observed import Observed
from tl1.lowrank.subspace import Subspace
from tl1.lowrank.task import MatrixTask
from tl1.lowrank.verdict import verdict
from tl1.penalties import Lp

DECAY = 0.85  # of ε in one step, when no rank is given
SMALLEST = 1e-13  # ε over the largest singular value
DAMPING = 1e-6  # single precision cannot resolve a weaker direction, and would diverge along it


class Reweighting:
    """A run's state: `X` and its singular values `kept`. q = 0 stands for the log-determinant."""

    def __init__(
        self,
        observed: Observed,
        rng: np.random.Generator,
        q: float = 0.0,
        start: Array | None = None,
        rank: int = 0,
    ) -> None:
        self.observed, self.q, self.rank = observed, q, rank
        self.X = np.zeros(observed.shape) if start is None else start
        self.kept, self.change = np.empty(0), np.inf
        self._seen = observed.mask().astype(np.float32)
        self._subspace = Subspace(observed.shape[1], rng)
        self.triplets = self._subspace.leading(observed.fill(self.X.copy()), rank)
        self.eps = float(self.triplets.values[0])

    def next_eps(self, rank: int | None = None) -> float:
        """At most the first singular value left out; with no rank, also lower than the last ε."""
        values = self.triplets.values
        if rank is not None:
            return min(self.eps, self.triplets.beyond(rank), 0.99 * values[0])  # they may all tie
        unexplored = values[-1] if values.size < min(self.observed.shape) else 0.0
        return max(min(DECAY * self.eps, self.triplets.beyond(self.rank)), unexplored)

    def step(self, eps: float, most: int | None = None) -> None:
        """Solve the weighted problem for smoothing `eps`, keeping at most `most` triplets."""
        self.eps = max(eps, SMALLEST * self.triplets.values[0], 1e-300)
        filled = self.observed.fill(self._weighted_solution(self._kept(most)))
        wanted = self._kept(most).size
        self.triplets = self._subspace.leading(filled, most or wanted + wanted // 4, sweeps=2)
        self.kept = self._kept(most)
        X = self.triplets.matrix(self.kept)
        self.X, self.rank, self.change = X, self.kept.size, relative_error(self.X, X)

    def settled(self, tol: float) -> bool:
        """Whether the last step was within `tol`, or negligible beside what cannot be fitted."""
        return self.change <= max(tol, 1e-3 * self.observed.misfit(self.X))

    def _kept(self, most: int | None) -> Array:
        values = self.triplets.values[:most]
        values = values[values > self.eps * (1 + 1e-6)]
        return values * (1 - (self.eps / values) ** (2 - self.q))

    def _weighted_solution(self, kept: Array) -> Array:
        """Minimise the misfit plus a ridge over U·C·Vᵀ + A·Vᵀ + U·Bᵀ, from C = diag(kept)."""
        X, rank = self.triplets.matrix(kept), kept.size
        if rank == 0:
            return X
        # A correction needs two digits only, so single precision will do for it.
        U = self.triplets.left[:, :rank].astype(np.float32)
        V = self.triplets.right[:, :rank].astype(np.float32)
        rows = rank + len(U)
        ratio = (self.triplets.values[:rank] / self.eps) ** (1 - self.q / 2)
        ridge = 1 / (np.outer(np.r_[ratio, np.ones(len(U) + len(V))], ratio) - 1)

        def expand(parts: Array) -> Array:
            C, A, B = parts[:rank], parts[rank:rows], parts[rows:]
            C = C - U.T @ A - B.T @ V  # else rounding in A and B spoils the symmetry
            return np.hstack([U @ C + A, U]) @ np.hstack([V, B]).T

        def project(Z: Array) -> Array:
            A, B = Z @ V, (U.T @ Z).T
            C = U.T @ A
            return np.vstack([C, A - U @ C, B - V @ C.T])

        residual = np.zeros_like(self._seen)
        residual.put(self.observed.index, self.observed.values - X.take(self.observed.index))
        gradient = project(residual)
        gradient[:rank] -= np.diag(np.diag(ridge) * kept)
        size = float(np.linalg.norm(gradient.astype(float)))
        if size == 0:
            return X
        ridge = ridge.astype(np.float32)
        balance = 1 / np.sqrt(ridge + self.observed.index.size / X.size)

        def normal(flat: Array) -> Array:
            parts = balance * flat.reshape(ridge.shape)
            Z = expand(parts)
            Z *= self._seen
            return (balance * (project(Z) + ridge * parts)).ravel() + DAMPING * flat

        operator = LinearOperator((ridge.size, ridge.size), normal, dtype=np.float32)
        solution = cg(operator, (balance * gradient / size).ravel(), rtol=0.02, maxiter=200)[0]
        return X + size * expand(balance * solution.reshape(ridge.shape))


def reweight(run: Reweighting, rank: int | None, tol: float) -> Iterates:
    """Lower ε until the estimate settles."""
    while True:
        run.step(run.next_eps(rank), rank)
        yield run.observed.report(run.X, run.rank, run.eps, run.change)
        if run.rank > 0 and (run.change <= tol if rank is None else run.settled(tol)):
            return verdict(run.observed, run.X, run.rank)


def irls(task: MatrixTask, penalty: Lp) -> Iterates:
    """Minimise Σσᵖ by a weighted least-squares problem in each step.

    Xᵏ = argmin ⟨X, Wᵏ(X)⟩ over the X that fit the entries, then εₖ = min(εₖ₋₁, σᵣ₊₁(Xᵏ)). In the
    singular vectors of Xᵏ, the next W multiplies entry (i, j) by
    (max(σᵢ, εₖ)·max(σⱼ, εₖ))^(p/2 − 1). With no rank r, ε falls by at least `DECAY` a step.

    This is MatrixIRLS, with p in place of its 0: Kümmerle and Mayrink Verdun, *A Scalable Second
    Order Method for Ill-Conditioned Matrix Completion from Few Samples*, ICML 2021,
    https://arxiv.org/abs/2106.02119.
    """
    run = Reweighting(task.observed, task.rng, penalty.p, rank=task.rank or 0)
    return reweight(run, task.rank, task.tol)
