"""The figures that a lesson can name. Importing a module of them enters each in `FIGURES`."""

from functools import lru_cache

from tl1.course.figures import algorithms, design, limits, problem, shapes, theory, uses  # noqa: F401
from tl1.course.figures.figure import FIGURES, Figure
from tl1.course.figures.linked import SlidersError, linked_figure
from tl1.errors import InputError
from tl1.plots.parts import FACTS, Frame, Part, Progress, Values

# Released lessons name these. Each is now a link, with sliders under the names that it had.
FORMER = {
    "measuring": (
        "/recover?v=2&view=problem&k=2&m=8&n=24&amplitudes=equal&seed=1",
        "k from 1 to 6",
        "",
    ),
    "bias": (
        "/penalties?v=2&penalties=l1,tl1&tl1.a=1&step=0.6&input=3",
        "step from 0.05 to 1.5 by 0.025, tl1.a as a from 0.01 to 100",
        "Threshold curve; words",
    ),
    "wells": (
        "/penalties?v=2&penalties=tl1&input=0.5",
        "input, penalties as penalty among l1 tl1 mcp scad l0",
        "Legend; Proximal objective; Threshold curve; words",
    ),
    "heartbeat": (
        "/signals?v=2&signal=heartbeat&place=70",
        "percent, basis",
        "Least squares, L1; Auto, Sorted coefficients",
    ),
    "isometry": (
        "/geometry?v=2&tl1.a=0.5&theory=true",
        "tl1.a as a from 0.1 to 100, rip.spikes as spikes from 1 to 3",
        "Isometry constants; Condition (2.13)",
    ),
}


@lru_cache(maxsize=256)
def figure_named(name: str, sliders: str = "", show: str = "") -> Figure:
    """The figure that these three lines of a lesson's header ask for."""
    if "/" in name or "?" in name:
        return linked_figure(name, sliders, show)
    if name not in FIGURES | FORMER:
        raise InputError(
            f"There is no figure {name!r:.40}. Use a page's link, such as /recover?k=12, "
            f"or one of: {', '.join(FIGURES)}."
        )
    if sliders or show:
        raise SlidersError("sliders and show go only with a figure that is a page's link.")
    return linked_figure(*FORMER[name]) if name in FORMER else FIGURES[name]


def askable(figure: Figure) -> list[str]:
    """The controls and the facts that a goal can name."""
    facts = figure.draw(figure.defaults, Progress()).facts if figure.facts is None else figure.facts
    return [*figure.defaults, *facts]


def lesson_frame(values: Values, job: Progress) -> Frame:
    """`values` has the names of a lesson and its figure, and settings as a link names them."""
    figure, prefix = figure_named(*values["figure"].split("\n")), f"{values['lesson']}."
    settings = {name: values[prefix + name] for name in figure.defaults}
    parts, value, python, facts = figure.draw(settings, job)
    known = {"lesson": values["lesson"], **facts, **settings}
    renamed = {name: _with_prefix(part, prefix) for name, part in parts.items()}
    return Frame(renamed | {FACTS: {"facts": known}}, value, python)


def _with_prefix(part: Part, prefix: str) -> Part:
    """A figure's handles name its sliders without knowing which lesson shows it."""
    if not part.get("handles"):
        return part
    handles = [handle | {"slider": prefix + handle["slider"]} for handle in part["handles"]]
    return part | {"handles": handles, "anywhere": handles[0]}
