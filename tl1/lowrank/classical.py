"""Methods to compare with: the nuclear norm, and three that work at a fixed rank."""

from collections.abc import Generator

import numpy as np

from tl1.arrays import Array, relative_error
from tl1.driver import Iterate, Iterates, Stop
from tl1.lowrank.auto import auto
from tl1.lowrank.observed import Observed
from tl1.lowrank.ranks import freedom_ratio
from tl1.lowrank.subspace import Subspace, Triplets
from tl1.lowrank.task import MatrixTask
from tl1.lowrank.verdict import verdict
from tl1.penalties import L1, Lp


def nuclear(task: MatrixTask, penalty: L1, *, lam: float) -> Iterates:
    """min ‖X‖_* on the observed entries: Candès and Recht, https://arxiv.org/abs/0805.4471.

    Douglas–Rachford splitting, which needs no continuation to reach lam = 0: X = SVT(Z), and
    Z ← Z + P(2X − Z) − X, where P is the proximal map of the misfit.
    """
    observed, rank = task.observed, task.rank
    subspace = Subspace(observed.shape[1], task.rng)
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
        shown = int(np.count_nonzero(kept[:rank] > 100 * task.tol * kept[0]))
        yield observed.report(X, shown, lam / observed.unit, change)
        if change <= task.tol:
            return verdict(observed, X, shown)


def factorization(task: MatrixTask, penalty: None) -> Iterates:
    """LMaFit: Wen, Yin and Zhang, https://doi.org/10.1007/s12532-012-0044-1.

    With Z = XY + ω·P_Ω(M − XY), a step is X ← orth(ZYᵀ) and Y ← XᵀZ. The over-relaxation ω grows
    while progress is slow, and returns to 1 if the misfit rises.
    """
    observed, rank = task.observed, (yield from _rank_of(task))
    X = np.zeros(observed.shape)
    subspace = Subspace(observed.shape[1], task.rng)
    right = subspace.leading(observed.fill(X.copy()), rank).right[:, :rank]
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
        if change <= max(task.tol, 1e-5 * misfit):
            return _fixed_rank_verdict(observed, X, left, right)


def lrgeomcg(task: MatrixTask, penalty: None) -> Iterates:
    """Conjugate gradients on the matrices of rank k: Vandereycken, https://arxiv.org/abs/1209.3834.

    ξ = P_T(P_Ω(X − A)) is the gradient in the tangent space T at X, and η = −ξ + β·P_T(η) with
    Polak and Ribière's β, or 0 unless successive gradients are nearly orthogonal (Powell's restart,
    without which it overshoots on matrices with one large singular value). Then X ← R(X + tη),
    where R cuts to rank k, and t is the best step along the tangent, halved until Armijo's test
    passes.
    """
    observed, rank = task.observed, (yield from _rank_of(task))
    seen, given = observed.mask(), observed.fill(np.zeros(observed.shape))
    at = Subspace(observed.shape[1], task.rng).leading(given, rank)
    U, V, X = at.left[:, :rank], at.right[:, :rank], at.matrix(at.values[:rank])
    gradient = direction = np.zeros(observed.shape)
    while True:
        residual, earlier = seen * X - given, gradient
        gradient = _on_tangent(residual, U, V)
        size, overlap = np.vdot(gradient, gradient), np.vdot(gradient, earlier)
        restart = not earlier.any() or abs(overlap) >= 0.1 * size
        beta = 0.0 if restart else (size - overlap) / np.vdot(earlier, earlier)
        direction = beta * _on_tangent(direction, U, V) - gradient
        if np.vdot(direction, gradient) >= 0:
            direction = -gradient
        slope, cost = np.vdot(direction, gradient), np.vdot(residual, residual) / 2
        step = -slope / (np.vdot(seen * direction, direction) or 1.0)
        # X + tη lies in these spans for every t, so only a small matrix is decomposed.
        rows = np.linalg.qr(np.hstack([U, direction @ V]))[0]
        columns = np.linalg.qr(np.hstack([V, direction.T @ U]))[0]
        for _ in range(30):
            left, values, right = np.linalg.svd(rows.T @ (X + step * direction) @ columns)
            U, V = rows @ left[:, :rank], columns @ right[:rank].T
            trial = Triplets(U, values, V).matrix(values[:rank])
            trial_cost = np.sum((seen * trial - given) ** 2) / 2
            if trial_cost <= cost + 1e-4 * step * slope:
                break
            step /= 2
        X, change = trial, relative_error(X, trial)
        yield observed.report(X, rank, 0.0, change)
        if change <= task.tol or trial_cost > (1 - 2e-4) * cost:  # the misfit has stopped falling
            return _fixed_rank_verdict(observed, X, U, V)


def _on_tangent(Z: Array, U: Array, V: Array) -> Array:
    along = U.T @ Z
    return U @ along + (Z @ V - U @ (along @ V)) @ V.T


def sirls(task: MatrixTask, penalty: Lp, *, rescale: bool) -> Iterates:
    """sIRLS-p: Mohan and Fazel, https://www.jmlr.org/papers/volume13/mohan12a/mohan12a.pdf.

    One projected gradient step for each weight W = (XᵀX + γI)^(p/2 − 1), taken from the SVD cut to
    the rank: X ← P_Ωᶜ(X − γ^(1 − p/2)·XW) + P_Ω(M). γ starts at ‖P_Ω(M)‖²/100, and in each step is
    divided by 1.1, or by 1.03 if the freedom ratio is 0.4 or more. Without `rescale` it starts
    at ‖P_Ω(M)‖/100, as in the authors' released code, which suits only a matrix of norm near 1.
    """
    observed, rank = task.observed, (yield from _rank_of(task))
    fall = 1.1 if freedom_ratio(observed.shape, rank, observed.index.size) < 0.4 else 1.03
    subspace, X, gamma = Subspace(observed.shape[1], task.rng), np.zeros(observed.shape), 0.0
    while True:
        at = subspace.leading(observed.fill(X.copy()), rank)
        values = at.values[:rank]
        first = values[0] * (values[0] if rescale else 1 / observed.unit) / 100
        gamma = max(gamma / fall or first, 1e-30)
        kept = values * (1 - (gamma / (values**2 + gamma)) ** (1 - penalty.p / 2))
        previous, X = X, at.matrix(kept)
        change = relative_error(previous, X)
        yield observed.report(X, rank, np.sqrt(gamma), change)
        if change <= max(task.tol, 1e-5 * observed.misfit(X)):
            return _fixed_rank_verdict(observed, X, at.left[:, :rank], at.right[:, :rank])


def _rank_of(task: MatrixTask) -> Generator[Iterate, None, int]:
    """The given rank, or else the one that `auto` finds."""
    if task.rank:
        return task.rank
    found = yield from auto(task, None, low_rank_only=True)
    return max(found.details.get("rank", min(task.observed.shape)), 1)


def _fixed_rank_verdict(observed: Observed, X: Array, left: Array, right: Array) -> Stop:
    rank = left.shape[1]
    stop = verdict(observed, X, rank)
    if stop.converged and observed.misfit(X) < 1e-3 and _has_spare_factor(observed, left, right):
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
