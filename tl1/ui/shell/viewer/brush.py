"""What a page says about painting, and the check on the strokes that come back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tl1.errors import InputError
from tl1.files.image_masks import Strokes

MOST_POINTS = 50_000


@dataclass(frozen=True)
class Brush:
    """Strokes are in the picture's own pixels, and an eraser's has a negative width.

    The page owns them. `keep` gets the new list after each stroke or undo, before the page runs
    again, and may refuse it with an InputError.
    """

    strokes: Strokes
    keep: Callable[[Strokes], object]
    settled: int = 0  # the pictures already show the effect of this many, so they are not tinted
    on_mask: bool = False  # the picture is the mask itself: paint is white and the eraser black
    width: int | None = None  # on screen, at first; by default enough for a small object


def checked_strokes(sent: Any, side: int) -> Strokes:
    """What the browser sent, as plain numbers no further than `side` from the picture."""

    def held(number: Any) -> float:
        if not math.isfinite(number):
            raise ValueError(number)
        return float(max(-side, min(2 * side, number)))

    try:
        strokes = tuple(
            (held(width), tuple((held(x), held(y)) for x, y in path)) for width, path in sent
        )
    except (TypeError, ValueError, OverflowError):
        raise InputError("The last stroke did not arrive whole. Paint it again.") from None
    if sum(len(path) or 1 for _, path in strokes) > MOST_POINTS:
        raise InputError(
            f"The strokes would have more than {MOST_POINTS:,} points, so the last was left out. "
            "Download the result so far, and carry on from that file."
        )
    return strokes
