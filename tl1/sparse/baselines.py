"""Methods that the papers compare with: reweighted least squares and matching pursuit."""

import numpy as np
from scipy import linalg

from tl1.arrays import Array, relative_error
from tl1.driver import Iterate, Iterates, Stop
from tl1.penalties import Lp
from tl1.sparse.system import EXACT, System


def irls(system: System, penalty: Lp) -> Iterates:
    """Chartrand and Yin's scheme: ε falls tenfold each time the iterates settle."""
    p, lam = penalty.p, system.lam
    A, y = (system.dense, system.y) if lam else (system.whitened.Q, system.whitened.b)
    if len(A) > A.shape[1]:
        basis, A = np.linalg.qr(A)
        y = y @ basis

    def least_norm(spread: Array) -> Array:
        gram = (A * spread) @ A.T
        gram[np.diag_indices(len(A))] += lam * p + 1e-15 * np.trace(gram)
        return spread * (np.linalg.solve(gram, y) @ A)

    x = least_norm(np.ones(A.shape[1]))
    # The paper's ε = 1 suits spikes of about unit height; this keeps the proportion at any scale.
    unit = np.abs(x).max() * max(A.shape[1] / len(A) / 2, 1.0)
    for stage, eps in enumerate(10.0 ** -np.arange(15)):
        for _ in range(200):
            previous, x = x, least_norm((x**2 + eps * unit**2) ** (1 - p / 2))
            yield Iterate(x, system.metrics(x, penalty), progress=stage / 15)
            if settled := relative_error(x, previous) < max(np.sqrt(eps) / 100, 1e-7):
                break
    x = np.where(np.abs(x) > 1e-8 * unit, x, 0.0)
    yield Iterate(x, system.metrics(x, penalty), progress=1.0)
    if settled:
        return Stop(True, "Converged: the smoothing ε has fallen to nothing.")
    return Stop(False, "Did not converge: the iterates were still moving at the smallest ε.")


def omp(system: System, penalty: None) -> Iterates:
    """Orthogonal matching pursuit, to the given sparsity, to the noise or to an exact fit."""
    A, y = system.dense, system.y
    lengths = np.linalg.norm(A, axis=0) + 1e-300
    most = min(system.sparsity or len(y), *A.shape)
    enough = max(system.radius, EXACT * np.linalg.norm(y))
    basis, triangle = np.zeros((most, len(y))), np.zeros((most, most))
    support: list[int] = []
    residual = y
    for size in range(most):
        column = int(np.argmax(np.abs(residual @ A) / lengths))
        fresh = A[:, column]
        for _ in range(2):  # Gram–Schmidt twice stays orthogonal on coherent columns
            shares = basis[:size] @ fresh
            fresh = fresh - shares @ basis[:size]
            triangle[:size, size] += shares
        triangle[size, size] = np.linalg.norm(fresh)
        if triangle[size, size] <= 1e-12 * lengths[column]:
            break
        basis[size] = fresh / triangle[size, size]
        support.append(column)
        residual = residual - (basis[size] @ residual) * basis[size]
        x = np.zeros(A.shape[1])
        x[support] = linalg.lapack.dtrtrs(triangle[: size + 1, : size + 1], basis[: size + 1] @ y)[
            0
        ]
        yield Iterate(x, system.metrics(x, residual=residual), progress=(size + 1) / most)
        if np.linalg.norm(residual) <= enough:
            return Stop(True, f"Fitted y with {len(support)} columns.")
    if len(support) == system.sparsity:
        return Stop(True, f"Chose the {len(support)} columns asked for.")
    return Stop(False, "Ran out of independent columns before y was fitted.")
