"""Inpainting beside scikit-image's biharmonic and OpenCV's Telea, Navier–Stokes and FSR.

Run from the repository's root: python -m benchmarks.inpainting [PART ...] [--seed N]
"""

import statistics
import time
from functools import partial

import cv2
import numpy as np
from PIL import Image, ImageDraw
from skimage import data
from skimage.metrics import peak_signal_noise_ratio
from skimage.restoration import inpaint_biharmonic
from threadpoolctl import threadpool_limits

import tl1
from benchmarks.common import command_line, table
from benchmarks.holes import phone_photo, whole_command
from tl1.files.photo import Photo
from tl1.files.samples import SAMPLES, sample_image
from tl1.imaging.pixels import to_depth, to_grey
from tl1.problems.damage import USUAL_AMOUNT, InpaintingProblem

THIN = ("random", "scratches", "text")
OTHERS = ("coins", "grass", "moon", "page", "clock", "rocket", "immunohistochemistry")


def biharmonic(image, missing):
    return inpaint_biharmonic(image, missing, channel_axis=-1 if image.ndim == 3 else None)


def opencv(method, image, missing):
    return cv2.inpaint(to_depth(image, np.uint8), missing.astype(np.uint8), 3, method) / 255


def fsr(image, missing):
    """Frequency selective reconstruction, in its fast setting."""
    known = to_depth(image, np.uint8)[..., ::-1] if image.ndim == 3 else to_depth(image, np.uint8)
    known, filled = known.copy(), np.zeros_like(known)
    cv2.xphoto.inpaint(known, ~missing * np.uint8(255), filled, cv2.xphoto.INPAINT_FSR_FAST)
    return (filled[..., ::-1] if image.ndim == 3 else filled) / 255


def ours(solver, image, missing):
    return tl1.inpaint(image, missing, solver=solver).x


PEERS = {
    "biharmonic": biharmonic,
    "Telea": partial(opencv, cv2.INPAINT_TELEA),
    "Navier–Stokes": partial(opencv, cv2.INPAINT_NS),
    "FSR": fsr,
}


def samples():
    for name in SAMPLES:
        picture = sample_image(name)
        yield f"{name}, grey", to_grey(picture)
        if picture.ndim == 3:
            yield f"{name}, colour", picture


def other_pictures():
    """Those of scikit-image that need no download, no larger than 384 pixels."""
    for name in OTHERS:
        yield name, Photo(getattr(data, name)()).shrunk(384).floats()


def damaged(picture, kind, seed):
    problem = InpaintingProblem(size=max(picture.shape), damage=kind, amount=USUAL_AMOUNT[kind])
    return problem.applied_to(picture, seed)


def decibels(fill, image, missing, original):
    return peak_signal_noise_ratio(original, fill(image, missing), data_range=1)


def against_peers(title, pictures, seed):
    solvers = ("auto", "nonlocal")
    gains = {kind: [] for kind in (*THIN, "blocks")}

    def rows():
        for name, picture in pictures:
            for kind, found in gains.items():
                drawn = damaged(picture, kind, seed)
                theirs = [decibels(fill, *drawn) for fill in PEERS.values()]
                mine = [decibels(partial(ours, solver), *drawn) for solver in solvers]
                found.append([v - best for v in mine for best in (max(theirs[:3]), theirs[3])])
                cells = [f"{value:.2f} ({value - max(theirs):+.2f})" for value in mine]
                yield name, kind, *(f"{value:.2f}" for value in theirs), *cells

    header = ["picture", "damage", *PEERS, *(f"`{solver}`" for solver in solvers)]
    table(f"{title}: PSNR in dB, and the gain over the best peer", header, rows())
    groups = {**gains, "the first three": [gain for kind in THIN for gain in gains[kind]]}
    table(
        f"{title}: mean gain in dB (and the least)",
        ["damage", *(f"`{s}` over {p}" for s in solvers for p in ("the best of three", "FSR"))],
        (
            (kind, *(f"{each.mean():+.2f} ({each.min():+.2f})" for each in np.transpose(found)))
            for kind, found in groups.items()
        ),
    )


def quality(seed):
    against_peers("The samples", samples(), seed)


def others(seed):
    against_peers("Other pictures", other_pictures(), seed)


def methods(seed):
    """What the Inpaint page teaches: low rank wins only on a picture that was cut to one."""
    solvers = ("patches", "nonlocal", "gradient", "lowrank")

    def row(name, rank):
        drawn = InpaintingProblem(name, grey=True, rank=rank).draw(seed)
        fills = [biharmonic, *(partial(ours, solver) for solver in solvers)]
        return name, rank or "full", *(f"{decibels(fill, *drawn):.2f}" for fill in fills)

    table(
        "Every method, grey, 70% missing: PSNR in dB",
        ["picture", "rank", "biharmonic", *(f"`{solver}`" for solver in solvers)],
        (row(*case) for case in [("camera", 0), ("astronaut", 0), ("camera", 40)]),
    )


def speed(seed):
    def row(name, grey):
        image, missing, _ = InpaintingProblem(name, grey=grey).draw(seed)
        fills = [biharmonic, partial(ours, "auto"), partial(ours, "nonlocal")]
        rounds = [[cpu_seconds(fill, image, missing) for fill in fills] for _ in range(3)]
        peer, *mine = map(statistics.median, zip(*rounds, strict=True))
        first = cpu_seconds(tl1.inpaint, image, missing, on_step=lambda step: step.x is not None)
        ratios = (f"{seconds:.2f} ({seconds / peer:.2f}×)" for seconds in mine)
        return f"{name}, {'grey' if grey else 'colour'}", f"{peer:.2f}", *ratios, f"{first:.2f}"

    table(
        "512×512, 70% missing: processor seconds, median of 3",
        ["picture", "biharmonic", "`auto`", "`nonlocal`", "first picture of `auto`"],
        (row(*case) for case in [("camera", True), ("brick", True), ("astronaut", False)]),
    )


def cpu_seconds(call, *arguments, **keywords):
    start = time.process_time()
    call(*arguments, **keywords)
    return time.process_time() - start


def large(seed):
    """The whole command in a process of its own: start, read, repair and write."""
    size, random = (4000, 3000), np.random.default_rng(seed)
    photo = phone_photo(size, seed)

    def row(count, width):
        mask = Image.new("1", size)
        for _ in range(count):
            ends = (random.uniform(0, size[1]) for _ in range(2))
            ImageDraw.Draw(mask).line(list(zip((500, 3500), ends, strict=True)), 1, width)
        return count, width, f"{np.count_nonzero(mask):,}", *whole_command(photo, mask)

    table(
        "`tl1 inpaint` on a 4000×3000 JPEG with scratches at least 3000 pixels long",
        ["scratches", "width", "damaged pixels", "seconds", "peak MB"],
        (row(*case) for case in [(1, 10), (4, 10), (16, 10), (4, 100)]),
    )


if __name__ == "__main__":
    chosen, args = command_line(__doc__, (quality, others, methods, speed, large), seed=0)
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        for part in chosen:
            part(args.seed)
