"""Filling a hole from the picture's own patches: sparse recovery in a dictionary made of it."""

from tl1.imaging.inpainting.exemplar.holes import WIDE, hole_by_hole, wide_holes

__all__ = ["WIDE", "hole_by_hole", "wide_holes"]
