"""General linear measurements b = 𝒜(X) of a matrix, in place of some of its entries."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from tl1.arrays import Array, finite_array, relative_error
from tl1.driver import OnStep, Result, Stop, answer, drive
from tl1.errors import InputError
from tl1.lowrank.observed import Observed, root_mean_square
from tl1.lowrank.ranks import MAX_ENTRIES
from tl1.lowrank.solvers import SOLVERS, checked_rank
from tl1.lowrank.task import MatrixTask
from tl1.lowrank.verdict import NEGLIGIBLE_MISFIT, measures
from tl1.parameters import Parameter, look_up, random_generator
from tl1.penalties import Penalty
from tl1.solver import Setup

_SOLVERS = {name: SOLVERS[name] for name in ("ts1-s2", "ts1-s1", "ts1")}
_SIDE = Parameter("A side of shape", 1, "", "", limits=(1, MAX_ENTRIES))


@dataclass(frozen=True, eq=False)
class Measured(Observed):
    """Measurement i is row i of `operator` times the flattened matrix, and equals `unit·values[i]`.

    The operator and the measurements have both been divided by `norm`, which is ‖𝒜‖.
    """

    operator: Any = None
    norm: float = 1.0

    @classmethod
    def checked(cls, A: Any, b: Any, shape: Any) -> "Measured":
        if np.shape(shape) != (2,):
            raise InputError(f"shape cannot be {shape!r:.60}. Pass the rows and the columns of X.")
        b, shape = finite_array("b", b, 1), tuple(map(_SIDE.check, shape))
        if not isinstance(A, LinearOperator):
            A = aslinearoperator(A if sparse.issparse(A) else finite_array("A", A, 2))
        if A.shape != (b.size, math.prod(shape)):
            raise InputError(
                f"A is {A.shape[0]} × {A.shape[1]}. Give it a row for each of the {b.size} values "
                f"of b, and a column for each of the {math.prod(shape)} entries of the matrix."
            )
        norm = _norm(A)
        unit = root_mean_square(b / norm) or 1.0
        return cls(shape, np.arange(b.size), b / norm / unit, unit, operator=A / norm, norm=norm)

    def fill(self, X: Array) -> Array:
        """B(X) = X + μ𝒜*(b − 𝒜X), with μ = 1/‖𝒜‖²."""
        residual = self.values - self.operator.matvec(X.ravel())
        return X + self.operator.rmatvec(residual).reshape(self.shape)

    def misfit(self, X: Array) -> float:
        return relative_error(self.operator.matvec(X.ravel()), self.values)


def _verdict(measured: Observed, X: Array, rank: int) -> Stop:
    details = measures(measured, X, rank)
    misfit, freedom = details["misfit"], details["freedom_ratio"]
    if freedom > 1 and misfit < 1e-3:
        reason = f"Not determined: many matrices of rank {rank} fit so few measurements."
        return Stop(False, reason, details)
    fit = "fits b" if misfit <= NEGLIGIBLE_MISFIT else f"misses b by {100 * misfit:.2g}%"
    return Stop(True, f"Converged to a matrix of rank {rank} that {fit}.", details)


def recover_matrix(
    A: Any,
    b: ArrayLike,
    shape: tuple[int, int],
    *,
    solver: str = "ts1-s2",
    penalty: Penalty | None = None,
    rank: int | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    seed: int | None = None,
    on_step: OnStep | None = None,
    **options: Any,
) -> Result:
    """Find a matrix X of low rank with A @ X.ravel() ≈ b, by TS1 (Zhang's thesis, §3.2).

    Parameters
    ----------
    A : array, sparse matrix or LinearOperator
        A row for each measurement, and a column for each entry of X, taken row by row.
    b : array_like
        The measurements.
    shape : (int, int)
        The shape of X.
    solver : {"ts1-s2", "ts1-s1", "ts1"}
    penalty, rank, max_iter, tol, seed, on_step, **options
        As for `tl1.complete`. With "ts1", `lam` weighs the penalty against ½‖A @ X.ravel() − b‖².

    Returns
    -------
    Result
        `x` is the matrix, and `details` has its rank.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X, A = np.outer(rng.random(10), rng.random(8)), rng.standard_normal((50, 80))
    >>> np.allclose(recover_matrix(A, A @ X.ravel(), (10, 8), rank=1).x, X, atol=1e-6)
    True
    """
    method = look_up("solver", solver, _SOLVERS)
    setup = Setup.of(method, penalty, max_iter=max_iter, tol=tol, **options)
    measured = Measured.checked(A, b, shape)
    rank = checked_rank(rank, measured.shape)
    task = MatrixTask(measured, rank, random_generator(seed), setup.budget["tol"], _verdict)
    if "lam" in setup.options:
        setup.options["lam"] /= measured.norm**2
    if measured.values.any():
        iterates = setup.iterate(task)
    else:
        iterates = answer(np.zeros(measured.shape), "b is zero, so the answer is too.")
    return drive(iterates, on_step=on_step, **setup.budget)


def _norm(A: LinearOperator) -> float:
    """‖A‖ by the power method, on the high side."""
    vector = np.random.default_rng(0).standard_normal(A.shape[1])
    for _ in range(40):
        try:
            image = finite_array("A's output", A.matvec(vector / np.linalg.norm(vector)), 1)
            size = root_mean_square(image) * math.sqrt(image.size)
            if not 1e-100 < size < 1e100:
                raise InputError(
                    f"A is of size {size:.0e}. Rescale it to between 1e-100 and 1e100."
                )
            vector = A.rmatvec(image / size)
        except NotImplementedError:
            raise InputError("A has no transpose. Give it an rmatvec as well.") from None
    return 1.02 * float(np.linalg.norm(vector))
