"""What short trial runs find out: which sparsity suits the data, and a complex image's noise."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from tl1.arrays import Array
from tl1.driver import Iterate, Iterates, stage
from tl1.imaging.mri.blocks import threshold_blocks
from tl1.imaging.mri.regions import flat_regions
from tl1.imaging.mri.scan import MriTask
from tl1.imaging.mri.search import JUMP, is_scarce, search, short_search
from tl1.parameters import Parameter, random_generator
from tl1.penalties import TL1, Penalty

FOR_GRADIENT, FOR_BLOCKS = TL1(a=0.3), TL1(a=4.0)
STEPS = Parameter(
    "steps",
    100,
    "Steps",
    "In how many steps the threshold falls. More help a little when the data are few.",
    slider=(20, 300),
    limits=(2, 100_000),
    step=20,
)
TRIAL_STEPS = 32
FEW_REGIONS = 0.1  # for each measurement; anatomy breaks into more
HELD_OUT, FEWEST_HELD = 0.06, 8  # the share of the samples that a trial must predict
QUIET, NEIGHBOURHOOD = 0.2, 8  # the share of an image that holds only noise, in squares this wide


def choose(task: MriTask, penalty: Penalty | None, **options: Any) -> Iterates:
    """Run `search` or `threshold_blocks`, whichever better predicts samples that it has not seen.

    This is cross-validation, as in R. Ward, *Compressed Sensing with Cross Validation*,
    https://arxiv.org/abs/0803.1845. Scarce data cannot spare a sample, so there the search runs on
    all of them, and stands if its image has few flat regions.
    """
    scan, on_gradient = task.scan, search(task, penalty or FOR_GRADIENT, **options)
    if penalty is not None:
        return (yield from on_gradient)
    if is_scarce(scan):
        begun = 0.95
        last, stop = yield from stage(on_gradient, 0.0, begun)
        regions = flat_regions(np.abs(last.built()) / stop.details["scale"], JUMP)[1]
        if stop.details["exact"] or regions <= FEW_REGIONS * scan.count:
            return stop
    else:
        begun = 0.3
        if not (yield from _blocks_predict_better(task, begun)):
            return (yield from stage(on_gradient, begun, 1.0))[1]
    blocks = threshold_blocks(task, FOR_BLOCKS, steps=STEPS.default)
    _, stop = yield from stage(blocks, begun, 1.0)
    return replace(stop, reason=f"Blocks suit these data better than the gradient. {stop.reason}")


def with_noise_found(task: MriTask, solve: Callable[[MriTask], Iterates]) -> Iterates:
    """`solve`, after reading the noise off the quietest parts of a first reconstruction."""
    scan, image = task.scan, (yield from _trial_of_blocks(task, 0.0))
    # Each pixel less the mean of its neighbours; a sharper filter would ring far from an edge.
    down, across = (np.cos(np.pi * axis) ** 2 for axis in scan.frequencies)
    response = 1 - down * across
    grain = np.abs(scan.inverse(response * scan.transform(image))) ** 2
    quiet = max(np.quantile(ndimage.uniform_filter(grain, NEIGHBOURHOOD), QUIET), 0.0)
    passed = np.sum(response.take(scan.index) ** 2)
    # Without any background, the quietest parts are tissue, and the weakest samples say more.
    weakest = np.quantile(np.abs(scan.values), 0.1) / math.sqrt(-math.log(0.9))
    deviation = min(math.sqrt(quiet * image.size / passed), weakest) if passed else 0.0
    if min(scan.shape) < 2 * NEIGHBOURHOOD:
        deviation = 0.0
    noisy = replace(scan, noise=deviation * scan.unit * math.sqrt(image.size))
    return (yield from solve(replace(task, scan=noisy)))


def _blocks_predict_better(task: MriTask, progress: float) -> Generator[Iterate, None, bool]:
    scan = task.scan
    distance = np.hypot(*scan.frequencies).take(scan.index)
    held = random_generator(task.seed, 1).random(distance.size) < HELD_OUT
    held &= distance > np.quantile(distance, 0.05)  # no method can do without the lowest
    if scan.real:  # the first and last columns hold their own mirror images
        held &= 2 * (scan.index % scan.frequencies[1].size) % scan.shape[1] != 0
    if np.count_nonzero(held) < FEWEST_HELD:
        return False
    seen, unseen = scan.part(~held), scan.part(held)
    by_blocks = yield from _trial_of_blocks(replace(task, scan=seen), progress)
    for admm in short_search(seen, FOR_GRADIENT, task.bounds):
        yield Iterate(admm.finished, {"change": admm.change}, progress=progress)
    # Logarithms give each sample a vote, where squares would leave it to the few largest.
    blocks, gradient = (
        np.log(np.abs(unseen.measure(image) - unseen.values) + 1e-12).mean()
        for image in (by_blocks, admm.image * (admm.scan.unit / scan.unit))
    )
    return bool(blocks < gradient)


def _trial_of_blocks(task: MriTask, progress: float) -> Generator[Iterate, None, Array]:
    """A short run's image, in the scan's own units."""
    scan, trial = task.scan, threshold_blocks(task, FOR_BLOCKS, steps=TRIAL_STEPS)
    last, _ = yield from stage(trial, 0.0, progress)
    image = last.built() / (scan.unit * scan.global_phase)
    return image.real if scan.real else image
