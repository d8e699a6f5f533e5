"""Compare's runs, and its figures as frames."""

from collections.abc import Sequence
from dataclasses import replace

from tl1.experiments.diagnosis import Diagnosis, Objective, diagnosed
from tl1.experiments.runs import Method, Run, python_for
from tl1.experiments.watching import Case, Watched
from tl1.penalties.family import at_bend, slope_at_zero
from tl1.plots.faults import way_plot
from tl1.plots.parts import Frame, Progress, Values
from tl1.plots.vectors import answer_plots, method_name, race_plot
from tl1.ui.compare.report import REPORT, report
from tl1.ui.shell.handover import Fault, Handover, facts_of, fault_of, race
from tl1.ui.shell.sparse_values import method_in, problem_in

FEW_METHODS = 4  # more than these stand in two rows of narrow plots


def methods_in(values: Values) -> list[Method]:
    numbers = range(1, values["methods"] + 1)
    methods = [method_in(values, f"method{n}.", values["k"], values["noise"]) for n in numbers]
    return [_on_one_scale(method, values) for method in methods] if values.get("bend") else methods


def _on_one_scale(method: Method, values: Values) -> Method:
    penalty = method.penalty and at_bend(method.penalty, values["bend"])
    lam = values.get("lam", 0.0) / (slope_at_zero(penalty) if penalty else 1.0)
    return replace(method.with_settings({"lam": lam}), penalty=penalty)


def compare_frame(values: Values, job: Progress) -> Frame:
    """A plot for each method, or one of their errors against time, and the `report`."""
    problem, seed = problem_in(values), values["seed"]
    case = Case.drawn(problem, seed)
    runs = race(case, methods_in(values), job)
    objectives = [Objective.of(case, run) for run in runs]
    answers = [run.result.x for run in runs]
    diagnoses = [
        diagnosed(each, x) if each else None for each, x in zip(objectives, answers, strict=True)
    ]
    titles = _titles(runs, diagnoses)
    if values["view"] == "race":
        parts = {"Error against time": race_plot(case, runs)}
    elif values["view"] == "fault":
        plots = map(way_plot, objectives, answers, diagnoses, titles)
        parts = {f"Cost on the way {number}": plot for number, plot in enumerate(plots, 1)}
    else:
        shown = zip(titles, answers, (run.method.penalty for run in runs), strict=True)
        drawn = answer_plots(case, list(shown), 1.5 * problem.height)
        parts = {f"Reconstruction {number}": plot for number, plot in enumerate(drawn, 1)}
    python = python_for([Run(problem, run.method, seed) for run in runs])
    facts, faults = dict[str, float](), dict[str, Fault]()
    for number, (run, found) in enumerate(zip(runs, diagnoses, strict=True), 1):
        facts |= facts_of(run, found, f"method{number}.")
        faults |= fault_of(run, found, f"method{number}.")
    parts |= report(runs, diagnoses)
    parts[REPORT[0]]["failed"] = bool(faults)
    return Frame(parts, Handover(faults=faults), python, facts)


def _titles(runs: Sequence[Watched], diagnoses: Sequence[Diagnosis | None]) -> list[str]:
    one_solver = {run.method.solver for run in runs} == {runs[0].method.solver} - {"auto"}
    # Where the plots are narrow, only some titles would wrap, and leave their plots shorter.
    titles, parting = [], "\n" if len(runs) > FEW_METHODS else ": "
    for run, diagnosis in zip(runs, diagnoses, strict=True):
        name = (one_solver and run.method.penalty) or method_name(run.method)
        failure = f"✗ {diagnosis.finding if diagnosis else 'not recovered'}"
        titles.append(f"{name}{parting}{'✓ recovered' if run.recovered else failure}")
    return titles
