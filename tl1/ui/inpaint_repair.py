"""The Inpaint page's repair of a visitor's photograph, at full size."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath

import numpy as np
import streamlit as st

from tl1.arrays import Array
from tl1.driver import Result
from tl1.experiments.runs import Method
from tl1.files.image_masks import painted_mask, read_mask, transparent_pixels
from tl1.files.photo import Photo
from tl1.imaging.inpainting.repair import repair
from tl1.ui.inpaint_brush import paint
from tl1.ui.inpaint_pictures import show_picture
from tl1.ui.inpaint_uploads import OwnPhoto, kept_file
from tl1.ui.jobs import follow
from tl1.ui.settings import Settings
from tl1.ui.text import how_it_ended
from tl1.ui.work_queue import Job

_SOURCES = {"brush": "Paint over it", "file": "Upload a mask", "alpha": "Transparent pixels"}
_VIEWS = {"after": "After", "before": "Before", "close": "Close-up"}
_PREVIEW = 900
_CLOSE_UP = 120  # pixels to each side


@dataclass(frozen=True)
class Marking:
    """Where the mask comes from. It is made in the job, since that is slow for a large photo."""

    key: Hashable
    make: Callable[[], Array]


@dataclass(frozen=True)
class Repaired:
    photo: Photo
    missing: Array
    result: Result
    preview: Array
    spot: tuple[int, int]  # a pixel of the damage


def marking_controls(page: Settings, own: OwnPhoto) -> tuple[str, Marking | None]:
    """The source of the mask, and the mask unless it is to be painted."""
    erased = own.photo.alpha is not None and own.photo.alpha.min() < 128
    help = "How you show which pixels to fill in."
    source = page.choose("mask", "Mark the damage", _SOURCES, help, "alpha" if erased else "brush")
    if source == "alpha":
        return source, Marking(source, partial(transparent_pixels, own.photo))
    help = "A picture of the same size, white where pixels are to be filled in."
    if source == "file" and (file := kept_file("mask", "Mask", help)):
        return source, Marking(file.file_id, partial(read_mask, file, own.photo.shape))
    return source, None


def show_repair(
    page: Settings, own: OwnPhoto, source: str, marking: Marking | None, method: Method
) -> None:
    left, right = (column.container(gap="xsmall") for column in st.columns(2))
    with left:
        if source == "brush":
            st.markdown("**Paint over the damage**")
            paint(own)
            if own.strokes:
                marking = Marking(own.strokes, partial(painted_mask, own.strokes, own.photo.shape))
        else:
            st.markdown("**Your photograph**")
            show_picture(own.shrunk(_PREVIEW).floats(), "Your photograph", fitted=True)
    with right:
        st.markdown("**Repair**")
        if marking is None:
            wanted = "Paint over what should go." if source == "brush" else "Upload the mask."
            st.info(f"{wanted} The repair appears here.", icon=":material/brush:")
            return
        repaired = follow(
            page,
            (own.identity, marking.key, method),
            partial(_work, own, marking, method),
            partial(_show_live, own),
            name="repair",
        )
        if repaired is not None:
            _show_result(page, own, repaired)


def _work(own: OwnPhoto, marking: Marking, method: Method, job: Job[Repaired]) -> Repaired:
    missing = marking.make()
    photo, result = repair(own.photo, missing, job.on_step, **method.keywords())
    if isinstance(marking.key, tuple):
        path = marking.key[-1][1]
        column, row = (round(value) for value in path[len(path) // 2])
    else:
        rows = np.flatnonzero(missing.any(axis=1))
        row = rows[len(rows) // 2]
        column = missing[row].argmax()
    return Repaired(photo, missing, result, photo.shrunk(_PREVIEW).floats(), (row, column))


def _show_live(own: OwnPhoto, pixels: Array) -> None:
    every = -(-max(own.photo.shape) // _PREVIEW)
    so_far = replace(own.photo, pixels=pixels[::every, ::every], alpha=None)
    show_picture(so_far.floats(), "The repair so far", fitted=True)


def _show_result(page: Settings, own: OwnPhoto, repaired: Repaired) -> None:
    picture, name = st.container(), PurePath(own.name).stem
    with st.container(horizontal=True):
        view = page.choose("show", "Show", _VIEWS, buttons=True)
        st.download_button(
            "Download PNG",
            repaired.photo.encoded,
            f"{name}-repaired.png",
            "image/png",
            on_click="ignore",
            type="primary",
            icon=":material/download:",
        )
        st.download_button(
            "Mask",
            lambda: Photo(repaired.missing * np.uint8(255)).encoded(),
            "mask.png",
            "image/png",
            on_click="ignore",
            help="Download the mask, to use it again.",
        )
    with picture:
        if view == "close":
            _show_close_up(own.photo, repaired)
        else:
            image = repaired.preview if view == "after" else own.shrunk(_PREVIEW).floats()
            show_picture(image, f"{_VIEWS[view]} the repair", fitted=True)
    height, width = own.photo.shape
    reduced = own.photo.pixels.dtype != np.uint8 and own.photo.pixels.ndim == 3
    how_it_ended(repaired.result)
    st.caption(
        f"The download has the original size, {width}×{height}"
        f"{', at 8 bits a channel' if reduced else ''}."
    )


def _show_close_up(before: Photo, repaired: Repaired) -> None:
    top, left = (
        max(min(centre - _CLOSE_UP, side - 2 * _CLOSE_UP), 0)
        for centre, side in zip(repaired.spot, before.shape, strict=True)
    )
    window = np.s_[top : top + 2 * _CLOSE_UP, left : left + 2 * _CLOSE_UP]
    pair = {"Before": before, "After": repaired.photo}
    for column, (title, photo) in zip(st.columns(2), pair.items(), strict=True):
        with column:
            show_picture(photo.cropped(window).floats(), f"{title}, close up", fitted=True)
            st.caption(title)


def repair_python(own: OwnPhoto, method: Method) -> str:
    keywords = ", ".join(f"{key}={value!r}" for key, value in method.keywords().items())
    return "\n".join(
        [
            "import tl1",
            *(
                [f"from tl1.penalties import {type(method.penalty).__name__}"]
                * bool(method.penalty)
            ),
            "",
            f"image = tl1.read_image({own.name!r})",
            "missing = tl1.read_image('mask.png') > 0.5  # from the Mask button",
            f"result = tl1.inpaint(image, missing, {keywords})",
            "print(result.reason)",
        ]
    )
