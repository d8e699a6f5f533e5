"""Recovered vectors beside the true one, as frames for Home, Recover and Compare."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tl1.arrays import Array
from tl1.driver import STOPPED
from tl1.experiments.runs import Method
from tl1.experiments.watching import Case, Watched, findings, l1_counterpart, watch
from tl1.penalties import L1, TL1, Penalty
from tl1.plots import spikes as own
from tl1.plots.handover import beside_l1_handover, race_handover
from tl1.plots.parts import Frame, Part, Progress, Values, free_handle, plot, words
from tl1.plots.solving import (
    answer_series,
    method_name,
    problem_plots,
    truth_series,
    vector_axes,
)
from tl1.problems import SparseProblem
from tl1.sparse import SOLVERS
from tl1.sparse.inputs import MODEL_KEYWORDS
from tl1.sparse.system import NOISE_BALL, SPARSITY
from tl1.words import counted

VERDICTS = ("Verdict", "Verdict on L1")
ANSWERS = ("Recovered signal", "Recovered by L1")
METHOD = "method."
FOLLOWS = "follows"  # after a method's prefix: its model changes with the noise
FEW_METHODS = 4  # Compare sets more than these four to a row
_DRAG_HINT = "Drag a spike, click to add one, or click one to remove it."
ASSUMED = {MODEL_KEYWORDS[model].name: model for model in (SPARSITY, NOISE_BALL)}


def suggested(k: int, noise: float) -> dict[str, float]:
    """For each model that assumes something of the problem, what its keyword opens on."""
    return {SPARSITY: max(k, 1), NOISE_BALL: max(noise or 0.01, 1e-4)}


def model_for(solver: str, noise: float) -> str:
    """The model that suits this noise, of those that the solver has. Auto finds its own."""
    models = SOLVERS[solver].models
    tolerant = noise and solver != "auto" and NOISE_BALL in models
    return NOISE_BALL if tolerant else models[0]


def method_in(values: Values, prefix: str, k: int, noise: float) -> Method:
    """An assumed sparsity or noise that is None, and a model that `FOLLOWS`, suit the problem."""
    told = {key.removeprefix(prefix): values[key] for key in values if key.startswith(prefix)}
    if told.pop(FOLLOWS, False) and model_for(told["solver"], noise) != NOISE_BALL:
        del told["noise"]
    assumed = suggested(k, noise)
    told |= {key: assumed[ASSUMED[key]] for key in ASSUMED if told.get(key, 0) is None}
    return Method.from_settings(told)


def answer_plots(
    case: Case, answers: Sequence[tuple[str, Array, Penalty | None]], least_reach: float = 0.0
) -> list[Part]:
    """A plot for each (title, x, penalty), over the true signal and on the same axes."""
    axes, truth = vector_axes(case, [x for _, x, _ in answers], least_reach), truth_series(case)
    return [
        plot([*truth, answer_series(case, x, title, penalty)], *axes, title)
        for title, x, penalty in answers
    ]


def verdict(name: str, watched: Watched) -> Part:
    marks, result = watched.score, watched.result
    if marks is None:
        facts = counted(int(np.count_nonzero(result.x)), "non-zero")
    else:
        facts = f"error {marks.error:.2g} · {marks.missed} missed · {marks.false} false"
    facts += f" · {1000 * result.seconds:,.0f} ms"
    facts += " · stopped early" if result.reason.startswith(STOPPED) else ""
    tone: Any = "good" if watched.recovered else "bad"
    return words(f"**{name}: {watched.verdict.lower()}**\n{facts}", tone)


def advice(case: Case, watched: Watched) -> str:
    """What would help, after a failure."""
    method, told = watched.method, dict(watched.method.options)
    if watched.recovered or case.truth is None or watched.result.reason.startswith(STOPPED):
        return ""
    noisy = (case.as_revealed(watched.result) if case.noise is None else case).noise
    if noisy and method.solver != "auto" and not told.keys() & {*ASSUMED, "lam"}:
        can = NOISE_BALL in SOLVERS[method.solver].models
        model = "Fit to within the noise" if can else "Regularised"
        return f"An exact fit turns the noise into false spikes. Choose the model **{model}**."
    if case.unspoilt is not None and not told.keys() & {"intercept", "outliers"}:
        return "y has an offset or wrong values. Turn on **Intercept** or **Outliers**."
    remedies = ["fewer spikes", "more measurements", *["less noise"] * bool(noisy)]
    remedies += ["another weight λ"] * ("lam" in told)
    remedies += ["the solver **Auto**"] * (method.solver != "auto")
    return f"To recover it, try {', '.join(remedies[:-1])} or {remedies[-1]}."


def beside_l1(case: Case, method: Method, job: Progress) -> tuple[Watched, Watched]:
    ours = watch(case, method, job.on_step)
    return ours, watch(case, l1_counterpart(case, ours), lambda _: job.stopped)


def answer_parts(case: Case, ours: Watched, l1: Watched, reach: float = 0.0) -> dict[str, Part]:
    name = ours.method.penalty.label if ours.method.penalty else method_name(ours.method)
    answers = [(method_name(w.method), w.result.x, w.method.penalty) for w in (ours, l1)]
    ending = f"{ours.result.reason} {findings(ours.result)}".strip()
    return {
        **dict(zip(VERDICTS, (verdict(name, ours), verdict("L1", l1)), strict=True)),
        **dict(zip(ANSWERS, answer_plots(case, answers, reach), strict=True)),
        "Advice": words(advice(case, ours)),
        "Ending": words(ending, "quiet" if ours.result.converged else "bad"),
    }


def home_frame(values: Values, job: Progress) -> Frame:
    case = Case.drawn(SparseProblem(k=values["k"]), seed=0)
    runs = {each: watch(case, Method("dca", each), job.on_step) for each in (L1(), TL1())}
    answers = [
        (f"{each.label}: {run.verdict.lower()}", run.result.x, each) for each, run in runs.items()
    ]
    plots = answer_plots(case, answers, least_reach=2.5)
    return Frame(dict(zip(reversed(ANSWERS), plots, strict=True)))


def problem_in(values: Values) -> SparseProblem:
    return SparseProblem(**{p.name: values[p.name] for p in SparseProblem.parameters()})


def _case(values: Values) -> tuple[SparseProblem, Case, own.Spikes]:
    problem = problem_in(values)
    return problem, *own.case_with(problem, values["seed"], values["spikes"])


def recover_frame(values: Values, job: Progress) -> Frame:
    """Recover's figures."""
    problem, case, spikes = _case(values)
    k = len(spikes) if values["spikes"] else problem.k
    ours, l1 = beside_l1(case, method_in(values, METHOD, k, problem.noise), job)
    parts = answer_parts(case, ours, l1, 1.5 * problem.height)
    if values["view"] == "problem":
        parts |= problem_plots(case, ours.result.x)
    elif own.takes_spikes(problem):
        step = 1, 10 * _grain(problem)
        handles = [
            free_handle(
                str(place), f"Spike at {entry}, of {height:.3g}", (entry, height), step, True
            )
            for place, (entry, height) in enumerate(spikes.items())
        ]
        new = free_handle("new", "A new spike", (0, 0), step, one_of_many=True)
        for name in ANSWERS:
            parts[name] |= {"handles": handles, "anywhere": new}
        if ours.recovered:
            parts["Advice"] = words(_DRAG_HINT, "quiet")
    return Frame(parts, beside_l1_handover(case, ours, l1))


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


