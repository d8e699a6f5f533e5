"""A visitor's photograph, restored as it is and at its own size."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from tl1.arrays import Array
from tl1.driver import Result
from tl1.experiments.runs import Method, program
from tl1.files.photo import Photo
from tl1.files.restoration import restore_photo
from tl1.imaging.restoring import NOISE, PRIORS
from tl1.imaging.restoring.methods import memory_needed
from tl1.parameters import Parameter
from tl1.plots.images import row_plot
from tl1.ui.restore.recipe import (
    WEIGHT,
    Recipe,
    blur_controls,
    blur_of,
    penalty_control,
    prior_control,
    weight_of,
)
from tl1.ui.server.following import drop, follow
from tl1.ui.server.job import Job
from tl1.ui.shell import photos
from tl1.ui.shell.boards import board
from tl1.ui.shell.photos import OF_PHOTO
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import how_it_ended, show_input_errors
from tl1.ui.shell.uploads import Upload, read_once
from tl1.ui.shell.viewer import Picture, show_preview, show_viewer

ROW = Parameter("row", 50, "Profile's row", "In per cent of the way down.", (0, 100))
_NOISE = replace(NOISE, label="Noise (0 is automatic)")
_PREVIEW = 900

Restored = tuple[Photo, Result]


@dataclass(eq=False)
class OwnPhoto(photos.UploadedPhoto):
    """It is kept with its file, so the latest result survives a reload and ends with the file."""

    latest: tuple[Hashable, Restored] | None = None


def _read(file: Upload) -> OwnPhoto:
    return OwnPhoto(file.identity, file.name, photos.photo_in(file), file.digest)


def own_photo(page: Settings, messages: Any) -> OwnPhoto | None:
    own, file = None, photos.photo_upload("restore:upload:photo")
    with messages, show_input_errors():
        own = read_once("restore", file, _read) if file else None
    page.for_file(OF_PHOTO, own)
    return own


def own_controls(page: Settings) -> None:
    with st.sidebar:
        page.control(_NOISE, OF_PHOTO)
        help = "The photograph's own blur. tl1 does not guess it: try sizes, and look closely."
        blur_controls(page, help, OF_PHOTO)
        if (prior := prior_control(page, "auto", OF_PHOTO)) in PRIORS:
            penalty_control(page, prior, OF_PHOTO)
            page.control(WEIGHT, OF_PHOTO)


def show_own(page: Settings, own: OwnPhoto) -> str | None:
    """Returns the Python for what is on show."""
    recipe, noise = Recipe.of(page.used, OF_PHOTO), page.used[OF_PHOTO + _NOISE.name] or None
    (blur, blur_python), done, python = blur_of(page.used, OF_PHOTO), None, None
    bar = st.container(horizontal=True, vertical_alignment="center", key="presented-scores")
    with bar, show_input_errors():
        key = own.identity, recipe, noise, *blur_python
        if done := _current(page, own, key, {"blur": blur, "noise": noise, **recipe.keywords()}):
            lines = [
                *photos.reading_python(own.name),
                "from tl1.files.restoration import restore_photo",
                *blur_python,
                f"restored, result = restore_photo(photo, noise={noise!r}, blur=blur, {recipe})",
                *photos.saving_python("restored", own.name, _offer(page, own, *done)),
            ]
            python = program([*lines, "print(result.reason)"], [Method(penalty=recipe.penalty)])
    after = Picture("After", done[0]) if done else Picture("After", own.photo, "not there yet")
    pictures = {"before": Picture("Before", own.photo), "after": after}
    show_viewer(page, "restore", pictures, show="after", against="before", subject=own.identity)
    row = round(page.control(ROW) / 100 * (own.photo.shape[0] - 1))
    if done:
        before, line = (
            each.cropped(np.s_[row : row + 1, :]).grey() for each in (own.photo, done[0])
        )
        profile = row_plot(None, [("After", line, recipe.penalty)], 0, before)
        board(page, {"Profile": profile | {"title": f"Along row {row}"}}, below="profile")
    return python


def _current(
    page: Settings, own: OwnPhoto, key: Hashable, keywords: dict[str, Any]
) -> Restored | None:
    if own.latest and own.latest[0] == key:
        drop(page, "own")
        st.empty()  # in the place of `follow`'s element
        return own.latest[1]
    work = partial(_work, own.photo, keywords)
    so_far = partial(show_preview, "restore", "after", note="so far")
    memory = memory_needed(own.photo.pixels, keywords["prior"], keywords["blur"] is not None)
    heavy = photos.is_heavy(own.photo)
    done = follow(page, key, work, so_far, name="own", heavy=heavy, memory=memory)
    if done and done[1].status != "stopped":
        own.latest = key, done
    return done


def _work(photo: Photo, keywords: dict[str, Any], job: Job[Restored]) -> Restored:
    def shown(pixels: Array) -> Photo:
        return Photo(pixels, photo.alpha, photo.profile).shrunk(_PREVIEW)

    restored, result = restore_photo(photo, on_step=partial(job.on_step, shown=shown), **keywords)
    return restored, replace(result, x=np.empty(0), history=[])


def _offer(page: Settings, own: OwnPhoto, restored: Photo, result: Result) -> str:
    """Returns the format of the download."""
    download = st.container(width="content")
    with st.popover("Save as"):
        format = photos.format_control(page, restored)
    with download:
        photos.download_button(restored.encoded, own.name, "restored", format)
    used = "Noise {noise:.3g}; {penalty} on the {prior}".format(**result.details)
    how_it_ended(replace(result, reason=f"{result.reason} {used}; λ {weight_of(result):.2g}."))
    photos.warn_of_losses(restored, format)
    return format
