"""Matrix completion."""

from tl1.lowrank.completion import SOLVERS, complete

__all__ = ["SOLVERS", "complete"]
