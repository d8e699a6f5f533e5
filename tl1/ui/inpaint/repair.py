"""The Inpaint page's repair of a visitor's photograph, at full size and stroke by stroke."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from tl1.arrays import Array
from tl1.experiments.runs import Method, program
from tl1.files.image_masks import Strokes, transparent_pixels
from tl1.files.photo import Photo
from tl1.files.retouch import ANOTHER_TRY, History, Retouch, Retouched
from tl1.imaging.inpainting.windows import Window
from tl1.ui.inpaint.masks import ACCEPTED, INVERTED, OF_MASK, OwnMask, mask_upload, tinted
from tl1.ui.inpaint.uploads import PRACTICE, OwnPhoto
from tl1.ui.server.following import drop, follow
from tl1.ui.server.job import Job
from tl1.ui.shell import photos
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.navigation import page_link
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import how_it_ended, show_input_errors
from tl1.ui.shell.viewer import Brush, Inset, Picture, show_preview, show_viewer
from tl1.ui.shell.viewer.tiles import Box

_SOURCES = {"brush": "Paint over it", "file": "Upload a mask", "alpha": "Transparent pixels"}
_HINT = "Paint over what should go. Cover it fully, with its shadow."
_PREVIEW = 900


@dataclass(frozen=True)
class Marking:
    """The mask that strokes add to, which the job makes."""

    source: str
    key: Hashable = None
    make: Callable[[Photo], Array] | None = None
    python: tuple[str, ...] = ()  # that makes the same, as `start`
    file: OwnMask | None = None  # that is still to be read


def _has_transparency(own: OwnPhoto) -> bool:
    return own.photo.alpha is not None and own.photo.alpha.min() < 128


def marking_controls(page: Settings, own: OwnPhoto) -> Marking:
    offered = dict(_SOURCES)
    if not (_has_transparency(own) or page.linked.get("mask") == "alpha"):
        del offered["alpha"]
    help = "How you show which pixels to fill in. You can paint and erase on top of any of them."
    source = page.choose("mask", "Mark the damage", offered, help)
    imports = "from tl1.files.image_masks import "
    if source == "alpha" and _has_transparency(own):
        python = f"{imports}transparent_pixels", "start = transparent_pixels(photo)"
        return Marking(source, source, transparent_pixels, python)
    return Marking(source, file=mask_upload(page) if source == "file" else None)


def _read(page: Settings, own: OwnPhoto, mask: OwnMask) -> tuple[Marking, Array]:
    """Also a picture of what it marks. One with two readings marks nothing until it is accepted."""
    reading = mask.reading(own, own.photo.shape)
    missing, key = mask.missing(reading), (mask.file.identity, mask.inverted)
    shown = tinted(own.shrunk(_PREVIEW), missing)
    if reading.other and not page.value(ACCEPTED, OF_MASK):
        st.markdown("This mask can be read in two ways. Is the **red** part the one to fill in?")
        accept = [{OF_MASK + ACCEPTED.name: True}]
        st.button("Fill the red part", type="primary", on_click=page.set, args=accept)
        return Marking("file", file=mask), shown
    start = mask.python(reading, "photo.shape, photo")
    python = "from tl1.files.image_masks import read_mask", f"start = {start}"
    return Marking("file", key, lambda photo: missing, python), shown


def show_repair(page: Settings, own: OwnPhoto, marking: Marking, method: Method) -> str | None:
    """Returns the Python for the repair that is on show."""
    question = marking.file and st.container(horizontal=True, vertical_alignment="center")
    place = st.container(key="repair", gap="xsmall")  # on a phone, the picture comes first in it
    bar = place.container(horizontal=True, vertical_alignment="center", key="presented-scores")
    state = marked = None
    if marking.file and question:
        with question, show_input_errors():
            marking, marked = _read(page, own, marking.file)
            with question if marking.file else bar:
                page.control(INVERTED, OF_MASK)
    history, waiting = own.history((marking.key, method)), marking.file is not None
    own.marked = bool(marking.make or "noise" in dict(method.options))
    with bar, show_input_errors():
        if (own.strokes or own.marked) and not waiting:
            state = _current(page, own, history, marking, method)
        else:
            drop(page, "repair")
        if state is not None:
            _offer(page, own, state)
        if marking.source == "file" and not (marking.make or waiting):
            st.markdown("Upload the mask.")
        elif own.identity == PRACTICE and len(own.strokes) == 1 and state:
            st.markdown(f"This sample has a scratch left for you. {_HINT}", width="stretch")
        elif state or not (own.strokes or waiting):
            st.markdown(_HINT, width="stretch")
        if marking.source == "brush" and not own.strokes and _has_transparency(own):
            st.button("Fill the transparent pixels", on_click=page.set, args=[{"mask": "alpha"}])
    shown = state or history.before(own.strokes)
    insets = [Inset(own.part(shown), _box(shown.window))] if shown else []
    pictures = {
        "before": Picture("Before", own.photo),
        "after": Picture("After", own.photo, insets=insets),
    }
    if marked is not None:
        pictures["after" if waiting else "marked"] = Picture("Marked", marked)
    brush = Brush(own.strokes, own.paint, len(shown.strokes) if shown else 0)
    view: dict[str, Any] = {"show": "after", "against": "before", "wipe": 0.0}
    with place:
        show_viewer(page, "inpaint", pictures, **view, brush=brush, subject=own.identity)
    if state is not None:
        how_it_ended(state.result)
        st.caption("The download has the original size, {1}×{0}.".format(*own.photo.shape))
    page_link("lessons", "How was this done?", {"lesson": "photographs"})
    if state is None:
        return None
    return _python(own, marking, method, state, page.used[f"{photos.OF_PHOTO}format"])


def _current(
    page: Settings, own: OwnPhoto, history: History, marking: Marking, method: Method
) -> Retouched | None:
    if (state := history.get(own.strokes)) is not None:
        drop(page, "repair")
        st.empty()  # in the place of `follow`'s element
        return state
    earlier = history.before(own.strokes)
    state = follow(
        page,
        (own.identity, marking.key, method, own.strokes),
        partial(_work, own.photo, marking, own.strokes, earlier, method),
        lambda so_far: show_preview("inpaint", "after", so_far[0], so_far[1], "so far"),
        name="repair",
        heavy=photos.is_heavy(own.photo),
    )
    if state is not None and state.result.converged:
        history.add(state)
    return state


def _work(
    photo: Photo,
    marking: Marking,
    strokes: Strokes,
    earlier: Retouched | None,
    method: Method,
    job: Job[Retouched],
) -> Retouched:
    start = marking.make(photo) if marking.make else None
    step = Retouch(photo, start, strokes, earlier, **method.keywords())

    def shown(x: Array) -> tuple[Photo, Box]:
        return step.so_far(x).shrunk(_PREVIEW), _box(step.window)

    return step.run(partial(job.on_step, shown=shown))


def _box(window: Window) -> Box:
    rows, columns = window
    return columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start


def _offer(page: Settings, own: OwnPhoto, state: Retouched) -> None:
    photo, version = own.photo, own.version

    def file(format: str) -> bytes:
        encoded = state.photo(photo).encoded(format)
        own.saved = version
        return encoded

    download = st.container(width="content", key="download-repair")
    help = "Fill the last stroke's hole again, in another way. Undo brings this fill back."
    again = [(*own.strokes, ANOTHER_TRY)]
    st.button("Another try", icon=":material/casino:", help=help, on_click=own.paint, args=again)
    with st.popover("Save as"):
        format = photos.format_control(page, photo)
        _offer_mask(photo, state)
    with download:
        photos.download_button(file, own.name, "repaired", format)
    photos.warn_of_losses(photo, format)


def _offer_mask(photo: Photo, state: Retouched) -> None:
    offer_file(
        "Mask",
        lambda: Photo(state.missing(photo.shape) * np.uint8(255)).encoded(),
        "mask.png",
        help="A picture of what you marked, to use again.",
    )


def _python(own: OwnPhoto, marking: Marking, method: Method, state: Retouched, format: str) -> str:
    data = "photo", "steps", *["start"] * bool(marking.python)
    lines = [
        *own.reading,
        *marking.python,
        "steps = [",
        *(f"    {step!r}," for step in state.steps),
        "]",
        f"repaired, result = {method.python('tl1.retouch', *data)}",
        *photos.saving_python("repaired", own.name, format),
        "print(result.reason)",
    ]
    return program(lines, [method])
