"""A page's link as a lesson's figure. Each frame is what the page's own script draws."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

from tl1.course.figures.figure import Figure, PageLink, Stops
from tl1.course.visit import Visit, routes, visit
from tl1.errors import InputError
from tl1.parameters import Parameter
from tl1.plots.parts import LAYOUT, LEGEND, Frame, Part, Progress, Values
from tl1.plots.sliders import slider_data

# The most frames that an export aims at, for a page that draws at once and for any other.
_QUICK_FRAMES, _SLOW_FRAMES = 800, 200
_MOST_STEPS = 10_000
_SLIDER = re.compile(
    r"(?P<setting>\S+)(?: as (?P<name>\w+))?"
    r"(?: from (?P<low>\S+) to (?P<high>\S+)(?: by (?P<step>\S+))?| among (?P<among>.+))?"
)


class SlidersError(InputError):
    """The mistake is in the line that names the sliders, and not in the link."""


def linked_figure(address: str, sliders: str, show: str) -> Figure:
    """The arguments are the lines of a lesson's header. No slow work is done."""
    path, _, query = address.strip("<>").partition("#")[0].partition("?")
    if (route := path.rstrip("/").rpartition("/")[2].lower()) not in routes():
        pages = ", ".join(f"/{each}" for each in routes())
        raise InputError(f"This is not a link to a page with a figure. Use one of: {pages}.")
    link = dict(parse_qsl(query.replace("&amp;", "&"), keep_blank_values=True))
    link.pop("present", None)
    opening = visit(route, link, {})
    if not opening.waiting:
        _layout(opening, show)
    try:
        controls, kept = _controls(sliders, opening.controls)
    except InputError as error:
        raise SlidersError(error) from None
    names = {setting: control.name for setting, control in controls.items()}
    # A handle's track is laid out for the whole of the page's slider.
    dragged = {s: n for s, n in names.items() if controls[s].slider == opening.controls[s].slider}

    def changes(values: Values) -> dict[str, object]:
        return {setting: values[name] for setting, name in names.items()}

    def draw(values: Values, job: Progress) -> Frame:
        seen = visit(route, link, changes(values), job)
        if job.stopped and not seen.boards:
            raise InputError("The work was stopped before there was a figure.")
        layout = _layout(seen, show)
        shown = {name for row in layout["rows"] for name in row}
        parts = {n: _with_handles(part, dragged) for n, part in seen.parts.items() if n in shown}
        return Frame(parts | {LAYOUT: layout}, python=seen.python, facts=seen.facts)

    return Figure(
        f"{address}\n{sliders}\n{show}",
        draw,
        list(controls.values()),
        lambda values: PageLink(route, opening.settings | changes(values)),
        None if opening.waiting else tuple(opening.facts),
        _SLOW_FRAMES if opening.waiting else _QUICK_FRAMES,
        kept,
        linked=True,
    )


def _controls(sliders: str, offered: Mapping[str, Parameter]) -> tuple[dict[str, Parameter], Stops]:
    """By the name of the page's setting. Each has the name by which the lesson knows it.

    With them come the stops of those whose step the lesson has chosen.
    """
    controls, kept = dict[str, Parameter](), list[tuple[str, Any]]()
    text = re.sub(r"(?<=\d),(?=\d)", ".", " ".join(sliders.split())).replace("−", "-")
    for piece in filter(None, map(str.strip, re.split(r"[,;]|\band\b", text))):
        if not (found := _SLIDER.fullmatch(piece)):
            raise InputError(
                f"{piece!r:.40} is not of the form k, or k from 10 to 30 by 2, or "
                "penalty among l1 tl1. Put commas between the sliders."
            )
        setting, name = found["setting"], found["name"] or found["setting"]
        if setting not in offered:
            raise InputError(
                f"This link has no slider {setting!r:.40}. Use one of: {', '.join(offered)}."
            )
        if setting in controls or name in (control.name for control in controls.values()):
            raise InputError(f"{name} is given twice.")
        controls[setting] = _narrowed(replace(offered[setting], name=name), found)
        if found["step"]:
            stops = slider_data(controls[setting], name, 0, _MOST_STEPS)["stops"]
            kept += [(name, stop) for stop in stops]
    labels = [control.label for control in controls.values()]
    return {  # two methods may have the same parameter
        setting: replace(c, label=c.label + f" ({c.name})" * (labels.count(c.label) > 1))
        for setting, c in controls.items()
    }, tuple(kept)


