"""Regularisation paths: how the answer changes with λ, above how well it predicts held-out rows."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tl1.arrays import Array, nonzeros_in, relative_error
from tl1.driver import Result
from tl1.experiments.runs import Method
from tl1.experiments.watching import Case, Traced, findings, traced
from tl1.parameters import Parameter
from tl1.plots.handover import path_handover
from tl1.plots.parts import (
    Frame,
    Part,
    Progress,
    Series,
    Values,
    plot,
    series,
    slider_handle,
    span_around,
    words,
)
from tl1.plots.solving import drawable, entry_curves
from tl1.plots.spikes import case_with
from tl1.plots.style import NEUTRAL, PALETTE, colour
from tl1.plots.vectors import METHOD, method_in, problem_in
from tl1.problems import SparseProblem
from tl1.sparse import along_path
from tl1.words import counted

SHIFT = Parameter(
    "shift",
    0,
    "λ, in steps from the best",
    "At 0, λ is the one that cross-validation chose. Raise it for fewer non-zeros.",
    slider=(-12, 24),
)
PARTS = ("At this λ", "Coefficients along the path", "Held-out error")
_MOST_CURVES = 150


def path_frame(values: Values, job: Progress) -> Frame:
    """Recover's view of the path."""
    problem = problem_in(values)
    method = method_in(values, METHOD, problem.k, problem.noise)
    case, trace = _drawn(problem, values["seed"], values["spikes"], method)
    return frame_of(case, [trace], 0, values[SHIFT.name], draggable=True)


@lru_cache(maxsize=4)  # the stops of λ's slider share one path
def _drawn(problem: SparseProblem, seed: int, spikes: str, method: Method) -> tuple[Case, Traced]:
    case = case_with(problem, seed, spikes)[0]
    trace = traced(case, method)
    assert trace is not None
    return case, trace


def frame_of(
    case: Case,
    traces: Sequence[Traced],
    shown: int,
    shift: int,
    names: Sequence[str] | None = None,
    draggable: bool = False,
) -> Frame:
    """The coefficients of the path that is `shown`, and the errors of all. `names` are x's."""
    trace = traces[shown]
    path, (low, high) = trace.path, SHIFT.slider
    best, place, result = path.place(0), path.place(shift), along_path(trace.result, shift)
    places = path.place(np.arange(int(low), int(high) + 1))
    xs = drawable(np.diff(path.coefficients) if case.steps else path.coefficients)
    errors = [
        series("line", t.path.lams, _floored(t.path.errors), t.label, colour(t.penalty))
        for t in traces
    ]
    least = _floored(path.errors)[[best]]
    errors.append(series("rings", path.lams[[best]], least, "Chosen", colour(trace.penalty), 7))
    across = span_around("Weight λ", np.hstack([t.path.lams for t in traces]), log=True)
    heights = _floored(np.hstack([t.path.errors for t in traces]))
    panels = [
        (_curves(case, trace, xs, names), span_around("Jump" if case.steps else "Coefficient", xs)),
        (errors, span_around("Mean squared error", heights, log=True)),
    ]
    parts: dict[str, Part] = {PARTS[0]: words(_summary(case, trace, place, xs[place], result))}
    for title, (curves, up) in zip(PARTS[1:], panels, strict=True):
        lam, ends = path.lams[place], up["range"]
        line = series("line", [lam, lam], ends, "λ", NEUTRAL, 1.5, dash="dash", legend=False)
        middle = float(np.sqrt(np.prod(ends)) if up["log"] else np.mean(ends))
        track = ((stop, middle) for stop in path.lams[places])
        handle = slider_handle(SHIFT.name, "The weight λ", (lam, middle), *track)
        parts[title] = plot([*curves, line], across, up, title)
        if draggable:
            parts[title] |= {"handles": [handle], "anywhere": handle}
    parts["Ending"] = words(trace.result.reason, "quiet" if trace.result.converged else "bad")
    return Frame(parts, path_handover(case, traces, shown, shift, result))


def _floored(errors: Array) -> Array:
    return np.maximum(errors, 1e-30)  # for a logarithmic axis


def _curves(case: Case, trace: Traced, xs: Array, names: Sequence[str] | None) -> list[Series]:
    """A line for each entry that is ever used, or for the largest of them."""
    reach, lams, tint = np.abs(xs).max(axis=0), trace.path.lams, colour(trace.penalty)
    used = np.argsort(-reach)[: min(np.count_nonzero(reach), _MOST_CURVES)]

    def bundle(entries: Array, name: str, tint: str, width: float) -> Series:
        return entry_curves(lams, xs[:, entries], name, tint, width)

    if case.truth is not None:
        true = (np.diff(case.truth) if case.steps else case.truth)[used] != 0
        false = bundle(used[~true], "False entries", NEUTRAL, 1)
        return [false, bundle(used[true], "True spikes", tint, 2)]
    # Those that enter first are named.
    used = used[np.argsort((xs[:, used] != 0).argmax(axis=0), kind="stable")]
    named = [
        series("line", lams, xs[:, entry], _name(entry, names), own, 2)
        for entry, own in zip(used, PALETTE[:6], strict=False)
    ]
    rest = used[len(named) :]
    return [*([bundle(rest, "Others", NEUTRAL, 1)] if len(rest) else []), *named]


def _name(entry: int, names: Sequence[str] | None) -> str:
    return names[entry] if names else f"Entry {entry}"


def _summary(case: Case, trace: Traced, place: int, x: Array, result: Result) -> str:
    path = trace.path
    size = nonzeros_in(np.abs(x) > 1e-9 * np.abs(x).max(initial=0.0))
    text = (
        f"**{trace.penalty} at λ = {path.lams[place]:.3g}**: {counted(size, 'non-zero')}, with "
        f"{path.errors[place] / (path.errors[0] or 1.0):.1%} of the held-out error of x = 0."
    )
    if case.truth is not None:
        error = relative_error(result.x, case.truth)
        text += f" Error from the true x: {error:.2g}."
    return f"{text} {findings(result)}".strip()
