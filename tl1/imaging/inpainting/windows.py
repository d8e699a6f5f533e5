"""Rectangles in a picture, as pairs of slices, and masks grown or shrunk by a rectangle."""

import math
from itertools import pairwise, product

import numpy as np

from tl1.arrays import Array

Window = tuple[slice, slice]


def bounding_box(marked: Array) -> Window:
    rows, columns = np.flatnonzero(marked.any(axis=1)), np.flatnonzero(marked.any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def grown(window: Window, margin: int, shape: tuple[int, ...]) -> Window:
    rows, columns = window
    return (
        slice(max(rows.start - margin, 0), min(rows.stop + margin, shape[0])),
        slice(max(columns.start - margin, 0), min(columns.stop + margin, shape[1])),
    )


def inside(outer: Window, window: Window) -> Window:
    """Where in the picture a window lies that is counted from the corner of `outer`."""
    return _moved(window, outer[0].start, outer[1].start)


def relative(window: Window, outer: Window) -> Window:
    """A window of the picture, counted from the corner of `outer`."""
    return _moved(window, -outer[0].start, -outer[1].start)


def _moved(window: Window, down: int, across: int) -> Window:
    rows, columns = window
    return (
        slice(rows.start + down, rows.stop + down),
        slice(columns.start + across, columns.stop + across),
    )


def cut_up(marked: Array, side: int) -> list[Window]:
    """Disjoint windows, none wider than `side`, that together hold every marked pixel."""

    def cuts(span: slice) -> list[slice]:
        count = math.ceil((span.stop - span.start) / side)
        edges = np.linspace(span.start, span.stop, count + 1).astype(int).tolist()
        return [slice(*pair) for pair in pairwise(edges)]

    rows, columns = bounding_box(marked)
    cells = (cell for cell in product(cuts(rows), cuts(columns)) if marked[cell].any())
    return [inside(cell, bounding_box(marked[cell])) for cell in cells]


def dilated(marked: Array, size: int | tuple[int, int]) -> Array:
    """True where a rectangle of this size around the pixel holds a marked one.

    It equals SciPy's maximum filter, and by doubling its reach takes a tenth of the time.
    """
    for axis, length in enumerate(np.broadcast_to(size, 2).tolist()):
        edges = [(0, 0), (0, 0)]
        edges[axis] = length // 2, (length - 1) // 2
        lines, reach = np.pad(marked, edges, "symmetric").swapaxes(0, axis), 1
        while reach < length:
            step = min(reach, length - reach)
            lines, reach = lines[:-step] | lines[step:], reach + step
        marked = lines.swapaxes(0, axis)
    return marked


def eroded(marked: Array, size: int | tuple[int, int]) -> Array:
    """True where that rectangle is wholly marked."""
    return ~dilated(~marked, size)
