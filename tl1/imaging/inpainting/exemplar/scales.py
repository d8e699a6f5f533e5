"""Filling one hole from coarse to fine, and pasting the result at the picture's own size."""

from functools import partial

import numpy as np
from scipy import ndimage

from tl1.arrays import Array
from tl1.driver import Iterate, Iterates, Stop
from tl1.imaging.inpainting.exemplar.coding import Coding, whole_patches
from tl1.imaging.inpainting.exemplar.guide import Guide
from tl1.imaging.inpainting.exemplar.outlines import Outline, find_outlines
from tl1.imaging.inpainting.exemplar.strays import find_strays
from tl1.imaging.inpainting.smooth import enlarge, fill_smoothly, halved
from tl1.imaging.inpainting.tiles import first_guess, store
from tl1.imaging.inpainting.windows import bounding_box, dilated, grown
from tl1.imaging.pixels import from_planes, to_planes, white_level
from tl1.imaging.priors.stacks import PATCH

_FINEST_HOLE, _COARSEST_HOLE = 100_000, 900  # its area, at the scales where patches are sought
_FEWEST_SOURCES = 0.02  # as a share of a window's patches
_OUTLINED_HOLE = 20_000  # the largest area at which outlines are sought, and then at half that size
_ROUNDS = 2  # at each scale
_TEXTURE = 3.0  # the weight of the mean slopes, relative to the colours
_DECISIVENESS = 8.0  # in pasting, a shift weighs this power of the number of patches that share it

Level = tuple[Array, Array, Array]  # planes, the hole, and all that is missing


def copy_patches(
    pixels: Array,
    hole: Array,
    missing: Array,
    bounds: tuple[float, float],
    random: np.random.Generator,
) -> Iterates:
    """Fill the `hole` of H×W×C `pixels` from their own patches, starting from a smooth guess.

    With Wₚ the patch of the picture u at p, and q(p) a place whose patch is wholly known, it
    lowers Σₚ ‖Wₚ(u) − W_q(p)(u) − tₚ‖² over the patches that touch the hole. tₚ is a small shift of
    colour. At each scale it takes turns between

    - matching: q(p) ← the nearest known patch to Wₚ(u), sought by PatchMatch;
    - voting: u(x) ← the weighted mean of W_q(p)(u) + tₚ over the patches p that hold x.

    u has two extra planes, the local means of |∂u/∂x| and |∂u/∂y|, without which a smooth guess
    would only match smooth patches. This is the scheme of Newson, Almansa, Gousseau and Pérez,
    *Non-Local Patch-Based Image Inpainting*, IPOL 7, 2017, https://doi.org/10.5201/ipol.2017.189,
    with another start (`Coding.start`), the shifts of colour, a charge for sources that are unlike
    the rim (`RimPrior`), and outlines that are carried through the hole first (`Guide`).

    Building an iterate writes the fill so far into `pixels`. There is none, and the run has not
    converged, if too few patches are whole.
    """
    scale, levels = _pyramid(pixels, hole, missing)
    outlines = _outlines(scale, levels)
    if levels and (strays := find_strays(levels[0][0][0], *levels[0][1:], outlines, scale)).any():
        strays = strays.repeat(scale, 0).repeat(scale, 1)[: hole.shape[0], : hole.shape[1]]
        missing = missing | strays
        scale, levels = _pyramid(first_guess(pixels, missing), hole, missing)
    costs = np.repeat([np.count_nonzero(level[1]) + 2000 for level in levels[::-1]], _ROUNDS)
    progress, coarser = iter(np.cumsum(costs) / max(costs.sum(), 1)), None
    while levels:
        level = levels.pop()
        size = scale << len(levels)
        coding = Coding(*level, Guide(outlines, *level, size))
        if coarser is None:
            coding.start(random)
        else:
            coding.inherit(coarser)
        paste = partial(_paste, coding, size, pixels, hole, missing, bounds)
        for _ in range(_ROUNDS):
            coding.search(random)
            coding.vote()
            metrics = {"scale": 1 / size, "mismatch": float(np.sqrt(coding.errors.mean()))}
            yield Iterate(paste, metrics, progress=float(next(progress)))
        coarser = coding
    return Stop(coarser is not None, "")


def _pyramid(pixels: Array, hole: Array, missing: Array) -> tuple[int, list[Level]]:
    """The levels from fine to coarse, and how many pixels the first has made into one."""
    scale, colours = 1, pixels
    while np.count_nonzero(hole) > _FINEST_HOLE:
        scale, colours = 2 * scale, _means(colours)
        hole, missing = halved(hole) > 0, halved(missing) > 0
    if not _has_sources(missing):
        return scale, []
    planes = to_planes(colours / np.float32(white_level(pixels)))
    levels = [(np.concatenate([planes, _texture(planes[0], missing)]), hole, missing)]
    share = missing.astype(np.float32)
    while np.count_nonzero(hole) > _COARSEST_HOLE:
        # A scratch vanishes as the picture shrinks, and need not bar the patches that it crosses.
        hole, share = halved(hole) > 0, _means(share)
        if not _has_sources(missing := hole | (share > 0.3)):
            break
        levels.append((np.stack([_means(plane) for plane in levels[-1][0]]), hole, missing))
    return scale, levels


