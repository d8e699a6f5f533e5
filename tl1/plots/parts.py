"""What a frame is made of: plots, pictures and words, as plain data for the browser to draw.

A part has no size. A layout names the parts in each row of a grid, and the grid fills its place.
"""

import base64
import io
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, NewType

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from tl1.arrays import Array
from tl1.driver import OnStep, Step

Part = dict[str, Any]
Values = Mapping[str, Any]  # a page's settings, by their names in a link
Series = NewType("Series", str)  # JSON, so that frames can share the series that they have alike
Shown = Callable[[Any], Any]  # from an iterate to what a page shows of it
Point = Sequence[float] | np.ndarray
Rows = Sequence[Sequence[str]]  # of a layout; a name that is repeated spans those cells
Mark = Literal["dots", "rings", "squares", "diamonds", "triangles"]
Kind = Literal["line", "steps", "arrows", "band", "stems", "pointers"] | Mark

LEGEND = "Legend"  # in a layout, the place of one legend for all its plots
FACTS = "Facts"  # a part that is not drawn: the numbers that a lesson's goals are about
LAYOUT = "Layout"  # likewise: the rows, widths and narrow of a lesson's board

_JPEG_QUALITY = 90  # its own faults are then fainter than any that a figure is about
_ROUND_ENDS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15])


class Progress:
    """How a slow figure tells of its work. Each call returns True once it should stop.

    This one is for work that nobody watches or stops.
    """

    @property
    def stopped(self) -> bool:
        return False

    def on_step(self, step: Step, shown: Shown = lambda x: x, note: str = "Iteration") -> bool:
        return self.stopped

    def report(self, progress: float, snapshot: Any = None, note: str = "") -> bool:
        return self.stopped

    def of_run(self, done: int, runs: int, note: str = "Solving") -> OnStep:
        """The `on_step` of the next of several runs."""
        return lambda step: self.report((done + step.progress) / runs, note=note)


class Frame(NamedTuple):
    """The parts of a page that are redrawn during a drag, for one value of its settings."""

    parts: dict[str, Part]
    value: Any = None  # anything small that the page needs besides; it stays on the server
    python: str = ""  # for Copy as Python
    facts: Mapping[str, Any] = {}  # the numbers that a lesson's goals can ask about


def series(
    kind: Kind,
    x: ArrayLike,
    y: ArrayLike,
    name: str,
    colour: str,
    size: float = 3,
    *,
    dash: str = "solid",
    fill: bool = False,
    opacity: float = 1.0,
    legend: bool = True,
    marks: tuple[Mark, float] | None = None,
    notes: Sequence[str] | None = None,
    picks: Sequence[Any] | None = None,
    step: int | None = None,
) -> Series:
    """`size` is a line's width or a mark's radius, in sixteenths of the text's size.

    A NaN breaks a line, and `marks` gives its points a shape and a radius. Pointing at a point
    shows its entry in `notes`, and a click hands the page its entry in `picks`. A series with a
    `step` is drawn only at that step of its plot.
    """
    style = {"colour": colour, "size": size, "dash": dash, "fill": fill, "opacity": opacity}
    rare = {"marks": marks, "notes": notes, "picks": picks, "step": step}
    given = {key: value for key, value in rare.items() if value is not None}
    return _packed({"kind": kind, "name": name, "legend": legend, **style, **given}, x=x, y=y)


def heat_map(
    x: ArrayLike,
    y: ArrayLike,
    z: Array,
    name: str,
    colours: Sequence[str],
    scale: Part,
    *,
    opacity: float = 1.0,
    legend: bool = True,
) -> Series:
    """A cell around each x and y, both rising, with a row of `z` for each y. A NaN stays empty.

    `colours` run evenly along the axis `scale`, which the legend draws as a bar.
    """
    style = {"colours": colours, "scale": scale, "opacity": opacity}
    return _packed({"kind": "heat", "name": name, "legend": legend, **style}, x=x, y=y, z=z)


def _packed(fields: Part, **numbers: ArrayLike) -> Series:
    with np.errstate(over="ignore"):
        raw = {key: np.asarray(value, "<f4").tobytes() for key, value in numbers.items()}
    return Series(json.dumps(fields | {key: base64.b64encode(raw[key]).decode() for key in raw}))


