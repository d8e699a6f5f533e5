"""Solves one vector problem for a page, keeping its iterates, L1's answer and a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tl1.arrays import Array, relative_error
from tl1.driver import OnStep, Result, Step
from tl1.experiments.runs import SUCCESS, Method, Run, Score, drawing, on_differences, score
from tl1.penalties import L1, TL1
from tl1.problems import SparseProblem, differences
from tl1.sparse import recover
from tl1.sparse.posing import TRAITS
from tl1.sparse.support import refit

_MOST_ITERATES = 40
_ROUNDING = 1e-5  # of y: what saving the numbers to six digits leaves, which is not noise


@dataclass(frozen=True)
class Case:
    """The data of a problem, drawn or uploaded, and what is known about its answer.

    It is solved here, and spelt as Python here, so that the two cannot differ.
    """

    A: Array
    y: Array
    truth: Array | None = None
    noise: float | None = 0.0  # None if nobody has said, as for an upload
    steps: bool = False
    unspoilt: Array | None = None  # y without its offset and outliers, if it has any
    source: tuple[str, ...] = ()  # Python that makes A, y and, if it is known, the true x

    @classmethod
    def drawn(cls, problem: SparseProblem, seed: int) -> "Case":
        plain = replace(problem, offset=0.0, outliers=0)
        unspoilt = None if plain == problem else plain.draw(seed)[1]
        steps, source = Run(problem).on_differences, tuple(drawing(problem, seed))
        return cls(*problem.draw(seed), problem.noise, steps, unspoilt, source)

    def solve(self, method: Method, on_step: OnStep | None = None) -> Result:
        D = differences(self.A.shape[1]) if self.steps else None
        return recover(self.A, self.y, D=D, on_step=on_step, **method.keywords())

    def solving(self, name: str, method: Method) -> list[str]:
        """Python that does as `solve` does, and gives the result this name."""
        imports, more = on_differences(self.steps)
        return [*imports, f"{name} = {method.python('tl1.recover', 'A', 'y', more=more)}"]

    def as_revealed(self, details: Mapping[str, Any]) -> "Case":
        """For a verdict on uploaded data: the noise is what the true x leaves of y.

        An intercept and outliers that a result's `details` list are not counted as noise.
        """
        assert self.truth is not None
        clean = self.A @ self.truth
        left = self.y - clean - details.get("intercept", 0.0)
        left[details.get("outliers", [])] = 0.0
        noisy = np.linalg.norm(left) > _ROUNDING * np.linalg.norm(clean)
        noise = float(np.sqrt(np.mean(np.abs(left) ** 2))) if noisy else 0.0
        return replace(self, noise=noise, unspoilt=clean + left)

    @cached_property
    def oracle(self) -> Array:
        """Least squares on the true support: the best to hope for under noise."""
        assert self.truth is not None
        y = self.y if self.unspoilt is None else self.unspoilt
        if not self.steps:
            support = np.flatnonzero(self.truth)
            chosen = 1.0 * (np.arange(len(self.truth))[:, None] == support)  # A may be an operator
            return chosen @ refit(self.A @ chosen, y, np.arange(len(support)))
        starts = np.r_[0, np.flatnonzero(np.diff(self.truth)) + 1]
        plateaus = 1.0 * (np.arange(len(self.truth))[:, None] >= starts)
        return plateaus @ np.linalg.lstsq(self.A @ plateaus, y)[0]

    def oracle_error(self) -> float:
        assert self.truth is not None
        return relative_error(self.oracle, self.truth)

    def is_recovered_by(self, x: Array) -> bool:
        """Whether x is the truth or, in noise, is off by at most twice the oracle's error."""
        assert self.truth is not None
        error = relative_error(x, self.truth)
        return error < SUCCESS or (bool(self.noise) and error <= min(2 * self.oracle_error(), 0.5))


@dataclass(frozen=True)
class Watched:
    method: Method
    result: Result
    iterates: Sequence[tuple[int, float, Array]] = ()  # iteration, seconds, x
    score: Score | None = None
    verdict: str = ""
    recovered: bool = False


def watch(case: Case, method: Method, on_step: OnStep | None = None) -> Watched:
    iterates: list[tuple[int, float, Array]] = []
    spacing = 1

    def record(step: Step) -> Any:
        nonlocal spacing
        if (step.iteration - 1) % spacing == 0:
            iterates.append((step.iteration, step.seconds, step.x))
            if len(iterates) > _MOST_ITERATES:
                iterates[:], spacing = iterates[::2], 2 * spacing
        return on_step and on_step(step)

    result = case.solve(method, record)
    kept = [each for each in iterates if each[0] < result.iterations]
    kept.append((result.iterations, result.seconds, result.x))
    if case.truth is None:
        verdict = "Converged" if result.converged else "Did not converge"
        return Watched(method, result, kept, None, verdict, result.converged)
    marks = score(result.x, case.truth, case.steps)
    case = case.as_revealed(result.details) if case.noise is None else case
    recovered = case.is_recovered_by(result.x)
    verdict = "Recovered" if recovered else "Not recovered"
    verdict += " to within the noise" if case.noise and not marks.recovered else ""
    return Watched(method, result, kept, marks, verdict, recovered)


def findings(result: Result, row_labels: Sequence[str] | None = None) -> str:
    """The intercept and the outliers, if they were sought, in words. Rows count from 1."""
    words = []
    if "intercept" in result.details:
        words.append(f"The intercept is {result.details['intercept']:.6g}.")
    if (rows := result.details.get("outliers")) is not None:
        names = [row_labels[row] if row_labels else str(row + 1) for row in rows[:20]]
        listed = ", ".join(names) + (f" and {len(rows) - 20} more" if len(rows) > 20 else "")
        words.append(f"Outliers in y, by row: {listed}." if rows else "y has no outlier.")
    return " ".join(words)


def l1_counterpart(case: Case, ours: Watched) -> Method:
    """Exact L1 under the same model, or the nearest that suits the data. It is told of an offset,
    outliers or a sign that `auto` has found, so that the two solve one problem."""
    method, found = ours.method, {p.name: True for p in TRAITS if p.name in ours.result.details}
    noise = float(ours.result.details.get("noise", 0.0)) if case.noise is None else case.noise
    model = {key: value for key, value in method.options if key in ("lam", "noise")}
    fits_exactly = method.solver != "auto" and "sparsity" not in dict(method.options)
    model = model or ({} if fits_exactly or not noise else {"noise": noise})
    return Method.of("dca", L1(), **model, **found | traits_of(method))


def traits_of(method: Method) -> dict[str, Any]:
    """What the method is told about the signal: a basis, an intercept and so on."""
    return {key: value for key, value in method.options if key in {p.name for p in TRAITS}}


def validating(method: Method) -> Method:
    """The method's penalty and what it is told of the signal, with λ left to cross-validation."""
    return Method.of("auto", method.penalty or TL1(), lam="cv", **traits_of(method))