def _outlines(scale: int, levels: list[Level]) -> list[Outline]:
    scales = [
        (scale << number, planes[:-2], hole, missing)
        for number, (planes, hole, missing) in enumerate(levels)
        if np.count_nonzero(hole) <= _OUTLINED_HOLE
    ]
    return find_outlines(scales[:2])


def _has_sources(missing: Array) -> bool:
    return min(missing.shape) >= PATCH and whole_patches(missing).mean() > _FEWEST_SOURCES


def _means(array: Array) -> Array:
    """Over 2×2 cells."""
    means = halved(array)
    means[len(array) // 2 :] *= 2
    means[:, array.shape[1] // 2 :] *= 2
    return np.divide(means, 4, out=means)


def _texture(brightness: Array, missing: Array) -> Array:
    """The local mean of the slope's size down and across, continued smoothly into the holes."""
    known = ~dilated(missing, 3)
    counts = ndimage.uniform_filter(known, 5, np.float32).clip(1e-3)
    slopes = (np.diff(brightness, axis=axis, append=brightness.take([-1], axis)) for axis in (0, 1))
    means = np.dstack([ndimage.uniform_filter(abs(slope) * known, 5) / counts for slope in slopes])
    means[missing] = 0
    fill_smoothly(means, missing)
    return _TEXTURE * means.transpose(2, 0, 1)


def _paste(
    coding: Coding,
    size: int,
    pixels: Array,
    hole: Array,
    missing: Array,
    bounds: tuple[float, float],
) -> Array:
    """Copy each source's full-size pixels, where one pixel of `coding` is `size` of them wide.

    A mean of many sources would blur their grain. So the shift that most patches share wins where
    it applies, and others blend in only along its border.
    """
    shifts = coding.sources - coding.targets
    keys = shifts[0] * 2**16 + shifts[1]
    _, kinds, counts = np.unique(keys, return_inverse=True, return_counts=True)
    power = _DECISIVENESS / size  # between enlarged patches, a hard border would show as steps
    weights = (counts[kinds] * (1.5 + np.sin(keys))) ** power  # the sine breaks ties
    white, side = np.float32(white_level(pixels)), PATCH * size
    taper = np.sin(np.pi * (np.arange(side) + 0.5) / side) ** 2
    taper = np.outer(taper, taper).astype(np.float32)[..., None]
    tints = from_planes(coding.tints.T) * white

    cells = grown(bounding_box(coding.hole), 1, coding.hole.shape)
    box = tuple(slice(span.start * size, span.stop * size) for span in cells)
    corner = np.array([[box[0].start], [box[1].start]])
    first = (coding.targets * size - corner).clip(0)
    last = np.minimum(coding.targets * size - corner + side, np.array(hole[box].shape)[:, None])
    # A halved picture may reach past the edge of the whole one.
    padded = np.pad(pixels, [(0, -length % size) for length in hole.shape] + [(0, 0)], "edge")
    total = np.zeros(pixels[box].shape, np.float32)
    cover = np.full((*hole[box].shape, 1), 1e-30, np.float32)
    starts = (first, first + corner + shifts * size, first + corner - coding.targets * size)
    places = np.concatenate([last - first, *starts]).T.tolist()
    for place, weight, tint in zip(places, weights.tolist(), tints, strict=True):
        height, width, y, x, from_y, from_x, skip_y, skip_x = place
        if height > 0 and width > 0:
            share = weight * taper[skip_y : skip_y + height, skip_x : skip_x + width]
            copy = padded[from_y : from_y + height, from_x : from_x + width] + tint
            total[y : y + height, x : x + width] += share * copy
            cover[y : y + height, x : x + width] += share
    total /= cover

    # What the copies miss the known rim by is spread inwards, so that no seam shows.
    rim = dilated(hole[box], 3) & ~missing[box] & (cover[..., 0] > 1e-29)
    if rim.any():
        misfit = (pixels[box] - total) * rim[..., None]
        fill_smoothly(misfit, ~rim)
        total += misfit
    total += white * _correction(coding, total / white, coding.hole[cells])
    store(total[hole[box]] / white, pixels[box], hole[box], bounds)
    return pixels


def _correction(coding: Coding, colours: Array, hole: Array) -> Array:
    """What the guide adds to the pasted H×W×C colours. `hole` is their part of the coding's."""
    if colours.shape[:2] != hole.shape:
        correction = np.empty_like(colours)
        coarse = _correction(coding, _means(colours), hole)
        enlarge(coarse, correction, np.ones(colours.shape[:2], bool))
        return correction
    fill, correction = to_planes(colours)[:, hole], np.zeros_like(colours)
    correction[hole] = from_planes(coding.guided(fill) - fill)
    return correction
