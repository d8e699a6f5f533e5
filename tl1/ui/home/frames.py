"""Home's figure: L1 and TL1 on one signal."""

from tl1.experiments.runs import Method
from tl1.experiments.watching import Case, watch
from tl1.penalties import L1, TL1
from tl1.plots.parts import Frame, Progress, Values
from tl1.plots.vectors import answer_plots
from tl1.problems import SparseProblem


def home_frame(values: Values, job: Progress) -> Frame:
    case = Case.drawn(SparseProblem(k=values["k"]), seed=0)
    runs = {each: watch(case, Method("dca", each), job.on_step) for each in (L1(), TL1())}
    answers = [
        (f"{each.label}: {run.verdict.lower()}", run.result.x, each) for each, run in runs.items()
    ]
    plots = answer_plots(case, answers, least_reach=2.5)
    return Frame(dict(zip(("Recovered by L1", "Recovered signal"), plots, strict=True)))
