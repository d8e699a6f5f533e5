"""Sparse recovery with non-convex penalties."""

from tl1 import penalties, problems
from tl1.driver import Result, Step
from tl1.errors import InputError
from tl1.files.images import read_image
from tl1.files.matrices import read_matrix
from tl1.imaging.inpainting import inpaint
from tl1.imaging.mri import reconstruct_mri
from tl1.lowrank import complete
from tl1.sparse import recover

__all__ = [
    "InputError",
    "Result",
    "Step",
    "complete",
    "inpaint",
    "penalties",
    "problems",
    "read_image",
    "read_matrix",
    "reconstruct_mri",
    "recover",
]
