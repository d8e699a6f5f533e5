"""The call that inpaints, and its methods."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from tl1.arrays import Array
from tl1.driver import OnStep, Result, answer, drive
from tl1.imaging.inpainting.checks import checked_image, checked_mask, value_bounds
from tl1.imaging.inpainting.exemplar import WIDE, hole_by_hole
from tl1.imaging.inpainting.gradient import minimise_gradients
from tl1.imaging.inpainting.patches import STEPS, USUAL_PENALTY, threshold_blocks
from tl1.imaging.inpainting.stacks import threshold_stacks
from tl1.imaging.inpainting.tiles import InpaintingTask, tile_by_tile
from tl1.imaging.inpainting.whole import complete_picture
from tl1.parameters import Parameter, look_up, random_generator
from tl1.penalties import L1, TL1, Penalty
from tl1.solver import DC_FORM, PROX, SEPARABLE_PROX, Setup, Solver, by_name

NOISE = Parameter(
    "noise",
    0.0,
    "Noise",
    "The standard deviation of the noise on the known pixels; white is 1. At 0 they are kept.",
    slider=(0, 0.25),
    limits=(0, 1),
    step=0.005,
)
_STEPS = Parameter(
    "steps",
    STEPS,
    "Steps",
    "How many steps the threshold takes on its way down.",
    slider=(4, 80),
    limits=(1, 1e4),
    step=4,
)
_ROUNDS = Parameter(
    "rounds",
    3,
    "Rounds",
    "How often similar patches are sought afresh, each time with a lower threshold.",
    slider=(1, 8),
    limits=(1, 1e3),
)
_RANK = Parameter(
    "rank",
    0,
    "Rank, if known",
    "0 lets the threshold decide. Given a rank, TL1 runs as TS1-s2, which chooses its own a.",
    slider=(0, 100),
)

# Each method ends by its own schedule, and how many tiles it runs on depends on the picture.
_Method = partial(Solver, max_iter=10**9)
SOLVERS: dict[str, Solver[InpaintingTask]] = by_name(
    _Method(
        "auto",
        "Automatic",
        "Chooses for each hole: Patches, with this penalty, for lost pixels and scratches, and "
        f"Exemplar for a hole {WIDE} pixels wide or more. A narrower hole gets the pattern or the "
        "grain that surrounds it.",
        "After Guleryuz, and Newson, Almansa, Gousseau and Pérez",
        partial(hole_by_hole, only_wide=True),
        PROX,
        USUAL_PENALTY,
    ),
    _Method(
        "patches",
        "Patches",
        "A small block of a photograph is a sum of few waves. It thresholds overlapping blocks "
        "and puts the known pixels back, again and again.",
        "After Guleryuz's iterated denoising, on Malvar's complex lapped transform",
        partial(tile_by_tile, threshold_blocks),
        PROX,
        USUAL_PENALTY,
        (_STEPS,),
    ),
    _Method(
        "exemplar",
        "Exemplar",
        "Codes each patch of a hole by one of the picture's own, from coarse to fine. It gives a "
        "wide hole edges and grain: believable, though not the truth.",
        "After Newson, Almansa, Gousseau and Pérez, with Barnes and others' PatchMatch",
        partial(hole_by_hole, only_wide=False),
    ),
    _Method(
        "nonlocal",
        "Non-local",
        "A stack of similar patches has low rank, so it thresholds the singular values of each "
        "stack. The best quality, and slower.",
        "TS1 from Zhang's thesis, on stacks as in Dong, Shi and Li's non-local restoration",
        partial(tile_by_tile, threshold_stacks),
        PROX,
        TL1(a=1),
        (_ROUNDS,),
    ),
    _Method(
        "gradient",
        "Gradient",
        "Asks for few changes between neighbouring pixels. With L1 it is total variation: "
        "good on drawings, blocky on photographs.",
        "Yin and Xin's iterative L1, with Chambolle and Pock's iteration",
        partial(tile_by_tile, minimise_gradients),
        DC_FORM,
        L1(),
    ),
    _Method(
        "lowrank",
        "Low rank",
        "Treats the whole picture as one matrix of low rank. Exact if it is one, "
        "but real photographs are not.",
        "Zhang's thesis, §3.3.3",
        partial(tile_by_tile, complete_picture, whole=True),
        SEPARABLE_PROX,
        TL1(a=10),
        (_RANK,),
    ),
)


def inpaint(
    image: ArrayLike,
    missing: ArrayLike,
    *,
    solver: str = "auto",
    penalty: Penalty | None = None,
    noise: float | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    seed: int | None = None,
    on_step: OnStep | None = None,
    **options: Any,
) -> Result:
    """Fill in the missing pixels of a photograph.

    Parameters
    ----------
    image : array_like, shape (H, W) or (H, W, 3)
        Values in [0, 1]. Those under the mask are never used, so they may be NaN.
    missing : array_like of bool, shape (H, W)
        True where a pixel is to be filled in.
    solver : str
        "auto", "patches", "exemplar", "nonlocal", "gradient" or "lowrank".
    penalty : Penalty, optional
        By default the solver's own. "exemplar" takes none.
    noise : float, optional
        The standard deviation of the noise on the known pixels, which are then denoised too.
        Without it they come back exactly.
    max_iter : int, optional
        By default there is no limit, since each method ends by its own schedule.
    tol : float, optional
        Taken as in the other solving calls. No method here stops by it.
    seed : int, optional
        Another seed is another try at a wide hole.
    on_step : callable, optional
        Called with a `Step` after each iteration. It stops the run by returning True.
    **options
        The solver's own: `steps` for "patches", `rounds` for "nonlocal", `rank` for "lowrank".

    Returns
    -------
    Result
        `x` is the whole picture. After "auto" and "exemplar", `details["copied"]` counts the
        pixels that came from the picture's own patches.

    Examples
    --------
    >>> import tl1
    >>> image, missing, original = tl1.problems.InpaintingProblem("chelsea", size=64).draw(seed=0)
    >>> x = tl1.inpaint(image, missing).x
    >>> bool((x == image)[~missing].all()), bool(abs(x - original).mean() < 0.03)
    (True, True)
    """
    keywords = {"solver": solver, "penalty": penalty, "noise": noise, "seed": seed}
    options |= {"max_iter": max_iter, "tol": tol}
    return inpaint_pixels(checked_image(image), missing, on_step, **keywords, **options)


def inpaint_pixels(
    pixels: Array,
    missing: ArrayLike,
    on_step: OnStep | None = None,
    /,
    *,
    solver: Any = "auto",
    penalty: Any = None,
    noise: Any = None,
    seed: Any = None,
    **options: Any,
) -> Result:
    """`inpaint` for a Photo's pixels, which keep their depth and so need far less memory."""
    setup = Setup.of(look_up("solver", solver, SOLVERS), penalty, **options)
    noise = 0.0 if noise is None else NOISE.check(noise)
    noise = noise and max(noise, 1e-7)  # the solvers work in single precision
    random = random_generator(seed)
    missing = checked_mask(missing, pixels.shape[:2])
    bounds = (0.0, 1.0) if pixels.dtype.kind == "u" else value_bounds(pixels, missing, noise)
    if not (noise or missing.any()):
        iterates = answer(pixels, "The mask is empty, so the answer is the image itself.")
    else:
        iterates = setup.iterate(InpaintingTask(pixels, missing, noise, bounds, random))
    return drive(iterates, on_step=on_step, **setup.budget)
