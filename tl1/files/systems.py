"""A, y and x as they come from files."""

from tl1.arrays import Array, require_finite
from tl1.errors import InputError
from tl1.files.table_base import Table

# What each part is usually called in a file that holds several variables or sheets.
NAMES = {"A": ("A", "Phi"), "y": ("y", "b"), "x": ("x", "x_true", "x0", "truth")}


def aligned(part: str, vector: Table, A: Table) -> Array:
    """The values of "y" or "x", one for each row or column of A, and in A's order.

    The order changes only if both files have the same distinct labels.
    """
    axis = int(part == "x")
    count, line = A.values.shape[axis], ("row", "column")[axis]
    if len(vector.values) != count:
        transposed = len(vector.values) == A.values.shape[1 - axis]
        raise InputError(
            f"A has {count} {line}s but {part} has {len(vector.values)} values. "
            + ("Transpose A." if transposed else "Check what was read as a header or as labels.")
        )
    require_finite(part, vector.values)
    place = {label: index for index, label in enumerate(vector.row_labels or ())}
    wanted = (A.row_labels, A.column_labels)[axis] or ()
    if len(place) == count and set(wanted) == set(place):
        return vector.values[[place[label] for label in wanted]]
    return vector.values
