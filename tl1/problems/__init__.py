"""Seeded test problems."""

from tl1.problems.vectors import SparseProblem, differences

__all__ = ["SparseProblem", "differences"]
