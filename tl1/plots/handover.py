"""What a page hands over with a figure. It is made with the figure, from the very same runs."""

from collections.abc import Sequence
from typing import NamedTuple

from tl1.arrays import Array
from tl1.driver import Result
from tl1.experiments.runs import Method, program
from tl1.experiments.watching import Case, Traced, Watched


class Handover(NamedTuple):
    """The value of a frame of Recover or Compare."""

    python: str
    x: Array
    intercept: complex | None
    runs: Sequence[Watched] = ()  # for Compare's table

    @classmethod
    def of(
        cls, case: Case, lines: Sequence[str], methods: Sequence[Method], result: Result
    ) -> "Handover":
        python = program([*case.source, *lines], methods)
        return cls(python, result.x, result.details.get("intercept"))


def _plot(case: Case, answers: str) -> str:
    return f"tl1.plots.recovery({answers}{', x' * (case.truth is not None)}).show()"


def _told(result: Result) -> list[str]:
    intercept = ['print("Intercept:", result.details["intercept"])']
    return ["print(result.reason)", *intercept * ("intercept" in result.details)]


def beside_l1_handover(case: Case, ours: Watched, l1: Watched) -> Handover:
    lines = [*case.solving("result", ours.method), *_told(ours.result)]
    lines += [*case.solving("l1", l1.method), _plot(case, '{"Answer": result, "L1": l1}')]
    return Handover.of(case, lines, [ours.method, l1.method], ours.result)


def race_handover(case: Case, runs: Sequence[Watched]) -> Handover:
    lines = ["answers = {}"]
    for number, run in enumerate(runs, 1):
        lines += [*case.solving("result", run.method), *_told(run.result)]
        lines += [f"answers[{f'{number}. {run.method}'!r}] = result"]
    methods = [run.method for run in runs]
    handover = Handover.of(case, [*lines, _plot(case, "answers")], methods, runs[-1].result)
    return handover._replace(runs=runs)


def path_handover(
    case: Case, traces: Sequence[Traced], shown: int, shift: int, result: Result
) -> Handover:
    """`result` is the fit that is on show."""
    methods, lines = [trace.method for trace in traces], ["paths = {}"]
    for trace, method in zip(traces, methods, strict=True):
        lines += case.solving(f"paths[{trace.label!r}]", method)
    lines += [f"result = tl1.along_path(paths[{traces[shown].label!r}], shift={shift})"]
    return Handover.of(
        case, [*lines, *_told(result), "tl1.plots.path(result).show()"], methods, result
    )
