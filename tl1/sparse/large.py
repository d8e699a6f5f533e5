"""`auto` for problems too large to factorise: it needs only products with A and its transpose."""

from itertools import islice

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from tl1.arrays import Array
from tl1.driver import Iterate, Iterates
from tl1.penalties import TL1, Penalty
from tl1.sparse.evidence import Evidence, found_exactly
from tl1.sparse.proximal import descend, step_size, strongest_pull, tilted_shrink
from tl1.sparse.system import MAX_DENSE_ENTRIES, System, kth_largest

_STAGES, _STEPS_PER_STAGE, _FALL = 70, 40, 0.7


def is_large(system: System) -> bool:
    m, n = system.shape
    return m * n > MAX_DENSE_ENTRIES or m * n * min(m, n) > 1.5e9


def search_by_thresholding(given: System, penalty: Penalty | None) -> Iterates:
    """The threshold falls in stages; after each, least squares on the support is judged."""
    (m, n), lengths, y = given.shape, _column_lengths(given), given.y
    system = System(_scaled(given, 1 / lengths), y)
    evidence = Evidence(m, n, float(y @ y), given.noise, given.sparsity)
    x, level = np.zeros(n), strongest_pull(system)
    best, best_squares, lowest, worse = x, float(y @ y), np.inf, 0
    for stage in range(_STAGES):
        level *= _FALL
        # The penalty acts in units of five thresholds, so it bends at the same place in each stage.
        shrink = tilted_shrink(
            (penalty or TL1()).smoothed(0.1), level * step_size(system), 5 * level
        )
        for latest, residual, _ in islice(descend(system, x, shrink, True), _STEPS_PER_STAGE):
            x = latest
            yield Iterate(x / lengths, system.metrics(x, residual=residual), progress=stage / 30)
        if np.count_nonzero(x) > 0.7 * m:
            break
        fit = _least_squares(system, x)
        size, squares = int(np.count_nonzero(fit)), system.metrics(fit)["residual"] ** 2
        if 0 < given.sparsity < size:
            fit = _least_squares(system, fit * (np.abs(fit) > kth_largest(fit, given.sparsity + 1)))
            size, squares = int(np.count_nonzero(fit)), system.metrics(fit)["residual"] ** 2
        if squares <= 1e-20 * (y @ y):
            yield Iterate(fit / lengths, system.metrics(fit), progress=1.0)
            return found_exactly(size, m)
        worse += 1
        if (cost := float(evidence.cost(size, squares))) < lowest:
            best, best_squares, lowest, worse = fit, squares, cost, 0
        noise = evidence.noise_left(int(np.count_nonzero(best)), best_squares)
        if worse >= 4 and level < noise / 4:
            break
    yield Iterate(best / lengths, system.metrics(best), progress=1.0)
    return evidence.verdict(int(np.count_nonzero(best)), best_squares, 1.0)


def _column_lengths(system: System) -> Array:
    """Exact for a stored matrix; for an operator, estimated from random products."""
    if isinstance(system.A, LinearOperator):
        rng, probes = np.random.default_rng(0), 200
        signs = (rng.choice([-1.0, 1.0], len(system.y)) for _ in range(probes))
        squares = sum((system.transposed @ vector) ** 2 for vector in signs) / probes
    elif sparse.issparse(system.A):
        squares = system.A.power(2).sum(axis=0)
    else:
        squares = np.einsum("ij,ij->j", system.A, system.A)
    return np.sqrt(np.where(np.asarray(squares) > 0, squares, 1.0))


def _scaled(system: System, factors: Array) -> LinearOperator:
    return LinearOperator(
        system.shape,
        lambda x: system.A @ (factors * x),
        lambda y: factors * (system.transposed @ y),
        dtype=float,
    )


def _least_squares(system: System, x: Array) -> Array:
    """The refit of x on its support, less the entries that the refit sends to zero."""
    restricted = _scaled(system, 1.0 * (x != 0))
    fit = lsqr(restricted, system.y, atol=1e-14, btol=1e-14, iter_lim=100, x0=x)[0]
    return np.where(np.abs(fit) > 1e-11 * np.abs(fit).max(), fit, 0.0)
