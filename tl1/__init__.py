"""Sparse recovery with non-convex penalties."""

from tl1 import penalties, problems
from tl1.driver import Result, Step
from tl1.errors import InputError

__all__ = [
    "InputError",
    "Result",
    "Step",
    "penalties",
    "problems",
]
