"""Filling in the missing pixels of a photograph."""

from tl1.imaging.inpainting.methods import SOLVERS, inpaint

__all__ = ["SOLVERS", "inpaint"]
