"""Compare's runs, and its figures as frames."""

from collections.abc import Sequence
from dataclasses import replace

from tl1.experiments.runs import Method, Run, python_for
from tl1.experiments.watching import Case, Watched, race
from tl1.plots.parts import Frame, Part, Progress, Values
from tl1.plots.vectors import answer_plots, method_name, race_plot
from tl1.ui.shell.handover import Handover
from tl1.ui.shell.sparse_values import method_in, problem_in

FEW_METHODS = 4  # more than these stand in two rows of narrow plots


def methods_in(values: Values) -> list[Method]:
    numbers = range(1, values["methods"] + 1)
    return [method_in(values, f"method{n}.", values["k"], values["noise"]) for n in numbers]


def compare_frame(values: Values, job: Progress) -> Frame:
    """A plot for each method, or one of their errors against time."""
    problem, seed = problem_in(values), values["seed"]
    case = Case.drawn(problem, seed)
    runs = race(case, methods_in(values), lambda done, now: job.report(done, note=method_name(now)))
    if values["view"] == "race":
        parts = {"Error against time": race_plot(case, runs)}
    else:
        parts = _reconstructions(case, runs, 1.5 * problem.height)
    python = python_for([Run(problem, run.method, seed) for run in runs])
    return Frame(parts, Handover(python, runs=[replace(run, iterates=()) for run in runs]))


def _reconstructions(case: Case, runs: Sequence[Watched], reach: float) -> dict[str, Part]:
    one_solver = len({run.method.solver for run in runs}) == 1
    # Where the plots are narrow, only some titles would wrap, and leave their plots shorter.
    answers, parting = [], "\n" if len(runs) > FEW_METHODS else ": "
    for run in runs:
        penalty = run.method.penalty
        name = penalty if one_solver and penalty else method_name(run.method)
        outcome = "✓ recovered" if run.recovered else "✗ not recovered"
        answers.append((f"{name}{parting}{outcome}", run.result.x, penalty))
    plots = answer_plots(case, answers, reach)
    return {f"Reconstruction {number}": plot for number, plot in enumerate(plots, 1)}
