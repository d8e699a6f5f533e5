"""The strokes on k-space as the link spells them: "width x,y x,y; width x,y"."""

import numpy as np

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.image_masks import Strokes
from tl1.problems.kspace import CANVAS

LONGEST = 4000  # characters, so that the link passes through a proxy
_TOLERANCE = 1.0  # how far a shortened path may stray, on the canvas


def strokes_as_text(strokes: Strokes) -> str:
    """In whole numbers, and without the points that a path can do without."""
    parts = []
    for width, path in (stroke for stroke in strokes if stroke[1]):
        points = " ".join(f"{x},{y}" for x, y in _corners(np.rint(path).astype(int)))
        parts.append(f"{int(np.sign(width)) * max(round(abs(width)), 1)} {points}")
    if len(text := "; ".join(parts)) > LONGEST:
        raise InputError("A link has no room for more strokes, so the last one was left out.")
    return text


def parse_strokes(text: str) -> Strokes:
    strokes = []
    for part in filter(str.strip, text.split(";")):
        try:
            width, *points = part.split()
            path = tuple((int(x), int(y)) for x, y in (point.split(",") for point in points))
            if not path or max(abs(int(width)), np.abs(path).max()) > 2 * CANVAS:
                raise ValueError(part)
        except ValueError:
            raise InputError(
                f"The stroke {part.strip()!r:.40} cannot be read. Give a width and then points, "
                f"in whole numbers from 0 to {CANVAS}, such as 8 0,128 256,128."
            ) from None
        strokes.append((int(width), path))
    return tuple(strokes)


def _corners(path: Array) -> list[Array]:
    """Douglas and Peucker's simplification."""
    keep, spans = {0, len(path) - 1}, [(0, len(path) - 1)]
    while spans:
        first, last = spans.pop()
        offsets, chord = path[first : last + 1] - path[first], path[last] - path[first]
        along = np.clip(offsets @ chord / max(chord @ chord, 1), 0, 1)
        strays = np.linalg.norm(offsets - along[:, None] * chord, axis=1)
        if strays.max() > _TOLERANCE:
            keep.add(corner := first + int(strays.argmax()))
            spans += [(first, corner), (corner, last)]
    return [path[index] for index in sorted(keep)]
