"""Counting degrees of freedom, and reading a rank off a spectrum."""

import math

import numpy as np

from tl1.arrays import Array

MAX_ENTRIES = 50_000_000  # of a matrix to complete, which is held as a dense array
GAP = 10.0  # the thesis's test of an eigengap


def degrees_of_freedom(shape: tuple[int, ...], rank: int) -> int:
    """How many numbers it takes to describe a matrix of this shape and rank."""
    return rank * (sum(shape) - rank)


def freedom_ratio(shape: tuple[int, ...], rank: int, observed: int) -> float:
    """The degrees of freedom of a matrix of this rank, per observed entry."""
    return degrees_of_freedom(shape, rank) / observed


def largest_rank(shape: tuple[int, ...], observed: int) -> int:
    """The largest rank whose freedom ratio is at most 1."""
    observed = min(observed, math.prod(shape))  # general measurements can outnumber the entries
    return math.floor((sum(shape) - math.sqrt(sum(shape) ** 2 - 4 * observed)) / 2)


def eigengap_rank(spectrum: Array, lowest: int = 1) -> int | None:
    """The rank, from `lowest` up, at which falling singular values drop clearly the most.

    The quotient of neighbouring eigenvalues there is over ten times the mean of the others.
    """
    if spectrum.size < lowest + 2 or spectrum[0] == 0:
        return None
    eigenvalues = np.maximum(spectrum[lowest - 1 :] / spectrum[0], 1e-15) ** 2
    quotients = eigenvalues[:-1] / eigenvalues[1:]
    best = int(np.argmax(quotients))
    clear = quotients[best] > GAP * np.delete(quotients, best).mean()
    return lowest + best if clear else None
