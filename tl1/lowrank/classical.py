"""Two methods to compare with: the nuclear norm, and a factorization of fixed rank."""

import numpy as np

from tl1.arrays import Array, relative_error
from tl1.driver import Iterates, Stop
from tl1.lowrank.auto import auto
from tl1.lowrank.observed import Observed
from tl1.lowrank.subspace import Subspace
from tl1.lowrank.verdict import verdict
from tl1.penalties import L1


def nuclear(
    observed: Observed,
    penalty: L1,
    rank: int | None,
    rng: np.random.Generator,
    tol: float,
    *,
    lam: float,
) -> Iterates:
    """Douglas–Rachford splitting, which needs no continuation to reach lam = 0."""
    subspace = Subspace(observed.shape[1], rng)
    threshold = 0.01 * np.sqrt(np.prod(observed.shape))  # any converges; this one does so quickly
    trust = threshold / (threshold + lam / observed.unit)
    Z, passed = observed.fill(np.zeros(observed.shape)), 0
    while True:
        triplets = subspace.leading(Z, passed)
        kept = np.maximum(triplets.values - threshold, 0.0)
        X, passed = triplets.matrix(kept), int(np.count_nonzero(kept))
        x, z = X.take(observed.index), Z.take(observed.index)
        following = X.copy()
        following.put(observed.index, x + trust * (observed.values - 2 * x + z))
        change, Z = relative_error(Z, following), following
        if rank is not None and passed > rank:
            X = triplets.matrix(kept[:rank])
        shown = int(np.count_nonzero(kept[:rank] > 100 * tol * kept[0]))
        yield observed.report(X, shown, lam / observed.unit, change)
        if change <= tol:
            return verdict(observed, X, shown)


def factorization(
    observed: Observed, penalty: None, rank: int | None, rng: np.random.Generator, tol: float
) -> Iterates:
    """Alternating least squares on the filled matrix, over-relaxed as in LMaFit."""
    if rank is None:
        found = yield from auto(observed, None, None, rng, tol)
        rank = max(found.details.get("rank", min(observed.shape)), 1)
    X = np.zeros(observed.shape)
    right = Subspace(observed.shape[1], rng).leading(observed.fill(X.copy()), rank).right[:, :rank]
    relaxation, misfit = 1.0, 1.0
    while True:
        Z, x = X.copy(), X.take(observed.index)
        Z.put(observed.index, x + relaxation * (observed.values - x))
        left = np.linalg.qr(Z @ right)[0]
        trial_right = Z.T @ left
        trial = left @ trial_right.T
        trial_misfit = observed.misfit(trial)
        if trial_misfit >= misfit and relaxation > 1:
            relaxation = 1.0
            continue
        if trial_misfit > 0.7 * misfit:
            relaxation += max(0.5, (relaxation - 1) / 4)
        change = relative_error(X, trial)
        X, right, misfit = trial, np.linalg.qr(trial_right)[0], trial_misfit
        yield observed.report(X, rank, 0.0, change)
        if change <= max(tol, 1e-5 * misfit):
            stop = verdict(observed, X, rank)
            if stop.converged and misfit < 1e-3 and _has_spare_factor(observed, left, right):
                reason = (
                    f"Not determined: rank {rank} is more than the entries need, and the spare "
                    "factors are arbitrary. Lower rank, or leave it out."
                )
                return Stop(False, reason, stop.details)
            return stop


def _has_spare_factor(observed: Observed, left: Array, right: Array) -> bool:
    """Whether some row or column could change with next to no effect on its observed entries."""
    seen = observed.mask()
    parts = (factor[line] for factor, lines in ((right, seen), (left, seen.T)) for line in lines)
    return any(np.linalg.eigvalsh(part.T @ part)[0] < 1e-9 for part in parts)
