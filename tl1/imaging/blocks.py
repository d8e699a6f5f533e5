"""Sparsity in overlapping blocks, for an image that is seen through any measurements."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle

import numpy as np

from tl1.arrays import Array
from tl1.imaging.inpainting.lapped import BlockFilter
from tl1.imaging.inpainting.shrinkage import gain_of
from tl1.parameters import random_generator
from tl1.penalties import Penalty

SIZE_EXPONENT = -0.4  # the threshold goes with this power of the block's side
MEMORY = 0.93  # of the multiplier; with all of it, the moving grids never let x settle


class BlockShrinkage:
    """Wᵀ prox_τ(W·), with W the tight frame of `lapped` on a grid that moves at each call."""

    def __init__(self, shape: tuple[int, ...], penalty: Penalty, largest: int, seed: int) -> None:
        self._random, self._gain = random_generator(seed), gain_of(penalty)
        self._filter = BlockFilter(np.zeros((1, *shape), np.float32), np.ones(shape, bool), largest)

    def __call__(self, plane: Array, size: int, threshold: float) -> Array:
        gain = partial(self._gain, threshold=threshold * (size / 8) ** SIZE_EXPONENT)
        offset = self._random.integers(0, size // 2, 2)
        return self._filter(plane.reshape(1, -1), size, offset, gain).reshape(plane.shape)


def plug_and_play(
    x: Array,
    denoise: Callable[[Array, int, float], Array],
    fit: Callable[[Array, float], Array],
    sizes: Sequence[int],
    thresholds: Sequence[float],
) -> Iterator[Array]:
    """For each threshold τ, and the block sizes in turn,

        z ← denoise(x + u),   x ← fit(z),   u ← μ (u + x − z).

    This is ADMM with a denoiser for its proximal step (Venkatakrishnan, Bouman and Wohlberg,
    *Plug-and-Play Priors for Model Based Reconstruction*,
    https://doi.org/10.1109/GlobalSIP.2013.6737048), and a multiplier u that fades a little faster
    than τ.
    """
    u, fall = np.zeros_like(x), thresholds[1] / thresholds[0]
    for size, threshold in zip(cycle(sizes), thresholds):
        z = denoise(x + u, size, threshold)
        x = fit(z, threshold)
        u = MEMORY * fall * (u + x - z)
        yield x
