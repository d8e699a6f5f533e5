"""Puts a frame's figures on a page, in a grid that updates while a slider is dragged."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from tl1.course.visit import VISIT
from tl1.errors import InputError
from tl1.plots.parts import FACTS, LEGEND, Frame, Part, Rows, Values
from tl1.ui.server.following import follow
from tl1.ui.server.job import Job
from tl1.ui.server.scene import Draw, Gesture, Scene, offer
from tl1.ui.server.visitors import TRAFFIC
from tl1.ui.shell.components import mount
from tl1.ui.shell.rehearsal import RehearsedSettings
from tl1.ui.shell.settings import Settings


def live(
    page: Settings,
    draw: Draw,
    values: Values | None = None,
    *,
    gesture: Gesture | None = None,
    show_live: Callable[[Any], object] | None = None,
) -> Frame | None:
    """The frame for the page's settings, or None while `follow` shows progress.

    `draw` is a module's function of `values` alone, which default to the settings so far. Workers
    call it for the other stops of the sliders so far, first those among the main controls, and
    all visitors share the frames: so never an upload.
    """
    scene = _scene(page, draw, values, gesture)
    if isinstance(page, RehearsedSettings):
        return page.rehearsal.frame
    found = follow(page, scene.token, scene.work, show_live, shared=True)
    return None if found is None else _reported(page, found)


def quick(
    page: Settings, draw: Draw, values: Values | None = None, *, gesture: Gesture | None = None
) -> Frame:
    """As `live`, for a `draw` that takes less time than handing it to a worker would."""
    scene = _scene(page, draw, values, gesture)
    if isinstance(page, RehearsedSettings):
        return page.rehearsal.frame
    return _reported(page, draw(scene.values, Job()) if VISIT.get() else scene.frame_at_once())


def _scene(page: Settings, draw: Draw, values: Values | None, gesture: Gesture | None) -> Scene:
    if page.scene is not None:
        raise RuntimeError("A page has one frame function. Add the new part to that one's frame.")
    values = dict(page.used if values is None else values)
    scene = page.scene = Scene(page.route, draw, values, dict(page.sliders), gesture)
    return scene if VISIT.get() else offer(scene)


def _reported(page: Settings, found: Frame | str) -> Frame:
    if isinstance(found, str):
        raise InputError(found)
    page.report(found.facts)
    return found


def board(
    page: Settings,
    shown: Frame | Mapping[str, Part],
    rows: Rows | None = None,
    *,
    widths: Sequence[float] | None = None,
    narrow: Sequence[str] = (),
    below: str = "",
    excuse: str = "",
) -> Any:
    """Draw the parts that `rows` names, by default each in a row, and offer them under Share.

    The `Frame` of `live` or `quick` is redrawn during a drag; bare parts are not. A board fills the
    rest of the first screen, unless it is a further one, which is told apart by a name in `below`.
    On a phone the parts stand in one column, those in `narrow` first. An `excuse` is written
    across a dimmed board. Returns the entry of a series' `picks` that has just been clicked.
    """
    parts, scene = (shown.parts, page.scene) if isinstance(shown, Frame) else (shown, None)
    rows = rows or [[name] for name in parts]
    names = [name for row in rows for name in row if name not in ("", LEGEND)]
    if missing := [name for name in names if name not in parts]:
        raise KeyError(f"The rows name {missing}, but the frame has only {list(parts)}.")
    drawn = {name: parts[name] for name in names}
    page.charts |= {name: part for name, part in drawn.items() if "series" in part}
    drawn |= {FACTS: parts[FACTS]} if FACTS in parts else {}
    layout = {"rows": rows, "widths": widths or [1] * len(rows[0]), "narrow": narrow}
    if isinstance(page, RehearsedSettings):
        page.note_board(drawn, bool(scene), layout, below, excuse)
        return None
    if visit := VISIT.get():
        if not any("preview" in part for part in drawn.values()):  # the viewer adds its own
            visit.add_board(below, layout, drawn)
        return None
    if scene and not below:
        page.main_board = layout, shown
    data = {
        "parts": drawn,
        **layout,
        "fills": not below,
        "excuse": excuse,
        "scene": scene and _about(scene, page.main.sliders),
    }
    apply = page.listener(_changes(scene, page.released)) if scene and scene.gesture else None
    return mount("board", f"board-{page.route}-{below}", data, page.moves, apply)


def _about(scene: Scene, main: list[str]) -> dict[str, Any]:
    return {
        "token": scene.token,
        "kind": f"{scene.route} {scene.draw.__name__} {main}",
        "values": scene.values,
        "sliders": list(scene.sliders),
        "main": main[:1] if TRAFFIC.heavy else main,  # a crowd cannot have every frame made ahead
    }


def _changes(scene: Scene, released: Values) -> Callable[[Any], Values]:
    made: dict[str, Any] = {}  # one run may bring several moves, each from where the last left off

    def changes(move: Any) -> Values:
        now = scene.changed({**released, **made})
        found = now.dragged(*move) if isinstance(move, list) and len(move) == 3 else {}
        made.update(found)
        return found

    return changes