def race(case: Case, methods: Sequence[Method], job: Progress) -> list[Watched]:
    """One run of each method, or fewer if it is stopped."""
    entries = []
    for done, method in enumerate(methods):
        share, name = done / len(methods), method_name(method)
        entries.append(watch(case, method, lambda _: job.report(share, note=name)))  # noqa: B023
        if job.stopped:
            break
    return entries


def compare_frame(values: Values, job: Progress) -> Frame:
    """A plot for each method."""
    problem = problem_in(values)
    case, numbers = Case.drawn(problem, values["seed"]), range(1, values["methods"] + 1)
    methods = [method_in(values, f"method{n}.", problem.k, problem.noise) for n in numbers]
    entries, one_solver = race(case, methods, job), len({m.solver for m in methods}) == 1
    # Where the plots are narrow, only some titles would wrap, and leave their plots shorter.
    answers, parting = [], "\n" if len(entries) > FEW_METHODS else ": "
    for watched in entries:
        penalty = watched.method.penalty
        name = penalty if one_solver and penalty else method_name(watched.method)
        outcome = "✓ recovered" if watched.recovered else "✗ not recovered"
        answers.append((f"{name}{parting}{outcome}", watched.result.x, penalty))
    plots = answer_plots(case, answers, 1.5 * problem.height)
    parts = {f"Reconstruction {number}": each for number, each in enumerate(plots, 1)}
    return Frame(parts, race_handover(case, [replace(each, frames=[]) for each in entries]))
