"""Masks, True where a pixel is to be filled in, from a file, transparency or a brush."""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.images import Source, read_photo
from tl1.files.mark_edges import marks_in
from tl1.files.marked_copies import changes_in_copy, greatest_channel, paint_in_copy
from tl1.files.photo import Photo
from tl1.imaging.pixels import white_level
from tl1.parameters import Parameter

# Each is a width and a path. One of negative width erases.
Strokes = tuple[tuple[float, tuple[tuple[float, float], ...]], ...]

MARKS = Parameter(
    "marks",
    "auto",
    "Marks",
    "Which part of the mask is to be filled in, where it could be either.",
    choices={name: name.title() for name in ("auto", "white", "black", "opaque", "transparent")},
)

_JOINED = 0.3  # by how much more often than chance a dark pixel's neighbour is dark, in a stroke
_FEWEST_KEPT = 0.03  # fewer dark pixels than this share, scattered on white, are specks to fill
_ALONG = 0.9  # a part with this share of one side may be the land under a marked sky
_TINT = 0.15  # of white: strokes on a clear layer that differ by less are of one tone
_GRAINY = 0.22  # the share of uneven pixels: under 0.18 in soft masks, over 0.26 in photographs
_CURE = "Paint the damage white on black, or erase it in a copy of the picture and save as PNG."


@dataclass(frozen=True, eq=False)
class Reading:
    """The part of a mask that it seems to mark."""

    missing: Array
    marks: str = "auto"  # that part's name, for `read_mask`
    other: str | None = None  # the name of another part, if that could as well be meant


def read_mask(
    source: Source, shape: tuple[int, int], photo: Photo | None = None, marks: str = "auto"
) -> Array:
    """The pixels that a mask file marks. See `mask_reading`. A doubtful one needs `marks`."""
    reading = mask_reading(source, shape, photo, marks)
    if reading.other:
        raise InputError(
            f"The mask can be read in two ways: the part to fill in may be the {reading.marks} "
            f"one, which is {reading.missing.mean():.0%} of it, or the {reading.other} one. Use "
            f"--marks {reading.marks} or --marks {reading.other} (in Python, marks=)."
        )
    return reading.missing


def mask_reading(
    source: Source, shape: tuple[int, int], photo: Photo | None = None, marks: str = "auto"
) -> Reading:
    """A mask's parts are white and black, or opaque and transparent, or all four.

    Unless `marks` names one of them, the marks are the part that is smaller and has less of the
    picture's border. Given the `photo`, a mask may also be a copy painted over in one colour.
    """
    mask, marks = read_photo(source, "mask"), MARKS.check(marks)
    if mask.shape != shape:
        raise InputError(
            f"The mask is {mask.shape[1]}×{mask.shape[0]} pixels and the image is "
            f"{shape[1]}×{shape[0]}. Use a mask of the image's size."
        )
    opaque = np.ones(shape, bool) if mask.alpha is None else _opaque_part(mask.alpha)
    changes = None if photo is None else changes_in_copy(mask, photo, opaque)
    if changes is not None and (painted := paint_in_copy(mask, changes, opaque)) is not None:
        parts, reading = {}, Reading(_usable(painted, "The mask", _CURE))
    else:
        parts = _parts(mask, opaque, changes is not None)
        reading = _likeliest(parts, changes is not None)
    if marks != "auto" and marks not in parts:
        others = "".join(f"use --marks {name}, or " for name in parts)
        raise InputError(f"The mask has no {marks} part to fill in: {others}leave --marks out.")
    return Reading(parts[marks], marks) if marks in parts else reading


def _parts(mask: Photo, opaque: Array, copied: bool) -> dict[str, Array]:
    """By name. A mask with transparency is white and black too, if its opaque part is drawn on."""
    white = _white_part(mask, opaque) if opaque.any() else None
    if opaque.all():
        if white is None or (copied and white.mean() > 0.5):
            raise InputError(
                "The mask cannot be understood. It is neither marks on a plain ground nor a copy "
                f"of the picture painted over in one colour. {_CURE}"
            )
        return {"white": _usable(white, "The mask", _CURE), "black": ~white}
    parts = {"transparent": _usable(~opaque, "The mask", _CURE), "opaque": opaque}
    if white is None or copied or white[opaque].all() or not white[opaque].any():
        return parts
    return parts | {"white": white & opaque, "black": ~white & opaque}


