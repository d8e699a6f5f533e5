"""TS1 as the thesis ran it, with a Monte Carlo SVD in each step (Zhang's thesis, §3.3).

The sampling's errors are part of the method: with an exact SVD the same iteration stalls on the
harder completions. What the text leaves open is set as in the authors' released code,
https://github.com/zsivine/TS1-algorithms.
"""

from collections.abc import Callable

import numpy as np

from tl1.arrays import Array, relative_error
from tl1.driver import Iterates
from tl1.lowrank.ranks import eigengap_rank
from tl1.lowrank.subspace import Subspace, Triplets
from tl1.lowrank.task import MatrixTask

SPARE = 3  # singular values beyond the rank
PATIENCE = 10  # steps before the rank may be cut
LEAST_RANK = 2  # factors whose mean is not zero make a gap after the first value
_EXACT_BELOW = 1000  # rows or columns, for the first step's SVD

# (an SVD, the rank) → the images of its singular values, and the threshold
Rule = Callable[[Triplets, int], tuple[Array, float]]


def sampled_svd(Y: Array, count: int, columns: int, rng: np.random.Generator) -> Triplets:
    """`count` approximate singular triplets, from `columns` columns drawn with replacement.

    Drineas, Kannan and Mahoney's LinearTimeSVD, https://doi.org/10.1137/S0097539704442696: U and σ
    are those of the sample scaled by √(n/c), and V = YᵀU/σ. So U·diag(σ)·Vᵀ projects Y on U.
    """
    # A column drawn twice counts as one that is √2 times as long, which leaves less to decompose.
    times = np.bincount(rng.integers(Y.shape[1], size=columns))
    drawn = np.flatnonzero(times)
    sample = Y[:, drawn] * np.sqrt(times[drawn] * Y.shape[1] / columns)
    squares, mixes = np.linalg.eigh(sample.T @ sample)
    leading = np.flatnonzero(squares > 1e-15 * squares[-1])[::-1][:count]
    values = np.sqrt(squares[leading])
    left = sample @ (mixes[:, leading] / values)
    return Triplets(left, values, Y.T @ (left / values))


def sampled_iterates(task: MatrixTask, rule: Rule, rank: int) -> Iterates:
    """Xⁿ⁺¹ = U·diag(rule(σ))·Vᵀ for the sampled SVD of B(Xⁿ). If the task has none, `rank` is K."""
    observed, rng, estimate = task.observed, task.rng, task.rank is None
    shape, steps = observed.shape, 0
    usual = min(min(shape) // 2, 2 * observed.largest_rank - 2)
    X = observed.fill(np.zeros(shape))
    triplets = Subspace(shape[1], rng, min(shape) < _EXACT_BELOW).leading(X, rank)
    while True:
        steps += 1
        if estimate and steps > PATIENCE:
            gap = eigengap_rank(triplets.values[: rank + 1], LEAST_RANK)
            rank, estimate = gap or rank, gap is None
        kept, threshold = rule(triplets, rank)
        previous, X = X, triplets.matrix(kept)
        change = relative_error(X, previous)
        passed = int(np.count_nonzero(kept))
        yield observed.report(X, passed, threshold, change)
        if change <= task.tol and passed:
            return task.judge(observed, X, min(passed, rank))
        columns = max(usual, rank + 2 * SPARE)
        triplets = sampled_svd(observed.fill(X.copy()), rank + SPARE, columns, rng)
