"""DCA with ADMM for the subproblems: Zhang and Xin, Algorithms 1 to 3, with their limits."""

from collections.abc import Callable, Generator

import numpy as np
from scipy import linalg

from tl1.arrays import Array, relative_error
from tl1.driver import Iterate, Iterates, Stop
from tl1.penalties import Penalty
from tl1.sparse.dca import smoothed_for
from tl1.sparse.system import System

_OUTER_STEPS, _OUTER_TOLERANCE = 20, 1e-5
_STRONG_CONVEXITY = 1e-9  # the paper's c
_Range = tuple[Array, float]
_Sweeps = Generator[tuple[Array, Array], None, None]  # x, and its thresholded twin


def dca_admm(system: System, penalty: Penalty, *, delta: float) -> Iterates:
    """DCA as in Zhang and Xin, https://arxiv.org/abs/1411.5735, with P(x) = c₁‖x‖₁ − h(x).

    Algorithm 1 takes vⁿ ∈ λ∂h(xⁿ) + 2cxⁿ and solves (3.7),

        xⁿ⁺¹ = argmin ½‖Ax − y‖² + c‖x‖² + λc₁‖x‖₁ − ⟨vⁿ, x⟩,

    by the ADMM of Algorithm 2:

        x ← (AᵀA + 2cI + δI)⁻¹(Aᵀy + vⁿ + δz − u),  z ← shrink(x + u/δ, λc₁/δ),  u ← u + δ(x − z).

    Algorithm 3 does the same under Ax = y, with a second multiplier for that constraint.
    """
    A, y, lam = system.dense, system.y, system.lam
    inner_steps, inner_tolerance = (5000, 1e-8) if lam else (1000, 1e-5)
    if lam:
        solve = _ridge_solver(A, 2 * _STRONG_CONVEXITY + delta * lam)
    else:
        # Ax = y holds at any scale; the paper's entries have unit variance.
        size = np.sqrt(np.mean(A**2))
        A, y = A / size, y / size
        solve = _ridge_solver(A, 1.0)
    between_yields = max(10, 100_000_000 // (A.size + 20_000))
    x, dual = np.zeros(A.shape[1]), np.zeros(A.shape[1])
    for outer in range(_OUTER_STEPS):
        weight = penalty.l1_weight if np.isfinite(penalty.l1_weight) else 1.0
        linear = weight * penalty.tilt(x) if outer else np.zeros_like(x)
        # Shrinking takes away what lies in this range: all of a negative that is not allowed.
        dead = np.where(system.one_sided, -np.inf, -weight / delta), weight / delta
        if lam:
            target = y @ A + lam * linear + 2 * _STRONG_CONVEXITY * x
            sweeps = _regularised(solve, target, x, dual, dead, delta * lam)
        else:
            sweeps = _constrained(solve, A, y, linear / delta, x, dead)
        previous = x
        for count, (smooth, answer) in zip(range(1, inner_steps + 1), sweeps, strict=False):
            moved, previous = smooth - previous, smooth
            if moved @ moved <= inner_tolerance**2 * (smooth @ smooth) and (
                relative_error(answer, smooth) <= 10 * inner_tolerance
            ):
                break
            if count % between_yields == 0:
                yield Iterate(answer, system.metrics(answer), progress=outer / _OUTER_STEPS)
        x, change = answer, relative_error(x, answer)
        if outer == 0 and not np.isfinite(penalty.l1_weight):
            penalty = smoothed_for(penalty, x, len(y))
        yield Iterate(x, system.metrics(x, penalty), progress=(outer + 1) / _OUTER_STEPS)
        if change < _OUTER_TOLERANCE and (lam or x.any()):
            return Stop(True, "Converged: the last DCA step changed the answer by under 1e-05.")
    return Stop(False, f"Did not converge within the published {_OUTER_STEPS} DCA steps.")


def _ridge_solver(A: Array, shift: float) -> Callable[[Array], Array]:
    """v ↦ (AᵀA + shift·I)⁻¹v, at the cost of two products with a matrix of A's size."""
    _, values, rows = linalg.svd(A, full_matrices=False, lapack_driver="gesvd")
    shares = values**2 / (values**2 + shift)
    return lambda v: (v - (shares * (rows @ v)) @ rows) / shift


def _regularised(
    solve: Callable[[Array], Array], target: Array, z: Array, u: Array, dead: _Range, delta: float
) -> _Sweeps:
    """`u`, the multiplier over δ, is updated in place, to carry over to the next subproblem."""
    while True:
        x = solve(target + delta * (z - u))
        shifted = x + u
        np.minimum(np.maximum(shifted, dead[0]), dead[1], out=u)
        z = shifted - u
        yield x, z


def _constrained(
    solve: Callable[[Array], Array], A: Array, y: Array, linear: Array, w: Array, dead: _Range
) -> _Sweeps:
    u, v = np.zeros_like(w), np.zeros_like(y)
    while True:
        x = solve(w + linear - u + (y - v) @ A)
        shifted = x + u
        u = np.minimum(np.maximum(shifted, dead[0]), dead[1])
        w = shifted - u
        v += A @ x - y
        yield x, w