def _likeliest(parts: dict[str, Array], copied: bool) -> Reading:
    if "white" not in parts:  # the opaque part may be strokes, but not if it is the photograph
        area, border = _shares(parts["transparent"])
        names, first = ["transparent", "opaque"], area < 0.5
        sure = border < 0.5 if first else not copied and _is_object(parts["opaque"])
    elif "opaque" in parts and parts["opaque"].mean() <= 0.5:
        # A mark on a patch, which leaves the patch's edge alone, or strokes of two colours.
        mark = min("white", "black", key=lambda name: np.count_nonzero(parts[name]))
        edge = ndimage.binary_dilation(parts["transparent"])
        names, first, sure = [mark, "opaque"], not parts[mark][edge].any(), False
    else:  # most programs mark in white, so that needs only one sign, and black must be clear
        area, border = _shares(parts["white"])
        names = ["white", "black"]
        first = area < 0.5 or border < 1 / 3 or _is_scattered(parts["black"])
        sure = first or (area > 2 / 3 and _is_object(parts["black"]))
    name, other = names if first else reversed(names)
    return Reading(parts[name], name, None if sure else other)


def _is_object(part: Array) -> bool:
    """Whether it has under half of the picture's border, and does not run along a whole side."""
    sides = part[0], part[-1], part[:, 0], part[:, -1]
    return _shares(part)[1] < 0.5 and all(side.mean() < _ALONG for side in sides)


def _shares(part: Array) -> tuple[float, float]:
    """Of the picture's area, and of its border."""
    border = np.concatenate([part[0], part[-1], part[:, 0], part[:, -1]])
    return np.count_nonzero(part) / part.size, border.mean()


def _is_scattered(dark: Array) -> bool:
    """As are the pixels that remain when the others are lost at random. Drawn ones join up."""
    count = np.count_nonzero(dark)
    pairs = np.count_nonzero(dark[1:] & dark[:-1]) + np.count_nonzero(dark[:, 1:] & dark[:, :-1])
    return bool(count / dark.size > max(_FEWEST_KEPT, pairs / (2 * count) - _JOINED))


def _opaque_part(alpha: Array) -> Array:
    """Whichever there is less of, the paint or the erasing, may be faint or have a soft edge."""
    if alpha.min() >= 128:
        return np.ones(alpha.shape, bool)
    return ~marks_in(255 - alpha) if np.median(alpha[::4, ::4]) > 128 else marks_in(alpha)


def _white_part(mask: Photo, opaque: Array) -> Array | None:
    """Any colour on black counts as white, and any on white as black. None for a photograph."""
    pixels, top = np.atleast_3d(mask.pixels), white_level(mask.pixels)
    seen = pixels[opaque][::17] if mask.alpha is not None else pixels[::4, ::4]
    on_white = np.median(seen.min(axis=-1)) > 0.75 * top
    strength = greatest_channel(top - pixels if on_white else pixels)
    if mask.alpha is not None:
        strength = np.where(opaque, strength, strength[opaque].min())
    # On a clear layer, the colour of a stroke's soft edge is a little off, from rounding.
    if np.ptp(strength) <= (_TINT * top if opaque.mean() <= 0.5 else 0):
        return np.full(mask.shape, bool(pixels[opaque].any()))
    if _is_photograph(strength):
        return None
    marked = marks_in(strength, lossy=mask.metadata.format == "JPEG")
    return ~marked if on_white else marked


def _is_photograph(strength: Array) -> bool:
    """Whether it is mostly middle tones, or has grain away from sharp edges, where JPEG ripples."""
    every, low = max(round(strength.size**0.5 / 500), 1), np.float32(strength.min())
    levels = (strength[::every, ::every] - low) / (np.float32(strength.max()) - low)
    edges = ndimage.morphological_gradient(levels, 3) > 0.5
    uneven = np.abs(levels - ndimage.median_filter(levels, 3)) > 0.003
    uneven = uneven[~ndimage.maximum_filter(edges, 17)]
    return bool(
        np.mean(np.abs(levels - 0.5) < 0.25) > 2 / 3 or uneven.sum() > _GRAINY * uneven.size
    )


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
