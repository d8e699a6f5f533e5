"""Error and time of MRI reconstruction, beside SigPy's total variation on the same data.

python -m benchmarks.mri [lines] [peer] [others] [photos]
"""

import time

import numpy as np
from joblib import Parallel, delayed
from sigpy.mri.app import TotalVariationRecon

import tl1
from benchmarks.common import command_line, table
from tl1.arrays import relative_error
from tl1.experiments.runs import SUCCESS
from tl1.files.samples import sample_image
from tl1.imaging.quality import psnr
from tl1.penalties import L1, TL1, L1MinusL2, Log, Lp
from tl1.problems import MriProblem
from tl1.problems.kspace import phantom

FIRST_SEED = 50_000
SIGPY = "SigPy, 1,000 iterations, the better of two λ"
PENALTIES = {"total variation": L1(), "TL1": TL1(a=0.3), "log": Log(eps=0.1), "L½": Lp(p=0.5)}


def ours(drawn, **keywords):
    result = tl1.reconstruct_mri(*drawn[:2], **keywords)
    return result.x, result.seconds


def sigpy_tv(drawn, lam, iterations):
    """SigPy puts the origin in the middle of both the image and k-space."""
    kspace, sampled, _ = drawn
    data = np.fft.fftshift(kspace / np.sqrt(kspace.size)).astype(np.complex64)[None]
    weights = np.fft.fftshift(sampled).astype(np.float32)
    start = time.perf_counter()
    image = TotalVariationRecon(
        data, np.ones_like(data), lam, weights, max_iter=iterations, show_pbar=False
    ).run()
    return np.fft.ifftshift(image.real).clip(0), time.perf_counter() - start


def best_sigpy(drawn):
    """The truth chooses its λ, and only that one run is timed."""
    sigpy_tv(drawn, 1.0, 2)  # it compiles on first use
    runs = [sigpy_tv(drawn, lam, 1000) for lam in (3e-3, 1e-2)]
    return min(runs, key=lambda run: relative_error(run[0], drawn[2]))


def cell(run, truth):
    return f"{relative_error(run[0], truth):.1e}, {run[1]:.1f} s"


def lines():
    def row(count):
        drawn = MriProblem(256, lines=count).draw()
        runs = (ours(drawn, penalty=penalty) for penalty in PENALTIES.values())
        return count, f"{drawn[1].mean():.2%}", *(cell(run, drawn[2]) for run in runs)

    table(
        "256×256 phantom, with only the penalty set: relative error and time",
        ["lines", "sampled", *PENALTIES],
        map(row, (10, 7, 6)),
    )


def peer():
    def row(count):
        drawn = MriProblem(256, lines=count).draw()
        runs = (
            best_sigpy(drawn),
            ours(drawn, penalty=L1(), nonnegative=False, diagonals=False),
            ours(drawn, penalty=L1()),
        )
        return count, *(cell(run, drawn[2]) for run in runs)

    table(
        "Total variation on the 256×256 phantom: relative error and time",
        ["lines", SIGPY, "tl1, SigPy's penalty and no bounds", "tl1, defaults"],
        map(row, (22, 10)),
    )


def random_ellipses(size, seed):
    """A disc of one grey with eight ellipses of others painted on it."""
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(*2 * [np.linspace(-1, 1, size)])
    image = rng.uniform(0.2, 0.6) * (x**2 + y**2 < 0.8)
    for _ in range(8):
        centre, axes = rng.uniform(-0.45, 0.45, 2), rng.uniform(0.05, 0.35, 2)
        z = (x + 1j * y - complex(*centre)) * np.exp(1j * rng.uniform(0, np.pi))
        image[(z.real / axes[0]) ** 2 + (z.imag / axes[1]) ** 2 < 1] = rng.uniform(0, 1)
    return image


def recovered(image, count, penalty):
    drawn = MriProblem(lines=count).scan(image)
    return relative_error(ours(drawn, penalty=penalty, rounds=2)[0], image) < SUCCESS


def others():
    images = [random_ellipses(128, FIRST_SEED + seed) for seed in range(8)]

    def row(count):
        tallies = (
            sum(Parallel(-1)(delayed(recovered)(image, count, penalty) for image in images))
            for penalty in (L1(), TL1(a=0.3))
        )
        return count, *(f"{tally}/{len(images)}" for tally in tallies)

    table(
        "Random ellipses, 128×128, `rounds=2`: images recovered",
        ["lines", "total variation", "TL1"],
        map(row, (9, 7, 6)),
    )


def photos():
    images = {name: sample_image(name, grey=True, size=128) for name in ("camera", "astronaut")}
    methods = {
        "zero-filling": {"solver": "zero-filling"},
        "total variation": {"penalty": L1()},
        "TL1": {"penalty": TL1(a=0.3)},
        "L1 − L2": {"penalty": L1MinusL2()},
    }

    def row(name, image, noise):
        drawn = MriProblem(pattern="random", noise=noise).scan(image, FIRST_SEED)
        runs = [ours(drawn, **keywords) for keywords in methods.values()]
        runs.append(best_sigpy(drawn))
        return name, noise, *(f"{psnr(x, image):.1f}" for x, _ in runs)

    cases = [(name, image, noise) for name, image in images.items() for noise in (0, 0.02)]
    table(
        "128×128, 20% sampled at variable density: PSNR in dB",
        ["image", "noise", *methods, SIGPY],
        (row(*case) for case in [*cases, ("phantom", phantom(128), 0.02)]),
    )


if __name__ == "__main__":
    for part in command_line(__doc__, (lines, peer, others, photos))[0]:
        part()
