"""Recover's runs, its figures as frames, and what a drag does to its spikes."""

from functools import lru_cache
from typing import Any

import numpy as np

from tl1.experiments.diagnosis import Diagnosis, Objective, diagnosed
from tl1.experiments.runs import Method
from tl1.experiments.watching import Case, Watched, findings, l1_counterpart, validating, watch
from tl1.plots.faults import way_plot
from tl1.plots.parts import Frame, Part, Progress, Values, free_handle, words
from tl1.plots.paths import SHIFT
from tl1.plots.vectors import (
    answer_plots,
    convergence_plots,
    matrix_plots,
    method_name,
    problem_plots,
    replay_plot,
)
from tl1.problems import SparseProblem
from tl1.sparse import SOLVERS
from tl1.sparse.system import NOISE_BALL
from tl1.ui.recover import spikes as own
from tl1.ui.shell.handover import facts_of, fault_of, handed_over, path_frame_of
from tl1.ui.shell.sparse_values import ASSUMED, METHOD, method_in, problem_in
from tl1.words import counted

VERDICTS = ("Verdict", "Verdict on L1")
ANSWERS = ("Recovered signal", "Recovered by L1")
WAY = "Cost from the answer to the truth"
_DRAG_HINT = "Drag a spike, click to add one, or click one to remove it."


def verdict(name: str, watched: Watched) -> Part:
    marks, result = watched.score, watched.result
    if marks is None:
        facts = counted(int(np.count_nonzero(result.x)), "non-zero")
    else:
        facts = f"error {marks.error:.2g} · {marks.missed} missed · {marks.false} false"
    facts += " · an offset" * ("intercept" in result.details)
    if outliers := result.details.get("outliers"):
        facts += f" · {counted(len(outliers), 'outlier')}"
    facts += f" · {1000 * result.seconds:,.0f} ms"
    facts += " · stopped early" if result.status == "stopped" else ""
    tone: Any = "good" if watched.recovered else "bad"
    return words(f"**{name}: {watched.verdict.lower()}**\n{facts}", tone)


def advice(case: Case, watched: Watched, diagnosis: Diagnosis | None) -> str:
    """Why a run failed, or what would help if that cannot be told."""
    method, told = watched.method, dict(watched.method.options)
    if watched.recovered or watched.result.status == "stopped":
        return ""
    if case.truth is None:
        exact = method.solver != "auto" and not told.keys() & {*ASSUMED, "lam"}
        return (
            "Real data seldom fit exactly. Choose the solver **Auto**, or another **Model**."
            * exact
        )
    blame = f"**{diagnosis.finding.capitalize()}.** " if diagnosis else ""
    noisy = (case.as_revealed(watched.result.details) if case.noise is None else case).noise
    if noisy and method.solver != "auto" and not told.keys() & {*ASSUMED, "lam"}:
        can = NOISE_BALL in SOLVERS[method.solver].models
        model = "Fit to within the noise" if can else "Regularised"
        harm = "An exact fit turns the noise into false spikes."
        return f"{blame}{harm} Choose the model **{model}**."
    if case.unspoilt is not None and not told.keys() & {"intercept", "outliers"}:
        return "y has an offset or wrong values. Turn on **Intercept** or **Outliers**."
    if diagnosis:
        return f"{blame}{diagnosis}"
    remedies = ["fewer spikes", "more measurements", *["less noise"] * bool(noisy)]
    remedies += ["another weight λ"] * ("lam" in told)
    remedies += ["the solver **Auto**"] * (method.solver != "auto")
    return f"To recover it, try {', '.join(remedies[:-1])} or {remedies[-1]}."


def beside_l1(case: Case, method: Method, job: Progress) -> tuple[Watched, Watched]:
    ours = watch(case, method, job.on_step)
    return ours, watch(case, l1_counterpart(case, ours), lambda _: job.stopped)


