"""The viewer's half on the server: what it sends, and what it does with the browser's replies.

Each reply holds the whole state and a serial number, which the next drawing sends back. The
browser takes over the server's state only when that number is its latest, so a slow run never
undoes a quick hand.
"""

import base64
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from tl1.arrays import Array
from tl1.course.visit import VISIT, Visit
from tl1.errors import InputError
from tl1.files.photo import Photo
from tl1.imaging.pixels import to_depth
from tl1.parameters import Parameter
from tl1.plots.parts import Part
from tl1.plots.parts import picture as picture_part
from tl1.plots.style import BROWSER_FILES
from tl1.ui.server.tabs import held
from tl1.ui.shell.components import Moves, mount
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain
from tl1.ui.shell.viewer.brush import Brush, checked_strokes
from tl1.ui.shell.viewer.tiles import Box, Inset, Picture, Tiles, as_photo, encoded

NO_WIPE = "none"
_PREVIEW = 900  # pixels along a live picture
_IN_A_LESSON = 512  # and along one of which an exported lesson holds many
_PLACE = (
    Parameter("zoom", 1.0, "Zoom", "Enlarges every picture alike.", slider=(1, 64)),
    Parameter("across", 0.5, "Across", "Where to look, from the left."),
    Parameter("down", 0.5, "Down", "Where to look, from the top."),
)
_ASPECT = Parameter(
    "aspect", 2.0, "Aspect", "The viewer's width over its height.", slider=(0.01, 100)
)


def _source(*names: str | Path) -> str:
    return "\n".join((Path(__file__).parent / name).read_text(encoding="utf-8") for name in names)


_JS, _CSS = (
    _source(BROWSER_FILES / "screen.js", "brush.js", "gestures.js", "viewer.js"),
    _source("viewer.css"),
)


@dataclass
class _Memory:
    """What a session holds of one viewer between runs."""

    serial: str | None = None
    reply: dict[str, Any] = field(default_factory=dict)
    refusal: str = ""
    tiles: Tiles | None = None


def show_viewer(
    page: Settings | None,
    name: str,
    pictures: Mapping[str, Picture],
    *,
    show: str | None = None,
    against: str = NO_WIPE,
    wipe: float = 0.5,
    shape: tuple[int, int] | None = None,
    brush: Brush | None = None,
    subject: str = "",
) -> None:
    """Draw the viewer.

    `show` is the picture at first, and `against` the one left of the wipe. With a `page`, these
    two, `wipe`, `zoom`, `across` and `down` are its settings, so only one viewer on a page takes
    it. Pictures are stretched to `shape`, by default the first one's. A new `subject` resets
    the view and the undo history. Call this outside `follow`, whose live pictures go through
    `show_preview`.
    """
    key = f"viewer-{name}"
    visit = VISIT.get()
    memory = _Memory() if visit else st.session_state.setdefault(f"{key}:memory", _Memory())
    labels = {each: picture.label for each, picture in pictures.items()}
    declared = (
        Parameter("show", show or next(iter(labels)), "Show", "", choices=labels),
        Parameter("against", against, "Wipe against", "", choices={NO_WIPE: ""} | labels),
        Parameter("wipe", wipe, "Wipe", "Where the two pictures meet, from the left."),
        *_PLACE,
    )
    subjects: dict[str, str] = held("viewers' subjects", dict)
    if page and subjects.get(name, subject) != subject:
        page.reset(parameter.name for parameter in declared)
    subjects[name] = subject
    view = {
        p.name: page.value(p) if page else memory.reply.get(p.name, p.default) for p in declared
    }
    if visit:
        _side_by_side(visit, "" if page else name, pictures, [view["against"], view["show"]])
        return
    rows, columns = shape = shape or as_photo(next(iter(pictures.values())).pixels).shape
    seen = _seen(view, shape, memory.reply.get("aspect", _ASPECT.default))
    tiles = memory.tiles = Tiles(memory.tiles)

    def described(each: str, picture: Picture) -> dict[str, Any]:
        parts = Inset(picture.pixels, (0, 0, columns, rows)), *picture.insets
        detail = seen if each in (view["show"], view["against"]) else None
        cut = [tiles.of(part, detail, f"{key}.{each}.{n}") for n, part in enumerate(parts)]
        flat = [tile for part in cut for tile in part]
        return {"name": each, "label": picture.label, "note": picture.note, "tiles": flat}

    data = {
        "name": name,
        "subject": subject,
        "serial": memory.serial,
        "size": [columns, rows],
        "view": view,
        "pictures": [described(*item) for item in pictures.items()],
        "brush": brush and {k: v for k, v in vars(brush).items() if k != "keep"},
    }
    change = page.listener(dict) if page else None
    receive = partial(_receive, memory, change, (*declared, _ASPECT), brush, subject, max(shape))
    # Declared on each run, because the registry belongs to the running server.
    component = st.components.v2.component("tl1_viewer", css=_CSS, js=_JS)

    def on_reply() -> None:
        receive(st.session_state[key])

    state = component(key=key, data=data, on_reply_change=on_reply)
    # The callback is lost if its run is cut short, or if the session is new to this browser.
    if receive(state):
        st.rerun()
    if memory.refusal:
        st.error(plain(memory.refusal), icon=":material/error:")