def unpacked(packed: Series) -> dict[str, Any]:
    trace = json.loads(packed)
    keys = (key for key in "xyz" if key in trace)
    return trace | {key: np.frombuffer(base64.b64decode(trace[key]), "<f4") for key in keys}


def span(
    title: str,
    low: float,
    high: float,
    log: bool = False,
    held: bool = True,
    ticks: Literal["any", "whole", "percent"] | Sequence[str] = "any",
) -> Part:
    """An axis. It holds still during a drag, unless it is not `held`.

    A list of `ticks` labels the places 0, 1, 2 and so on.
    """
    ends = [float(low), float(high)]
    return {"title": title, "range": ends, "log": log, "held": held, "ticks": ticks}


def span_around(title: str, values: ArrayLike, log: bool = False, **more: Any) -> Part:
    """An axis that holds these values, with a little room at each end."""
    with np.errstate(divide="ignore", invalid="ignore"):
        places = np.log10(np.asarray(values, float)) if log else np.asarray(values, float)
    places = places[np.isfinite(places)]
    low, high = (places.min(), places.max()) if places.size else (0.0, 1.0)
    room = 0.05 * (high - low) or (0.5 if log else max(0.5, 0.05 * abs(high)))
    ends = np.array([low - room, high + room])
    low, high = 10 ** np.clip(ends, -37, 37) if log else ends  # as far as single precision goes
    return span(title, low, high, log, **more)


def round_up(size: float) -> float:
    """A round end for an axis, so that it stays put through small changes."""
    if not 1e-300 < size < 1e300:
        return 1.0
    decade = 10.0 ** np.floor(np.log10(size))
    return float(next(end for end in _ROUND_ENDS * decade if end >= size))


def plot(
    traces: Sequence[Series],
    x: Part,
    y: Part,
    title: str = "",
    *,
    square: bool = False,
    handle: Part | None = None,
) -> Part:
    """`square` gives both axes one scale. A press anywhere on the plot drags its `handle`.

    For several, set the part's "handles", and as "anywhere" the one for a press that misses them.
    """
    layout = {"x": x, "y": y, "title": title, "square": square}
    handles = [handle] if handle else []
    return {"series": list(traces), **layout, "handles": handles, "anywhere": handle}


def slider_handle(setting: str, label: str, at: Point, *track: Point) -> Part:
    """A handle on a linear slider. The points of its `track` lie at even steps along the slider."""
    return {"slider": setting, "label": label, "at": _xy(at), "track": list(map(_xy, track))}


def free_handle(name: str, label: str, at: Point, step: Point, one_of_many: bool = False) -> Part:
    """A handle for the scene's `gesture`. An arrow key moves it by `step`.

    `one_of_many` share a Tab stop, and a click or Delete takes one to a height of zero. As a
    plot's `anywhere`, a click adds one. Any other free handle moves only by a drag.
    """
    return {"name": name, "label": label, "at": _xy(at), "step": _xy(step), "many": one_of_many}


def _xy(point: Point) -> list[float]:
    return [float(point[0]), float(point[1])]


def picture(shades: ArrayLike, title: str, photograph: bool = False) -> Part:
    """Grey or in colour, from 0 for black to 1 for white. A `photograph` is sent as a JPEG."""
    file, kind = io.BytesIO(), "jpeg" if photograph else "png"
    levels = np.rint(255 * np.clip(np.nan_to_num(shades), 0, 1))
    Image.fromarray(levels.astype(np.uint8)).save(file, kind, quality=_JPEG_QUALITY)
    return {"picture": base64.b64encode(file.getvalue()).decode(), "kind": kind, "title": title}


def words(text: str, tone: Literal["plain", "good", "bad", "quiet", "heading"] = "plain") -> Part:
    """Lines of plain text, but for **bold**.

    A "heading" stands for the titles of plots that are marked "brief", except on a phone.
    """
    return {"text": text, "tone": tone}


def table(rows: Sequence[Mapping[str, str]], help: Mapping[str, str]) -> Part:
    """Rows of text, each by its columns' headings. Some headings have `help`."""
    return {"headings": [*rows[0]], "rows": [[*row.values()] for row in rows], "help": {**help}}


def in_rows(names: Sequence[str], across: int) -> list[list[str]]:
    """A layout with this many to a row. An empty name is an empty cell."""
    across = min(across, len(names))
    padded = [*names, *[""] * (-len(names) % across)]
    return [padded[first : first + across] for first in range(0, len(padded), across)]
