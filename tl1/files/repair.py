"""Repairing a photograph at its own size, in its file's own type and range."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt, label

from tl1.arrays import Array
from tl1.driver import OnStep, Result
from tl1.files.photo import Photo
from tl1.files.pictures.stored import Levels, Stored, value_range
from tl1.imaging.inpainting.checks import checked_mask
from tl1.imaging.inpainting.methods import NOISE, inpaint_pixels
from tl1.imaging.inpainting.tiles import TILE, filled_in, first_guess
from tl1.imaging.inpainting.windows import Window, bounding_box, dilated, grown

_BESIDE = 33  # transparent pixels in a square this wide around the damage are estimated with it
_ALL = slice(None), slice(None)


def repair(
    photo: Photo, missing: Array, on_step: OnStep | None = None, **keywords: Any
) -> tuple[Photo, Result]:
    """The photo with its missing pixels filled in. `keywords` are those of `inpaint`."""
    work = Repair(photo, missing, **keywords)
    result = work.run(on_step)
    return without_eraser_rim(photo, work.photo(result.x), work.missing), result


def without_eraser_rim(before: Photo, after: Photo, missing: Array) -> Photo:
    """With every erased hole filled, a soft eraser's faint rim would be left as a ring."""
    if (
        before.alpha is None
        or not (hidden := before.alpha < 128).any()
        or (hidden & ~missing).any()
    ):
        return after
    # The pages of a stack must keep the same channels.
    where = np.ones_like(missing) if before.metadata.is_stack else None
    return after.with_samples(after.as_stored().made_opaque(where))


class Repair:
    """Takes a file's samples to what the solvers work on, and their answer back."""

    def __init__(self, photo: Photo, missing: Array, noise: Any = None, **keywords: Any) -> None:
        self.missing = checked_mask(missing, photo.shape)
        self._stored = stored = _with_alpha_repaired(photo, self.missing)
        # What lies under a transparent pixel is arbitrary, so it must not colour the repair.
        self._hidden = np.zeros(photo.shape, bool)
        if photo.alpha is not None:
            self._hidden = (photo.alpha < 128) & ~self.missing
        self._levels: Levels | None = None
        self._noise = NOISE.check(noise or 0.0)
        if not (stored.is_ordinary or photo.stored is None):
            # The known values set the scale, since damage may be a spike or a no-data code.
            known = ~(self.missing | self._hidden)
            low, high = value_range(stored.colours[known]) if known.any() else stored.levels
            self._levels = low, high if high > low else low + max(abs(low), 1)
            ratio = (stored.levels[1] - stored.levels[0]) / (self._levels[1] - low)
            self._noise = min(self._noise * ratio, 1.0)
        self._keywords = keywords
        self._before = photo.finely_compressed() if self._noise else photo
        # The solver gets only this part, which spares several copies of a large photograph.
        self._part = _ALL
        if not self._noise and (count := np.count_nonzero(self.missing)):
            margin = max(TILE, round(2 * count**0.5))  # further than any method looks
            self._part = grown(bounding_box(self.missing), margin, photo.shape)

    def run(self, on_step: OnStep | None = None) -> Result:
        """Its iterates and its answer cover the surroundings of the damage. See `photo`."""
        stored, missing = self._stored.cropped(self._part), self.missing[self._part]
        hidden, unknown = self._hidden[self._part], missing
        pixels = stored.scaled(self._levels).clip(0, 1) if self._levels else stored.colours
        if hidden.any() and not (either := hidden | missing).all():
            pixels = first_guess(pixels, either)
            unknown = either & dilated(missing, _BESIDE)
        pixels = pixels[..., 0] if pixels.shape[2] == 1 else pixels
        result = inpaint_pixels(pixels, unknown, on_step, noise=self._noise, **self._keywords)
        if result.converged and (unknown & ~missing).any():
            # Its own account counts the transparent pixels, whose estimates are not kept.
            return replace(result, reason=filled_in(int(missing.sum()), self._noise))
        return result

    def photo(self, x: Array, window: Window = _ALL) -> Photo:
        """A window that holds all that changes, with an iterate of `run` in it."""
        changed = ~self._hidden if self._noise else self.missing
        colours = np.atleast_3d(x)[changed[self._part]]
        if self._levels:
            colours = self._levels[0] + colours.astype(float) * (self._levels[1] - self._levels[0])
        part = self._stored.cropped(window).painted(changed[window], colours)
        return self._before.with_samples(part)


def _with_alpha_repaired(photo: Photo, missing: Array) -> Stored:
    """A marked pixel takes the alpha of the nearest unmarked one, with two exceptions.

    A mark that is transparent all over is an erased hole, and is to become opaque. A part of
    something solid that goes on outside the mark stays opaque.
    """
    stored = photo.as_stored()
    if not stored.extra or photo.alpha is None or not missing.any():
        return stored
    stored, box = stored.made_opaque(missing), grown(bounding_box(missing), 1, missing.shape)
    marked, solid, alpha = missing[box], photo.alpha[box] >= 128, stored.samples[*box, -1]
    marks, pieces = (label(each, np.ones((3, 3)))[0] for each in (marked, solid))
    takes = marked & np.isin(marks, marks[solid]) & ~np.isin(pieces, pieces[solid & ~marked])
    if takes.any():
        nearest = distance_transform_edt(marked, return_distances=False, return_indices=True)
        alpha[takes] = alpha[*nearest[:, takes]]
    return stored
