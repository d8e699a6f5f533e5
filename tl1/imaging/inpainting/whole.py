"""The thesis's method: the whole picture as one matrix of low rank (§3.3.3)."""

import math

import numpy as np

from tl1.driver import Stop
from tl1.imaging.inpainting.tiles import Steps, Tile
from tl1.lowrank import SOLVERS
from tl1.lowrank.observed import Observed
from tl1.lowrank.task import MatrixTask
from tl1.penalties import TL1, SeparablePenalty
from tl1.solver import Setup

_TOLERANCE = 1e-4  # finer than an 8-bit picture can show
_MOST_STEPS = 600


def complete_picture(tile: Tile, penalty: SeparablePenalty, rank: int) -> Steps:
    """X ← G(X + μ P(M − X)), where P keeps the known pixels and G thresholds singular values.

    §3.3.3 of Zhang's thesis, https://escholarship.org/uc/item/90z6762r. The iteration is that of
    `tl1.complete`'s "ts1", or of "ts1-s2" given TL1 and a rank.
    """
    # The rank says nothing about a row or column with no known pixel, so it keeps the first guess.
    unknown = tile.missing & ~tile.missing.all(axis=0) & ~tile.missing.all(axis=1, keepdims=True)
    matrix = np.hstack([np.where(unknown, np.nan, plane.astype(float)) for plane in tile.planes])
    observed = Observed.of(matrix)
    if not observed.values.any():
        return None
    rank = min(rank, *matrix.shape)
    setup = Setup.of(SOLVERS["ts1-s2" if rank and isinstance(penalty, TL1) else "ts1"], penalty)
    if setup.solver.name == "ts1":
        share = observed.index.size / matrix.size
        largest_of_noise = tile.noise * math.sqrt(share) * sum(map(math.sqrt, matrix.shape))
        floor = max(_TOLERANCE * observed.unit * math.sqrt(matrix.size), 0.7 * largest_of_noise)
        setup.options["lam"] = penalty.step_for_threshold(floor)
    iterates = setup.iterate(MatrixTask(observed, rank or None, tile.random, _TOLERANCE))
    free = np.ones_like(unknown) if tile.noise else unknown
    for count in range(1, _MOST_STEPS + 1):
        try:
            iterate = next(iterates)
        except StopIteration as end:
            return end.value
        np.copyto(tile.planes, np.split(iterate.built(), len(tile.planes), axis=1), where=free)
        yield count / (count + 50), iterate.metrics
    return Stop(False, f"Did not converge within the limit of {_MOST_STEPS} iterations.")
