"""Restoring a whole photograph, in its file's own type and range."""

from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tl1.arrays import Array
from tl1.driver import OnStep, Result, Step
from tl1.errors import InputError
from tl1.files.photo import Photo
from tl1.files.pictures.stored import Stored
from tl1.imaging.inpainting.tiles import first_guess
from tl1.imaging.restoring import NOISE, restore

_SQUARE, _MOST_SQUARES = 24, 500  # visible squares of this side tell the noise of a cut-out
_PALETTE = "The palette becomes full colour, since rounding to it would bring noise back."
_PAGES = "Only the first of the file's pages is restored."


def restore_photo(
    photo: Photo, noise: float | None = None, on_step: OnStep | None = None, **keywords: Any
) -> tuple[Photo, Result]:
    """The photo with less noise and blur. `keywords` are those of `restore`, and white is 1.

    Alpha stays as it is, and so does whatever lies under a fully transparent pixel.
    """
    stored, notes = photo.as_stored(), [_PAGES] * photo.metadata.is_stack
    if stored.palette is not None:
        stored = Photo(photo.pixels, photo.alpha, photo.profile).as_stored()
        notes.append(_PALETTE)
    before = photo.finely_compressed().with_metadata(unread=(*photo.metadata.unread, *notes))
    hidden = np.zeros(photo.shape, bool) if photo.alpha is None else photo.alpha == 0
    if hidden.all():
        raise InputError("The image is transparent all over, so there is nothing to restore.")
    colours, noise = _colours(stored, hidden), None if noise is None else NOISE.check(noise)
    if noise and not stored.is_ordinary:
        noise *= stored.levels[1] - stored.levels[0]
    # Inks, or a sensor's bands, are not red, green and blue. Each is restored by itself.
    count = colours.shape[2]
    bands = [slice(0, 3)] if count == 3 else [slice(n, n + 1) for n in range(count)]

    def with_band(band: slice, x: Array) -> Photo:
        colours[..., band] = x
        after = stored.painted(..., colours)
        np.copyto(after.samples, stored.samples, where=hidden[..., None])
        return before.with_samples(after)

    def watch(done: int, step: Step) -> object:
        progress = (done + step.progress) / len(bands)
        so_far = lambda: with_band(bands[done], step.x).pixels  # noqa: E731
        return on_step and on_step(Step(step.iteration, step.seconds, progress, {}, so_far))

    for done, band in enumerate(bands):
        image = colours[..., band].copy()
        level = _visible_noise(image, hidden) if noise is None else noise
        result = restore(image, noise=level, on_step=partial(watch, done), **keywords)
        restored = with_band(band, result.x)
        if not result.converged:
            break
    return photo if np.array_equal(restored.pixels, photo.pixels) else restored, result


def _colours(stored: Stored, hidden: Array) -> Array:
    """A copy that `restore` takes. What is hidden is arbitrary, so its surroundings cover it."""
    colours = stored.colours
    kind = colours.dtype if stored.is_ordinary else np.result_type(colours, np.float32)
    colours = colours.astype(kind)
    return first_guess(colours, hidden) if hidden.any() else colours


def _visible_noise(image: Array, hidden: Array) -> float | None:
    """The smooth cover of the hidden pixels would pass for a picture with no noise."""
    if not hidden.any() or min(hidden.shape) < _SQUARE:
        return None
    squares, covered = (
        sliding_window_view(each, (_SQUARE, _SQUARE), (0, 1))[::_SQUARE, ::_SQUARE]
        for each in (image, hidden)
    )
    places = np.argwhere(~covered.any(axis=(2, 3)))
    if not len(places):
        return None
    visible = squares[*places[:: 1 + len(places) // _MOST_SQUARES].T]
    strip = np.vstack(list(np.moveaxis(visible, 1, -1)))
    return restore(strip, prior="blocks").details["noise"] or None
