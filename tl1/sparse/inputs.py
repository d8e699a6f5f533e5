"""Checks on the arguments of `recover`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from tl1.arrays import Array, finite_array, number_array, require_dimensions
from tl1.errors import InputError
from tl1.parameters import SEED, Parameter, look_up
from tl1.solver import Setup, Solver
from tl1.sparse.choosing import CROSS_VALIDATION
from tl1.sparse.posing import TRAITS, Posed
from tl1.sparse.solvers import SOLVERS
from tl1.sparse.system import EQUALITY, NOISE_BALL, REGULARISED, SPARSITY, System

CV = "cv"  # the value of lam that has it chosen by cross-validation
_CROSS_VALIDATING = ("auto", "thresholding")
_EXACT_STEPS = ("dca", "irl1")  # these solve a weighted L1 problem at each step

# The keyword that selects each model; with none of them the model is Ax = y.
MODEL_KEYWORDS = {
    REGULARISED: Parameter(
        "lam",
        1e-3,
        "Weight λ",
        "The price of the penalty against the fit: raise it for noisier data.",
        slider=(1e-7, 10),
        log=True,
    ),
    NOISE_BALL: Parameter(
        "noise",
        0.01,
        "Assumed noise σ",
        "The noise on one measurement, as the solver is told it.",
        slider=(1e-4, 1),
        log=True,
    ),
    SPARSITY: Parameter(
        "sparsity",
        20,
        "Assumed sparsity",
        "How many non-zeros the solver is told to look for.",
        slider=(1, 128),
        limits=(1, np.inf),
    ),
}


def checked_setup(name: Any, penalty: Any, lam: Any, keywords: Mapping[str, Any]) -> Setup[System]:
    """The solver that was asked for. Cross-validation takes any penalty, whichever that is."""
    solver = look_up("solver", name, SOLVERS)
    penalty = (CROSS_VALIDATION if _wants_cv(lam) else solver).checked_penalty(penalty)
    return Setup(solver, penalty, *solver.checked_options(keywords))


def checked_system(A: Any, y: Any, solver: Solver, seed: Any, **model: Any) -> System:
    A, y = _checked_matrix(A), number_array("y", y)
    y = finite_array("y", y.reshape(-1) if y.ndim == 2 and 1 in y.shape else y, 1, real=False)
    m, n = A.shape
    if len(y) != m:
        cure = "Transpose A." if len(y) == n else "Give one value of y for each row of A."
        raise InputError(f"A has {m} rows but y has {len(y)} values. {cure}")
    _require_moderate("y", y)
    if np.iscomplexobj(A) or np.iscomplexobj(y):
        A, y = _as_complex(A), y.astype(complex)
    seed = SEED.check(0 if seed is None else seed)
    numbers = {name: value for name, value in checked_model(solver, model).items() if value != CV}
    return System(
        A, y, seed=seed, measurements=m, cross_validated=_wants_cv(model["lam"]), **numbers
    )


def checked_weights(weights: Any, rows: int) -> Array | None:
    if weights is None:
        return None
    weights = finite_array("weights", weights, 1)
    if len(weights) != rows:
        raise InputError(f"A has {rows} rows but weights has {len(weights)}. Give one for each.")
    if weights.min() < 0 or not weights.any():
        raise InputError("weights are negative or all zero. Give each row a weight from 0 upwards.")
    _require_moderate("weights", weights)
    return weights


def _wants_cv(lam: Any) -> bool:
    return isinstance(lam, str) and lam == CV


def checked_start(x0: Any, system: System, solver: Solver, D: Any) -> Array | None:
    if x0 is None:
        return None
    if solver.name not in _EXACT_STEPS or D is not None:
        raise InputError("x0 is used only by solvers 'dca' and 'irl1', without D. Leave it out.")
    x0 = finite_array("x0", x0, 1, real=not system.is_complex)
    if len(x0) != system.shape[1]:
        raise InputError(
            f"A has {system.shape[1]} columns but x0 has {len(x0)} values. Give one for each."
        )
    return x0


def checked_analysis(D: Any, system: System) -> Array | None:
    if D is None:
        return None
    if system.is_complex:
        raise InputError("D is used only with real A and y. Leave it out, or use basis.")
    return finite_array("D", D.toarray() if sparse.issparse(D) else D, 2)


def _checked_matrix(A: Any) -> Any:
    if hasattr(A, "shape") and hasattr(A, "matvec"):  # PyLops's operators, too
        require_dimensions("A", np.broadcast_to(0.0, A.shape), 2)
        try:
            A = aslinearoperator(A)
            probes = A @ np.ones(A.shape[1]), A.H @ np.ones(A.shape[0])
        except (NotImplementedError, TypeError, ValueError) as error:
            raise InputError(
                "A cannot be applied both ways. Give it a matvec and an rmatvec that fit its shape."
            ) from error
        output = finite_array("A's output", np.concatenate(probes), 1, real=False)
        if np.iscomplexobj(output) and not np.iscomplexobj(A):
            raise InputError("A's output is complex but its dtype is not. Give it dtype=complex.")
        return A
    if sparse.issparse(A):
        require_dimensions("A", np.broadcast_to(0.0, A.shape), 2)
        A = sparse.csr_array(A)
        _require_moderate("A", finite_array("A's stored data", np.r_[A.data, 0], 1, real=False))
        return A.astype(complex if np.iscomplexobj(A) else float)
    A = finite_array("A", A, 2, real=False)
    _require_moderate("A", A)
    return A


def _as_complex(A: Any) -> Any:
    if np.iscomplexobj(A):
        return A
    if not isinstance(A, LinearOperator):
        return A.astype(complex)

    # A real operator may drop the imaginary part of what it is given.
    def forward(x: Array) -> Array:
        return A @ x.real + 1j * (A @ x.imag)

    def backward(y: Array) -> Array:
        return A.H @ y.real + 1j * (A.H @ y.imag)

    return LinearOperator(A.shape, forward, backward, forward, complex, backward)


def _require_moderate(name: str, values: Array) -> None:
    size = np.abs(values).max() if np.iscomplexobj(values) else max(values.max(), -values.min())
    if size and not 1e-50 <= size <= 1e50:
        raise InputError(f"{name} is of size {size:.0e}. Rescale it to between 1e-50 and 1e50.")


def checked_model(solver: Solver, given: dict[str, Any]) -> dict[str, Any]:
    chosen = {}
    for model, keyword in MODEL_KEYWORDS.items():
        value = given.get(keyword.name)
        if model == REGULARISED and isinstance(value, str):
            _require_cv(solver, value)
        elif value is None or not (value := keyword.check(value)):
            continue
        if model not in solver.models:
            raise InputError(
                f"{keyword.name} is not used by solver {solver.name!r}. "
                "Leave it out, or choose another solver."
            )
        chosen[keyword.name] = value
    if "lam" in chosen and len(chosen) > 1:
        raise InputError(f"{' and '.join(chosen)} select different models. Give only one of them.")
    if not chosen and EQUALITY not in solver.models:
        raise InputError(
            f"sparsity is needed by solver {solver.name!r}. Give the number of non-zeros, "
            "or use solver 'auto'."
        )
    return chosen


def _require_cv(solver: Solver, lam: str) -> None:
    if lam != CV:
        raise InputError(f"lam cannot be {lam!r:.60}. Use a number from 0 upwards, or {CV!r}.")
    if solver.name not in _CROSS_VALIDATING:
        raise InputError(
            f"lam={CV!r} follows a path by thresholding, which solver {solver.name!r} does not do. "
            "Leave solver out, or give lam a number."
        )


def checked_traits(
    solver: Solver, given: Mapping[str, Any], with_D: bool = False
) -> dict[str, Any]:
    """Those of `TRAITS` that are given, and are not at their defaults."""
    values = {p: p.check(given[p.name]) for p in TRAITS if given.get(p.name) is not None}
    chosen = {p.name: value for p, value in values.items() if value and value != p.default}
    if "nonnegative" in chosen:
        _require_taken(solver, "nonnegative", "nonnegative is not used by")
    if "shape" in chosen and "basis" not in chosen and (with_D or solver.name != "auto"):
        raise InputError(
            "shape is used only with basis, or by solver 'auto' without D. "
            "Give basis too, or leave shape out."
        )
    if "basis" in chosen and with_D:
        raise InputError("basis and D both say what is sparse. Give only one of them.")
    if "nonnegative" in chosen and (with_D or "basis" in chosen):
        raise InputError(
            f"nonnegative is for an x that is itself sparse, so it cannot go with "
            f"{'D' if with_D else 'basis'}. Leave out one of the two."
        )
    return chosen


def require_solvable(posed: Posed, solver: Solver) -> None:
    """Refuse what shows only once the problem is posed and its solver chosen."""
    system = posed.system
    if system.picture:
        _require_picture(system)
    if posed.has_dependent_rows and system.cross_validated:
        raise InputError("D has dependent rows. Drop those rows, or give lam a number.")
    if posed.has_dependent_rows and solver.name not in _EXACT_STEPS:
        raise InputError("D has dependent rows. Use solver 'dca' or 'irl1', or drop those rows.")
    if system.is_complex:
        _require_taken(solver, "complex", "Complex A or y cannot be used by")
    if system.sparsity > system.shape[1]:
        raise InputError(
            f"sparsity is {system.sparsity}, but there are only {system.shape[1]} unknowns. "
            "Lower it."
        )


def _require_picture(system: System) -> None:
    """Refuse what cannot go with a `shape` that has no basis."""
    shape = system.picture
    if len(shape) != 2 or min(shape) < 2:
        raise InputError(
            f"shape {shape} is used only with basis. Give basis too, or the two sides of a picture."
        )
    given = {
        "lam": system.lam or system.cross_validated,
        "sparsity": system.sparsity,
        "outliers": system.outlier_columns,
    }
    if name := next((name for name, value in given.items() if value), None):
        raise InputError(f"{name} cannot go with a shape that has no basis. Give basis too.")
    if system.is_complex:
        raise InputError(
            "A or y is complex, and a picture with no basis is real. Give basis, or nonnegative."
        )


def _require_taken(solver: Solver, what: str, refusal: str) -> None:
    if what not in solver.takes:
        able = ", ".join(repr(name) for name, other in SOLVERS.items() if what in other.takes)
        raise InputError(f"{refusal} solver {solver.name!r}. Use one of {able}.")