def _side_by_side(
    visit: Visit, below: str, pictures: Mapping[str, Picture], names: list[str]
) -> None:
    """A lesson has no viewer, so the two sides of the wipe are plain pictures there."""
    parts = {}
    for name, picture in () if visit.waiting else pictures.items():
        photo = as_photo(picture.pixels).shrunk(_IN_A_LESSON)
        shades = to_depth(photo.pixels, np.uint8) / 255
        parts[name] = picture_part(shades, f"{picture.label}: {picture.note}".strip(": "), True)
    if row := [name for name in dict.fromkeys(names) if name in parts]:
        visit.add_board(below, {"rows": [row], "widths": [1] * len(row), "narrow": []}, parts)


def show_preview(
    name: str, picture: str, pixels: Array | Photo, box: Box | None = None, note: str = ""
) -> None:
    """For `follow`'s live pictures: cover `box` of one of a viewer's pictures, or all of it."""
    parts = {picture: preview_part(name, picture, pixels, box, note)}
    data = {"parts": parts, "rows": [[picture]], "widths": [1], "narrow": [], "excuse": ""}
    mount("board", f"preview-{name}-{picture}", data, Moves(), None)


def preview_part(
    name: str, picture: str, pixels: Array | Photo, box: Box | None = None, note: str = ""
) -> Part:
    """The same as a part of a frame, so that the viewer follows a slider."""
    file, kind = encoded(as_photo(pixels), _PREVIEW)
    # Inline, because the next one would withdraw an address before the browser had fetched it.
    url = f"data:{kind};base64,{base64.b64encode(file).decode()}"
    return {"preview": {"name": name, "picture": picture, "url": url, "box": box, "note": note}}


def _receive(
    memory: _Memory,
    change: Callable[[Mapping[str, Any]], None] | None,
    declared: tuple[Parameter, ...],
    brush: Brush | None,
    subject: str,
    side: int,
    state: Mapping[str, Any],
) -> bool:
    """Act on the browser's latest reply. False if that has been done already."""
    reply = state.get("reply")
    if not isinstance(reply, dict) or str(reply.get("serial")) == memory.serial:
        return False
    memory.refusal, memory.reply = "", {}
    for parameter in declared:
        with suppress(InputError):
            value = replace(parameter, limits=parameter.slider).check(reply.get(parameter.name))
            memory.reply[parameter.name] = value
    if change and reply.get("subject") == subject:
        # A reply holds the whole view. What is still as the page opens stays unchosen.
        opening = {parameter.name: parameter.default for parameter in declared}
        view = {name: value for name, value in memory.reply.items() if name != _ASPECT.name}
        change({name: None if value == opening[name] else value for name, value in view.items()})
    if brush and reply.get("subject") == subject and reply.get("strokes") is not None:
        try:
            brush.keep(checked_strokes(reply["strokes"], side))
        except InputError as error:
            memory.refusal = str(error)
    memory.serial = str(reply.get("serial"))
    return True


def _seen(view: Mapping[str, Any], shape: tuple[int, int], aspect: float) -> Box:
    """The window that the settings name, widened to the viewer's proportions."""
    rows, columns = shape
    tall, wide = rows / view["zoom"], columns / view["zoom"]
    x, y = view["across"] * (columns - wide) + wide / 2, view["down"] * (rows - tall) + tall / 2
    wide, tall = max(wide, tall * aspect), max(tall, wide / aspect)
    return x - wide / 2, y - tall / 2, wide, tall
