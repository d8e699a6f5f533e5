"""Masks, True where a pixel is to be filled in, from a file, transparency or a brush."""

import math
from functools import reduce

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.images import Source, read_photo
from tl1.files.photo import Photo
from tl1.imaging.pixels import to_depth
from tl1.parameters import Parameter

# Each is a width and a path. One of negative width erases.
Strokes = tuple[tuple[float, tuple[tuple[float, float], ...]], ...]

MARKS = Parameter(
    "marks",
    "auto",
    "Marks",
    "Which pixels of a black and white mask are to be filled in.",
    choices={"auto": "As it seems", "white": "White", "black": "Black"},
)

_JOINED = 0.3  # by how much more often than chance a dark pixel's neighbour is dark, in a stroke
_PAINTED = 40  # of 255: a change that compression does not explain
_SAMPLED = 300_000  # pixels that are enough to tell whether a mask is a copy of the photograph
_CURE = "Paint the damage white on black, or erase it in a copy of the picture and save as PNG."


def read_mask(
    source: Source, shape: tuple[int, int], photo: Photo | None = None, marks: str = "auto"
) -> Array:
    """The pixels that a mask file marks. A file whose meaning is unclear is refused.

    It may be bright on black, strokes on a transparent layer, or a copy of the picture with the
    damage erased. Given the `photo`, it may also be a copy painted over in one colour.
    A few dark strokes on white are taken as the marks, unless `marks` is "white". With "black",
    the dark pixels always are.
    """
    mask, marks = read_photo(source, "mask"), MARKS.check(marks)
    if mask.shape != shape:
        raise InputError(
            f"The mask is {mask.shape[1]}×{mask.shape[0]} pixels and the image is "
            f"{shape[1]}×{shape[0]}. Use a mask of the image's size."
        )
    opaque = np.ones(shape, bool) if mask.alpha is None else mask.alpha > mask.alpha.max() / 2
    brightness = _greatest_channel(np.atleast_3d(mask.pixels))
    brightness = brightness if mask.alpha is None else brightness * opaque
    # Half of the brightest, so that masks of 0 and 1 and blurred JPEG edges both work.
    top = brightness.max()
    bright = brightness > (top // 2 if brightness.dtype.kind == "u" else top / 2)
    changes = None if photo is None else _changes_in_copy(mask, photo, opaque)
    if np.count_nonzero(opaque) <= opaque.size / 2:
        if changes is not None:
            raise _unclear("It is a copy of the picture with more erased than kept")
        missing = opaque
    elif changes is not None and (painted := _paint(mask, changes, opaque)) is not None:
        missing = painted
    elif not opaque.all() and (changes is not None or not _is_drawn(brightness)):
        missing = ~opaque
    elif not opaque.all() and (bright[opaque].all() or not bright.any()):
        if opaque.mean() > 0.8:
            raise _unclear("It is one colour with transparent holes, and either could be meant")
        missing = opaque
    elif changes is not None and (bright.mean() > 0.5 or not _is_drawn(brightness)):
        raise _unclear("It is a copy of the picture, but not one painted over in a single colour")
    elif _is_drawn(brightness):
        dark = marks == "black" or (marks == "auto" and _is_strokes_on_white(bright))
        missing = ~bright if dark else bright
    else:
        raise _unclear("It is neither marks on black nor a marked copy of the picture")
    return _usable(missing, "The mask", "Paint the damage white on black.")


def _is_strokes_on_white(bright: Array) -> bool:
    """Dark pixels that are scattered at random are what is kept. Those that join up were drawn."""
    if not 0 < (count := bright.size - np.count_nonzero(bright)) < bright.size / 3:
        return False
    dark = ~bright
    pairs = np.count_nonzero(dark[1:] & dark[:-1]) + np.count_nonzero(dark[:, 1:] & dark[:, :-1])
    return bool(pairs / (2 * count) > count / dark.size + _JOINED)


def _greatest_channel(pixels: Array) -> Array:
    """Many times quicker than a maximum along so short an axis."""
    return reduce(np.maximum, np.moveaxis(pixels, -1, 0))


def _unclear(why: str) -> InputError:
    return InputError(f"The mask cannot be understood. {why}. {_CURE}")


def _is_drawn(brightness: Array) -> bool:
    """Whether it is marks on a flat dark ground, with no tones between but at their edges."""
    top = brightness.max()  # in its own type, which is quicker to compare with
    low, high = float(brightness.min()), float(top)
    if low == high or (
        low == 0 and np.count_nonzero(brightness) == np.count_nonzero(brightness == top)
    ):
        return True
    levels = (brightness - np.float32(low)) / np.float32(high - low)
    between = (levels > 0.1) & (levels < 0.9)
    ground = levels[~ndimage.maximum_filter(levels > 0.1, 17)]
    if low > 0.3 * high or between.mean() > 0.25 or (ground > 0.03).sum() > 0.02 * ground.size:
        return False
    soft = ndimage.minimum_filter(between, 5)  # a soft brush leaves these, but smooth and few
    if not soft.any():
        return True
    bumps = np.abs(ndimage.laplace(levels)[soft]).mean()
    return bool(bumps < 0.02 and soft.sum() < 10 * np.count_nonzero(levels >= 0.9))


def _colours(photo: Photo) -> Array:
    return np.atleast_3d(to_depth(photo.pixels, np.uint8))


def _distance(first: Array, second: Array) -> Array:
    return _greatest_channel(np.maximum(first, second) - np.minimum(first, second))


def _changes_in_copy(mask: Photo, photo: Photo, opaque: Array) -> Array | None:
    """How far each opaque pixel is from the photograph's, or None if it is no copy of that."""
    every = slice(None, None, math.ceil(math.sqrt(opaque.size / _SAMPLED)))
    part = every, every
    original, seen = _colours(photo.cropped(part)), opaque[part]
    same = _distance(_colours(mask.cropped(part)), original) < _PAINTED // 3
    # A true mask agrees with the black of a dark picture, but not with its detail.
    usual = np.median(original[::8, ::8], axis=(0, 1)).astype(np.uint8)
    detail = seen & (_distance(original, usual) > _PAINTED // 2)
    if not seen.any() or (not detail.any() and usual.max() < _PAINTED):
        return None
    if any(same[where].sum() < where.sum() / 2 for where in (seen, detail)):
        return None
    return _distance(_colours(mask), _colours(photo)) * opaque


def _paint(mask: Photo, changes: Array, opaque: Array) -> Array | None:
    """What was painted over in one colour, or erased. None if the changes are of another kind."""
    clear = changes > min(_PAINTED, max(changes.max() // 2, _PAINTED // 4))
    if not clear.any():
        return None
    colours = _colours(mask)
    like = _distance(colours, np.median(colours[clear], axis=0).astype(np.uint8)) <= _PAINTED
    elsewhere = changes[~ndimage.maximum_filter(clear, 17)]
    noise = float(np.percentile(elsewhere, 99)) if elsewhere.size else 0.0
    if np.median(changes[clear]) < 3 * noise:
        return None
    changed = changes > 1.5 * noise
    painted = ndimage.binary_propagation(clear & like, np.ones((3, 3)), changed & like)
    stray = clear & ~ndimage.maximum_filter(painted, 5)
    if like[clear].mean() < 0.3 or stray.sum() > 0.05 * painted.sum():
        return None
    # The brush's soft edge, and pixels under it that already had its colour.
    painted |= changed & ndimage.maximum_filter(painted, 3)
    return painted | (like & ndimage.binary_closing(painted, iterations=2)) | ~opaque


def transparent_pixels(photo: Photo) -> Array:
    """The pixels that are more than half transparent."""
    if photo.alpha is None or photo.alpha.min() >= 128:
        raise InputError(
            "The image has no transparent pixels. Mark the damage with a mask, "
            "or erase it in an editor and save as PNG."
        )
    return _usable(photo.alpha < 128, "The transparent part", "Erase the damage only.")


def _usable(missing: Array, subject: str, cure: str) -> Array:
    if not missing.any():
        raise InputError(f"{subject} is empty: it marks no pixel. {cure}")
    if missing.all():
        raise InputError(f"{subject} is full: it leaves no pixel to fill in from. {cure}")
    return missing


def painted_mask(strokes: Strokes, shape: tuple[int, ...], start: Array | None = None) -> Array:
    """The pixels under a round brush. Coordinates are in pixels from the top left corner.

    The strokes add to the `start` mask, or erase from it, if there is one.
    """
    canvas = Image.fromarray(np.zeros(shape, np.uint8) if start is None else start * np.uint8(1))
    pen = ImageDraw.Draw(canvas)
    for signed, path in strokes:
        width, ink = abs(signed), int(signed >= 0)
        # Pillow counts from the centre of the first pixel.
        centres = [(round(x - 0.5), round(y - 0.5)) for x, y in path]
        pen.line(centres, ink, max(round(width), 1))
        pen.point(centres, ink)
        for centre in centres:
            pen.circle(centre, max(round(width / 2 - 0.5), 0), ink)
    return np.asarray(canvas) > 0
