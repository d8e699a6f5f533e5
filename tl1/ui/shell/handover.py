"""What Recover and Compare hand over with a figure. It is made from the very same runs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tl1.arrays import Array, relative_error
from tl1.experiments.diagnosis import Diagnosis
from tl1.experiments.runs import Method, program
from tl1.experiments.watching import Case, Watched, watch
from tl1.plots.parts import Frame, Progress
from tl1.plots.paths import path_parts
from tl1.plots.vectors import method_name
from tl1.sparse import along_path
from tl1.tables.answers import fitted_besides

Fault = tuple[Method, str]  # a method that failed, and whose fault that is


class Handover(NamedTuple):
    """The value of a frame."""

    x: Array | None = None  # for Recover's download
    fitted: Mapping[str, Any] = {}  # besides x
    faults: Mapping[str, Fault] = {}  # by prefix. With any, a part is marked "failed".


def handed_over(
    case: Case, lines: Sequence[str], plot: str, runs: Sequence[Watched]
) -> tuple[Handover, str]:
    """With its Python. `lines` make `result`, the first run's, and `plot` draws that."""
    lines = [*case.source, *lines, "print(result.reason)"]
    result = runs[0].result
    fitted = fitted_besides(case.A, case.y, result.x, result.details)
    shown = [name for name in ("intercept", "outliers") if name in fitted]
    lines += [f'print("{name.title()}:", result.details["{name}"])' for name in shown]
    python = program([*lines, f"{plot}.show()"], [run.method for run in runs])
    return Handover(result.x, fitted), python


def race(case: Case, methods: Sequence[Method], job: Progress) -> list[Watched]:
    """One run of each method, until the job is stopped."""
    runs: list[Watched] = []
    for method in methods:
        runs.append(watch(case, method, job.of_run(len(runs), len(methods), method_name(method))))
        if job.stopped:
            break
    return runs


def facts_of(run: Watched, diagnosis: Diagnosis | None, prefix: str = "") -> dict[str, float]:
    if run.score is None:
        return {}
    facts = {"recovered": run.recovered, **vars(run.score)}
    facts |= {"nonzeros": np.count_nonzero(run.result.x)}
    if diagnosis:
        facts |= {f"{whose}_fault": diagnosis.fault == whose for whose in ("solver", "penalty")}
    return {prefix + name: value for name, value in facts.items()}


def fault_of(run: Watched, diagnosis: Diagnosis | None, prefix: str) -> dict[str, Fault]:
    if diagnosis and diagnosis.cause != "recovered":
        return {prefix: (run.method, diagnosis.fault)}
    return {}


def path_frame_of(
    case: Case,
    runs: Sequence[Watched],
    shown: int,
    shift: int,
    names: Sequence[str] | None = None,
    draggable: bool = False,
) -> Frame:
    """The paths of these cross-validated runs, with one of them `shown` at a λ."""
    lines, labels = ["paths = {}"], [str(run.method.penalty) for run in runs]
    for label, run in zip(labels, runs, strict=True):
        lines += case.solving(f"paths[{label!r}]", run.method)
    lines += [f"result = tl1.along_path(paths[{labels[shown]!r}], shift={shift})"]
    fit = replace(runs[shown], result=along_path(runs[shown].result, shift))
    handover, python = handed_over(case, lines, "tl1.plots.path(result)", [fit, *runs])
    facts: dict[str, Any] = {"nonzeros": np.count_nonzero(fit.result.x)}
    facts |= {} if case.truth is None else {"error": relative_error(fit.result.x, case.truth)}
    return Frame(path_parts(case, runs, shown, shift, names, draggable), handover, python, facts)
