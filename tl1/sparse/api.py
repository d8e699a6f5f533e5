"""`recover`: the one way into the vector solvers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tl1.arrays import Array, finite_array
from tl1.driver import Iterate, Iterates, OnStep, Result, answer, drive
from tl1.errors import InputError
from tl1.imaging.pictures.reconstruction import reconstruct
from tl1.parameters import look_up
from tl1.penalties import Penalty
from tl1.solver import Solver
from tl1.sparse.analysis import Analysis
from tl1.sparse.hints import with_hint
from tl1.sparse.inputs import (
    checked_start,
    checked_system,
    checked_traits,
    checked_weights,
    require_picture,
    require_taken,
    wants_cv,
)
from tl1.sparse.paths.validation import Path
from tl1.sparse.posing import Posed
from tl1.sparse.rows import with_copies_merged
from tl1.sparse.solvers import BY_PRODUCTS, CROSS_VALIDATION, SOLVERS
from tl1.sparse.system import MAX_DENSE_ENTRIES, System

_SMALL = 100_000  # entries


def recover(
    A: Any,
    y: ArrayLike,
    *,
    penalty: Penalty | None = None,
    solver: str = "auto",
    lam: float | str | None = None,
    noise: float | None = None,
    sparsity: int | None = None,
    basis: str | None = None,
    shape: tuple[int, ...] | None = None,
    nonnegative: bool = False,
    intercept: bool = False,
    outliers: bool = False,
    weights: ArrayLike | None = None,
    D: Any = None,
    x0: ArrayLike | None = None,
    seed: int | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    on_step: OnStep | None = None,
    **options: Any,
) -> Result:
    """Find a sparse x with Ax ≈ y.

    The model is min P(x) subject to Ax = y, unless `lam`, `noise` or `sparsity` selects another.
    The default solver, "auto", also works out for itself whether y is noisy, and then fits it less
    closely.

    Parameters
    ----------
    A : array, SciPy sparse matrix or operator, of shape (m, n)
        Real or complex, of any rank. An operator is whatever SciPy's `aslinearoperator` takes.
    y : array of shape (m,)
        Real or complex. The penalty acts on the magnitudes of a complex x.
    penalty : Penalty, optional
        P, from `tl1.penalties`. Each solver has a default.
    solver : str
        A key of `tl1.sparse.SOLVERS`. A solver refuses, by name, a keyword that it cannot take.
    lam : float or "cv", optional
        Minimise ½‖Ax − y‖² + lam·P(x). With "cv", the columns are standardised and λ is chosen by
        cross-validation: it is `details["lam"]`, and all the fits are in `details["path"]`.
    noise : float, optional
        The standard deviation of one measurement: fit until ‖Ax − y‖ ≤ noise·√m.
    sparsity : int, optional
        Find the best fit with this many non-zeros, outliers included.
    basis : {"wavelet", "dct"}, optional
        The penalty acts on x's coefficients in this basis, which are `details["coefficients"]`.
    shape : tuple of int, optional
        x is a picture of this shape, flattened in C order. Without `basis`, it is taken to be
        sparse in its gradient and in small blocks.
    nonnegative : bool
        Keep x ≥ 0.
    intercept : bool
        Fit y ≈ Ax + c. The constant c is not penalised, and is `details["intercept"]`.
    outliers : bool
        A few values of y are grossly wrong. `details["outliers"]` lists their indices.
    weights : array of shape (m,), optional
        Each row's squared error is multiplied by its weight.
    D : array or sparse matrix, optional
        The penalty acts on Dx.
    x0 : array of shape (n,), optional
        Where `dca` and `irl1` start; zero by default.
    seed : int, optional
        For the solver's random choices.
    max_iter, tol : optional
        The most iterations, and the relative change at which to stop. Each solver has defaults.
    on_step : callable, optional
        Called with each `Step`. It stops the run by returning True.
    **options
        The solver's own settings.

    Returns
    -------
    Result
        Its `x` has shape (n,). Its `reason` says how the run ended.

    Raises
    ------
    InputError
        With the argument at fault, the cause and the cure.

    Examples
    --------
    >>> from tl1.problems import SparseProblem
    >>> A, y, x = SparseProblem(m=32, n=96, k=4).draw(seed=0)
    >>> result = recover(A, y + 5, intercept=True)
    >>> np.allclose(result.x, x), round(result.details["intercept"], 6)
    (True, 5.0)
    """
    method, validated = look_up("solver", solver, SOLVERS), wants_cv(lam)
    penalty = (CROSS_VALIDATION if validated else method).checked_penalty(penalty)
    options, budget = method.checked_options({**options, "max_iter": max_iter, "tol": tol})
    given = checked_system(A, y, method, seed, lam=lam, noise=noise, sparsity=sparsity)
    traits: dict[str, Any] = {
        "basis": basis,
        "shape": shape,
        "nonnegative": nonnegative,
        "intercept": intercept,
        "outliers": outliers,
    }
    traits = checked_traits(method, traits, D is not None)
    weights = None if weights is None else checked_weights(weights, len(given.y))
    start = None if x0 is None else checked_start(x0, given, method, D)
    searching = solver == "auto" and not (validated or given.lam)
    if (searching or validated) and not (outliers or given.noise):
        weights = with_copies_merged(given, weights)
    posed = Posed.of(given, traits, weights)
    system = posed.system
    if start is not None:
        options["start"] = posed.unknowns(start)
    analysis = None
    picture = traits.get("shape") if "basis" not in traits else None
    if picture:
        require_picture(system, picture, validated)
    if D is not None:
        if system.is_complex:
            raise InputError("D is used only with real A and y. Leave it out, or use basis.")
        analysis = Analysis(system, finite_array("D", D.toarray() if sparse.issparse(D) else D, 2))
        system = analysis.system
    tied = analysis is not None and analysis.has_dependent_rows
    if validated:
        if tied:
            raise InputError("D has dependent rows. Drop those rows, or give lam a number.")
        method, options = CROSS_VALIDATION, {}
    elif solver == "auto" and (system.lam or tied):
        # The caller has fixed the model, which leaves nothing for the search to choose.
        method, searching = SOLVERS["dca"] if _is_stored(system) else BY_PRODUCTS, False
        penalty = method.checked_penalty(penalty)
        limits = {"max_iter": min(budget["max_iter"], SOLVERS["dca"].max_iter), "tol": tol}
        options, budget = method.checked_options(limits)
    if tied and method.name not in ("dca", "irl1"):
        raise InputError("D has dependent rows. Use solver 'dca' or 'irl1', or drop those rows.")
    if system.is_complex:
        require_taken(method, "complex", "Complex A or y cannot be used by")
    if system.sparsity > system.shape[1]:
        raise InputError(
            f"sparsity is {system.sparsity}, but there are only {system.shape[1]} unknowns. "
            "Lower it."
        )
    if picture:
        told: dict[str, Any] = {
            "noise": system.noise,
            "nonnegative": system.nonnegative,
            "seed": system.seed,
        }
        iterates = reconstruct(system.A, system.y, picture, penalty, **told)
    elif validated:  # a path has its own way to say that there is nothing to fit
        iterates = method.iterate(system, penalty)
    else:
        iterates = _solve(system, method, penalty, options)
    signals = _Signals(posed, analysis)
    result = drive(
        iterates if system is given else signals.of(iterates),
        on_step=on_step,
        one_thread=system.shape[0] * system.shape[1] < 4_000_000,
        **budget,
    )
    if system is not given:
        level = given.noise or result.details.get("noise", 0.0)
        details = {**result.details, **signals.details(level)}
        if "path" in details:
            details["path"] = signals.of_path(details["path"], level)
        result = replace(result, details=details)
    if validated or picture:
        return result
    if not searching:
        return _with_verdict(result, system, solver == "auto")
    return with_hint(result, posed) if options["effort"] and not analysis else result


class _Signals:
    """Turns a solver's iterates into the caller's x, and keeps the last for what else it holds."""

    def __init__(self, posed: Posed, analysis: Analysis | None) -> None:
        self.posed, self.analysis = posed, analysis
        self.latest = Iterate(np.empty(0))

    def of(self, iterates: Iterates) -> Iterates:
        while True:
            try:
                self.latest = next(iterates)
            except StopIteration as end:
                return end.value
            yield replace(self.latest, x=lambda: self.posed.signal(self._unknowns()))

    def details(self, noise: float) -> dict[str, Any]:
        return self.posed.details(self._unknowns(), noise)

    def of_path(self, path: Path, noise: float) -> Path:
        fits = [self._unknowns(z) for z in path.coefficients]
        signals = np.array([self.posed.signal(z) for z in fits])
        return replace(
            path, coefficients=signals, found=[self.posed.details(z, noise) for z in fits]
        )

    def _unknowns(self, z: Array | None = None) -> Array:
        z = self.latest.built() if z is None else z
        return self.analysis.signal(z) if self.analysis else z


def _is_stored(system: System) -> bool:
    """Whether A is dense already, or so small that a dense copy costs nothing."""
    return isinstance(system.A, np.ndarray) or math.prod(system.shape) <= _SMALL


def _solve(
    system: System, method: Solver, penalty: Penalty | None, options: dict[str, Any]
) -> Iterates:
    zero = np.zeros(system.shape[1], system.y.dtype)
    if not system.y.any():
        return answer(zero, "There is nothing to fit, so the answer is zero.")
    if np.linalg.norm(system.y) <= system.radius:
        return answer(zero, "y is no larger than the noise, so the answer is zero.")
    pull = np.abs(system.transposed @ system.y).max()
    if pull <= 1e-14 * np.linalg.norm(system.y) * _size(system):
        reason = "Ax = y is inconsistent: no column of A explains any of y. The answer is zero."
        return answer(zero, reason, converged=bool(system.lam))
    return method.iterate(system, penalty, **options)


def _size(system: System) -> float:
    probe = np.random.default_rng(0).standard_normal(len(system.y))
    return float(np.abs(system.transposed @ probe).max() / np.linalg.norm(probe))


def _with_verdict(result: Result, system: System, must_be_sparse: bool) -> Result:
    """Converging is not recovering: add what can be told without the true signal."""
    last, (m, n) = result.history[-1], system.shape
    if system.lam or system.noise or "residual" not in last or result.status == "stopped":
        return result
    share = last["residual"] / np.linalg.norm(system.y)
    factored = isinstance(system.A, np.ndarray) and m * n <= MAX_DENSE_ENTRIES
    if system.sparsity:
        if share < 1e-4:
            return result
        note = f"It leaves {share:.2%} of y unexplained: noise, or else spikes that it missed."
    elif share > 1e-7 and factored and not system.whitened.consistent:
        reason = (
            f"Ax = y is inconsistent: even least squares leaves {system.whitened.misfit:.2g} of y "
            "unexplained. Give noise or lam, or use solver 'auto'."
        )
        return replace(result, converged=False, reason=reason)
    elif share > 1e-3:
        note = f"It leaves {share:.2%} of y unexplained."
    elif n > (rank := system.whitened.rank if factored else m) <= last["nonzeros"]:
        note = (
            f"The answer is not sparse: {last['nonzeros']} non-zeros could fit any y with "
            f"{rank} equations, so it is probably not the signal."
        )
        result = replace(result, converged=result.converged and not must_be_sparse)
    else:
        return result
    return replace(result, reason=f"{result.reason} {note}")
