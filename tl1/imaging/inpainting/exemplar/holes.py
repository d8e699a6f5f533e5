"""Choosing the holes that are filled by copying patches, and cutting long ones into pieces."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from tl1.arrays import Array
from tl1.driver import Iterate, Iterates, Stop, stage
from tl1.imaging.inpainting.exemplar.scales import copy_patches
from tl1.imaging.inpainting.patches import USUAL_PENALTY
from tl1.imaging.inpainting.texture import threshold_with_texture
from tl1.imaging.inpainting.tiles import InpaintingTask, filled_in, first_guess, tile_by_tile
from tl1.imaging.inpainting.windows import (
    Window,
    bounding_box,
    cut_up,
    dilated,
    eroded,
    grown,
    inside,
    relative,
)
from tl1.penalties import Penalty

WIDE = 27  # pixels across. Below this, thresholding is nearer the truth, and far quicker
_ARM = 9  # what branches off a wide hole goes with it, down to this width
_PIECE, _SMALLEST_PIECE = 12, 96  # a long hole is cut into pieces of this many depths, or pixels
_MARGIN, _SMALLEST_MARGIN = 1.4, 48  # how far its dictionary reaches: in √area, or pixels
_COPYING_COST = 2  # of a pixel, relative to thresholding it


def wide_holes(missing: Array) -> Array:
    """The holes that a disc of about WIDE pixels fits into, less the scratches that join them."""
    cores = eroded(missing, _ARM)
    if not cores.any():
        return cores
    long, short = WIDE - _ARM + 1, WIDE // 2 - _ARM + 1
    centres = eroded(cores, (long, short))
    centres &= eroded(cores, (short, long))
    if not centres.any():
        return centres
    labels, count = ndimage.label(cores)
    chosen = np.bincount(labels[centres], minlength=count + 1) > 0
    return missing & dilated(chosen[labels], 2 * _ARM + 1)


def hole_by_hole(task: InpaintingTask, penalty: Penalty | None, only_wide: bool) -> Iterates:
    """Copy patches into the holes, or only the wide ones, and then threshold blocks in the rest.

    A hole with too few whole patches around it is among the rest. `copy_patches` gives the
    first iteration, after https://doi.org/10.5201/ipol.2017.189, and `threshold_with_texture`
    the other.
    """
    image, missing, noise = task.image, task.missing, task.noise
    answer, pending, start = image, missing.copy(), 0.0
    chosen = np.zeros_like(missing)
    if missing.any():
        box = grown(bounding_box(missing), 1, missing.shape)
        chosen[box] = wide_holes(missing[box]) if only_wide else missing[box]
    if count := np.count_nonzero(chosen):
        picture = first_guess(image, missing)
        answer = picture.reshape(image.shape)
        yield Iterate(answer, progress=0.0)
        others = missing.size if noise else np.count_nonzero(missing) - count
        for window, piece, hole in _pieces(chosen):
            share = np.count_nonzero(piece) / (count + others / _COPYING_COST)
            steps = copy_patches(picture[window], hole, pending[window], task.bounds, task.random)
            last, stop = yield from stage(steps, start, start + share, lambda _: answer)
            if stop.converged:
                last.built()  # which pastes the fill
                pending[window] &= ~piece
                start += share
        yield Iterate(answer, progress=start)

    stop = Stop(True, "")
    if noise or pending.any():
        rest = replace(task, image=answer, missing=pending)
        blocks = tile_by_tile(threshold_with_texture, rest, penalty or USUAL_PENALTY)
        _, stop = yield from stage(blocks, start, 1.0)
    total, left = int(missing.sum()), int(pending.sum())
    reason = filled_in(total, noise)
    if left < total:
        some = f"{total - left:,} of them" if left else "All"
        reason += f" {some} came from the picture's own patches."
    if crowded := np.count_nonzero(chosen & pending):
        reason += f" {crowded:,} had too few whole patches nearby, and were filled by thresholding."
    return replace(stop, reason=reason, details={"copied": total - left})


def _pieces(chosen: Array) -> Iterator[tuple[Window, Array, Array]]:
    """Windows, each with the pixels that it settles and the rather larger hole that it fills.

    The overlap lets a piece prepare for the next. Holes that nearly touch are filled together.
    """
    box = bounding_box(chosen)
    labels = np.zeros(chosen.shape, np.int32)
    labels[box] = ndimage.label(dilated(chosen[box], _ARM))[0] * chosen[box]
    for label, found in enumerate(ndimage.find_objects(labels[box]), 1):
        extent = inside(box, found)
        whole = labels[extent] == label
        depth = _depth(whole)
        for part in cut_up(whole, max(_PIECE * depth, _SMALLEST_PIECE)):
            core, wider = inside(extent, part), inside(extent, grown(part, depth, whole.shape))
            area = np.count_nonzero(labels[wider] == label)
            margin = max(round(_MARGIN * area**0.5), _SMALLEST_MARGIN)
            window = grown(wider, margin, chosen.shape)
            piece, hole = np.zeros((2, *labels[window].shape), bool)
            for marks, where in ((piece, core), (hole, wider)):
                marks[relative(where, window)] = labels[where] == label
            yield window, piece, hole
            labels[core][labels[core] == label] = 0


def _depth(hole: Array) -> int:
    """About how far its innermost pixel lies from its rim."""
    every = 1 + int(np.sqrt(hole.size)) // 400
    return round(every * ndimage.distance_transform_edt(np.pad(hole[::every, ::every], 1)).max())
