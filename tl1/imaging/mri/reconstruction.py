"""The call that reconstructs an image from k-space, and its solvers."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tl1.driver import Iterates, OnStep, Result, answer, drive
from tl1.errors import InputError
from tl1.imaging.mri.scan import Scan, checked_scan
from tl1.imaging.mri.search import search
from tl1.parameters import SEED, Parameter, look_up
from tl1.penalties import TL1
from tl1.solver import DC_FORM, Solver, by_name

NOISE = Parameter("noise", 0.0, "Noise", "The standard deviation of one k-space sample.")
NONNEGATIVE = Parameter("nonnegative", True, "Non-negative", "Keep every pixel at 0 or above.")
UPPER = Parameter("upper", 1.0, "Upper bound", "No pixel is brighter.", limits=(1e-300, math.inf))
ROUNDS = Parameter(
    "rounds",
    4,
    "Search rounds",
    "How often it may search again, each time twice as long, when the data are scarce.",
    slider=(1, 4),
    limits=(1, 10),
)
DIAGONALS = Parameter(
    "diagonals",
    True,
    "Diagonal differences",
    "Also penalise differences along the diagonals, so that no direction of edge is favoured.",
)
BACKGROUND = Parameter(
    "background",
    True,
    "Expect a black background",
    "Steers the search towards images that are zero over large areas. The last steps drop it.",
)


def _zero_filling(scan: Scan, penalty: None, bounds: tuple[float, float], tol: float) -> Iterates:
    image = np.clip(scan.unit * scan.zero_filled(scan.values), *bounds)
    return answer(image, "The frequencies that were not sampled are set to zero.")


SOLVERS = by_name(
    Solver(
        "auto",
        "Sparse gradient",
        "Finds the image with the least penalty on its gradient among those that fit the data. "
        "With L1 this is total variation.",
        "Yin and Xin, §5.2, with reweighting inside ADMM",
        search,
        DC_FORM,
        TL1(a=0.3),
        (ROUNDS, DIAGONALS, BACKGROUND),
        max_iter=500_000,
        tol=1e-4,
    ),
    Solver(
        "zero-filling",
        "Zero-filling",
        "The inverse Fourier transform, with zeros for all that was not measured.",
        "The usual baseline",
        _zero_filling,
    ),
)


def reconstruct_mri(
    kspace: ArrayLike,
    sampled: ArrayLike,
    *,
    solver: str = "auto",
    penalty: Any = None,
    noise: float | None = None,
    nonnegative: bool = True,
    upper: float | None = None,
    seed: int | None = None,
    on_step: OnStep | None = None,
    **options: Any,
) -> Result:
    """Estimate a real image from the entries of its `numpy.fft.fft2` where `sampled` is True.

    The penalty acts on the gradient of the image scaled so that its bright parts are 1. `noise` is
    the standard deviation of one complex sample: None estimates it, and 0 fits the data exactly.
    Nothing here is random, so `seed` changes nothing.
    """
    method = look_up("solver", solver, SOLVERS)
    penalty = method.checked_penalty(penalty)
    settings, budget = method.checked_options(options)
    SEED.check(0 if seed is None else seed)
    nonnegative = NONNEGATIVE.check(nonnegative)
    bounds = (0.0 if nonnegative else -math.inf, math.inf if upper is None else UPPER.check(upper))
    scan = checked_scan(kspace, sampled, None if noise is None else NOISE.check(noise), nonnegative)
    mean = scan.unit * scan.values[0].real / math.sqrt(math.prod(scan.shape)) * scan.has_mean
    if mean - scan.noise > bounds[1] * (1 + 1e-9):
        raise InputError(
            f"upper is {bounds[1]:g}, below the image's mean of {mean:.3g}. "
            "Raise it or leave it out."
        )
    if scan.norm(scan.values) > scan.radius:
        iterates = method.iterate(scan, penalty, bounds, budget["tol"], **settings)
    else:
        iterates = answer(np.zeros(scan.shape), "The data are zero, or no larger than the noise.")
    return drive(iterates, max_iter=budget["max_iter"], on_step=on_step)
