"""Solvers for sparse vectors."""

from tl1.sparse.api import recover
from tl1.sparse.paths.validation import along_path
from tl1.sparse.solvers import SOLVERS

__all__ = ["SOLVERS", "along_path", "recover"]