def _narrowed(control: Parameter, asked: re.Match[str]) -> Parameter:
    if isinstance(control.default, bool):
        choices = {"false": "Off", "true": "On"}
        control = replace(control, default=str(control.default).lower(), choices=choices)
    if asked["low"] and control.choices and all(map(str.isdecimal, control.choices)):
        ends = min(map(int, control.choices)), max(map(int, control.choices))
        control = replace(control, default=int(control.default), slider=ends, choices=None)
    if asked["among" if control.choices is None else "low"]:
        form = "among, and then its choices" if control.choices else "from and to"
        raise InputError(f"Narrow {control.name} with {form}.")
    if asked["among"] and control.choices:
        kept = map(control.check, asked["among"].split())
        control = replace(control, choices={key: control.choices[key] for key in kept})
    elif asked["low"]:
        low, high = map(replace(control, limits=control.slider).parse, asked.group("low", "high"))
        if low >= high:
            raise InputError(f"Give the lower end of {control.name} first.")
        control = replace(control, slider=(low, high))
        if asked["step"]:
            steps = (high - low) / _MOST_STEPS, high - low
            step = replace(control, name=f"The step of {control.name}", limits=steps)
            control = replace(control, step=step.parse(asked["step"]), log=False)
    try:
        replace(control, limits=control.slider).check(control.default)
    except InputError:
        raise InputError(
            f"The link opens on {control.name} = {control.default}, so keep that value."
        ) from None
    return control


def _layout(seen: Visit, show: str) -> Part:
    """That of the page's main figure, or of the parts and further boards that `show` names."""
    if seen.in_space and not show:
        raise InputError(
            "A lesson cannot hold a figure in 3-D. Choose another view on the page, and copy its "
            "link again." + f" Or add show: with any of {', '.join(seen.parts)}." * bool(seen.parts)
        )
    if not seen.boards:
        raise InputError(
            "The page shows no figure for this link. A link does not carry an uploaded file, so "
            "choose one of the page's own problems or samples, and copy its link again."
        )
    if not show:
        main = [layout for below, layout in seen.boards if not below]
        return _stacked(main or [seen.boards[0][1]])
    further = {below: layout for below, layout in seen.boards if below}
    rows = [[name.strip() for name in row.split(",") if name.strip()] for row in show.split(";")]
    layouts = []
    for row in filter(None, rows):
        if len(row) == 1 and row[0] in further:
            layouts.append(further[row[0]])
        elif unknown := [name for name in row if name not in (*seen.parts, LEGEND)]:
            raise InputError(
                f"The page has no {unknown[0]!r:.40} to show. Use any of: {', '.join(seen.parts)}."
                + f" Or, in a row of its own: {', '.join(further)}." * bool(further)
            )
        else:
            layouts.append({"rows": [row], "widths": [1] * len(row), "narrow": []})
    names = [name for each in layouts for name in {n for row in each["rows"] for n in row} if name]
    if not names or len(set(names)) < len(names) or any(len(set(r)) < len(r) for r in rows):
        raise InputError("show must name each part of the figure once.")
    return _stacked(layouts)


def _stacked(layouts: Sequence[Part]) -> Part:
    """One grid, with a column between each two edges that any of the layouts has."""
    if len(layouts) == 1:
        return layouts[0]
    edges = [(np.cumsum(each["widths"]) / sum(each["widths"])).round(6) for each in layouts]
    every = np.unique(np.hstack(edges))
    rows = [
        [row[column] for column in np.searchsorted(own, every)]
        for own, each in zip(edges, layouts, strict=True)
        for row in each["rows"]
    ]
    widths = (100 * np.diff(every, prepend=0)).tolist()
    return {"rows": rows, "widths": widths, "narrow": [n for e in layouts for n in e["narrow"]]}


def _with_handles(part: Part, names: Mapping[str, str]) -> Part:
    """Only the handles that move one of the lesson's sliders, under the lesson's names."""
    if part.get("hint"):  # it tells of dragging that only the page can do
        return part | {"text": ""}
    if "handles" not in part:
        return part
    kept = [h | {"slider": names[h["slider"]]} for h in part["handles"] if h.get("slider") in names]
    return part | {"handles": kept, "anywhere": None}
