"""What a lesson's figure is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tl1.experiments.runs import Run
from tl1.parameters import Parameter
from tl1.plots.parts import LAYOUT, Frame, Part, Progress, Rows, Values, words

Draw = Callable[[Values, Progress], Frame]
Stops = tuple[tuple[str, Any], ...]  # each is a control's name and one of its values

CAPTION = "Said"  # the part that puts a figure's numbers into words


class PageLink(NamedTuple):
    """The page and the settings that show the same case in full.

    `subject` is what its Python is made from, if the settings are not enough: runs, a sweep, or
    the program itself.
    """

    route: str
    query: dict[str, Any]
    subject: Any = None


@dataclass(frozen=True)
class Figure:
    """A figure that a lesson can name. `draw` and `onward` take each control's value, by name.

    A lesson's goals are conditions on those values and on the figure's `facts`. An exported lesson
    holds at most `most_frames` frames, which is set low where a frame is slow or large.
    """

    name: str  # lesson files use it
    draw: Draw
    controls: Sequence[Parameter]
    onward: Callable[[Values], PageLink]
    facts: tuple[str, ...] | None = ()  # None if it takes slow work to find their names
    most_frames: int = 400
    kept: Stops = ()  # an export has these, whatever else it thins
    slow: bool = True  # whether a frame takes longer than handing it to a worker would
    wipe: tuple[str, str] | None = None  # pictures in a frame's value, for the app's viewer
    linked: bool = False  # whether a page draws it
    where: str = ""  # the file and line that name it, for an error that only shows later

    @property
    def defaults(self) -> dict[str, Any]:
        return {control.name: control.default for control in self.controls}


FIGURES: dict[str, Figure] = {}


def figure(name: str, *fields: Any, **more: Any) -> Callable[[Draw], Draw]:
    """Declare a function to be the `draw` of a `Figure`, which has these other fields."""
    return lambda draw: FIGURES.setdefault(name, Figure(name, draw, *fields, **more)).draw


def captioned(
    parts: dict[str, Part],
    said: str,
    tone: Any = "plain",
    rows: Rows = (),
    value: Any = None,
    **facts: Any,
) -> Frame:
    """With a caption, and the numbers that a lesson's goals can test. True counts as 1.

    Without `rows`, the parts stand one under another.
    """
    parts = parts | {CAPTION: words(said, tone)}
    rows = rows or [[name] for name in parts]
    layout = {"rows": rows, "widths": [1] * len(rows[0]), "narrow": []}
    known = {name: float(number) for name, number in facts.items()}
    return Frame(parts | {LAYOUT: layout}, value, facts=known)


def on_recover(run: Run, **more: str) -> PageLink:
    return PageLink("recover", run.link() | more, [run])