def frame_of(view: str, case: Case, ours: Watched, l1: Watched, reach: float = 0.0) -> Frame:
    """Any view but the path, for a random problem or for a visitor's files."""
    penalty, solver = ours.method.penalty, ours.method.solver
    name = penalty.label if penalty and solver != "auto" else SOLVERS[solver].label
    objective = Objective.of(case, ours)
    diagnosis = diagnosed(objective, ours.result.x) if objective else None
    answers = [(method_name(w.method), w.result.x, w.method.penalty) for w in (ours, l1)]
    ending = f"**How {name}'s run ended.** {ours.result.reason} {findings(ours.result)}".strip()
    parts = {
        **dict(zip(VERDICTS, (verdict(name, ours), verdict("L1", l1)), strict=True)),
        **dict(zip(ANSWERS, answer_plots(case, answers, reach), strict=True)),
        "Advice": words(advice(case, ours, diagnosis)),
        "Ending": words(ending, "quiet" if ours.result.converged else "bad"),
    }
    if view == "problem":
        parts |= problem_plots(case, ours.result.x)
    elif view == "fault":
        parts[WAY] = way_plot(objective, ours.result.x, diagnosis, _way_title(case, diagnosis))
    elif view == "iterates":
        parts["Iterates"] = replay_plot(case, ours)
    elif view == "convergence":
        parts |= convergence_plots(case, ours)
    elif view == "matrix":
        parts |= matrix_plots(case.A)
    lines = [*case.solving("result", ours.method), *case.solving("l1", l1.method)]
    if objective and not ours.recovered and not case.steps:
        model = f"penalty={penalty!r}, lam={objective.lam or None}, noise={objective.noise or None}"
        lines.append(f"print(tl1.diagnose(A, y, result, x, {model}))")
    truth = ", x" * (case.truth is not None)
    plot = f'tl1.plots.recovery({{"Answer": result, "L1": l1}}{truth})'
    facts = facts_of(ours, diagnosis) | facts_of(l1, None, "l1.")
    handover, python = handed_over(case, lines, plot, [ours, l1])
    faults = fault_of(ours, diagnosis, METHOD)
    parts["Ending"]["failed"] = bool(faults)
    return Frame(parts, handover._replace(faults=faults), python, facts)


def _way_title(case: Case, diagnosis: Diagnosis | None) -> str:
    if case.truth is None:
        return "Nothing to draw: the true x is not known"
    if diagnosis is None:
        return "Nothing to draw: this run minimised no single cost of x"
    if diagnosis.fault == "model":
        return "Nothing to draw: the model rules out the truth"
    return "Nothing to draw: it is recovered" if diagnosis.cause == "recovered" else WAY


def _case(values: Values) -> tuple[SparseProblem, Case, own.Spikes]:
    problem = problem_in(values)
    return problem, *own.case_with(problem, values["seed"], values["spikes"])


def recover_frame(values: Values, job: Progress) -> Frame:
    """The views of a random problem that follow a drag."""
    problem, case, spikes = _case(values)
    k = len(spikes) if values["spikes"] else problem.k
    method = method_in(values, METHOD, k, problem.noise)
    if values["view"] == "path":
        run = _validated(problem, values["seed"], values["spikes"], method)
        return path_frame_of(case, [run], 0, values[SHIFT.name], draggable=True)
    ours, l1 = beside_l1(case, method, job)
    frame = frame_of(values["view"], case, ours, l1, 1.5 * problem.height)
    if values["view"] == "answer" and own.takes_spikes(problem):
        step = 1, 10 * _grain(problem)
        handles = [
            free_handle(
                str(place), f"Spike at {entry}, of {height:.3g}", (entry, height), step, True
            )
            for place, (entry, height) in enumerate(spikes.items())
        ]
        new = free_handle("new", "A new spike", (0, 0), step, one_of_many=True)
        for name in ANSWERS:
            frame.parts[name] |= {"handles": handles, "anywhere": new}
        if ours.recovered:
            frame.parts["Advice"] = words(_DRAG_HINT, "quiet") | {"hint": True}
    return frame


@lru_cache(maxsize=4)  # the stops of λ's slider share one path
def _validated(problem: SparseProblem, seed: int, spikes: str, method: Method) -> Watched:
    return watch(own.case_with(problem, seed, spikes)[0], validating(method))


def _grain(problem: SparseProblem) -> float:
    return 0.01 * 10.0 ** np.floor(np.log10(problem.height))


def drag_spike(values: Values, handle: str, x: float, height: float) -> Values:
    """The settings after a spike is dragged. The random spikes become the visitor's own."""
    problem, _, spikes = _case(values)
    if not own.takes_spikes(problem):
        return {}
    return {
        "spikes": own.spikes_as_text(
            own.moved(spikes, handle, x, height, problem.n, _grain(problem))
        )
    }
