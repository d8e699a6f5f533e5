"""Simulated single-coil MRI: the Shepp–Logan phantom, a real slice, sampling masks and k-space."""

import math
from dataclasses import dataclass

import numpy as np

from tl1.arrays import Array
from tl1.files.image_masks import Strokes, painted_mask
from tl1.files.images import read_photo
from tl1.files.locations import APP_ROOT
from tl1.parameters import random_generator, tunable
from tl1.problems.base import Problem

PATTERNS = {
    "radial": "Radial lines",
    "random": "Variable density",
    "cartesian": "Cartesian rows",
    "blank": "Only what is painted",
}
CANVAS = 256  # strokes are on a square of this side, which stands for k-space of any shape

# Shepp and Logan's ellipses with Toft's contrasts, in tenths:
# intensity, the two half-axes, the centre, and the turn in degrees.
_ELLIPSES = (
    (10, 0.69, 0.92, 0, 0, 0),
    (-8, 0.6624, 0.874, 0, -0.0184, 0),
    (-2, 0.11, 0.31, 0.22, 0, -18),
    (-2, 0.16, 0.41, -0.22, 0, 18),
    (1, 0.21, 0.25, 0, 0.35, 0),
    (1, 0.046, 0.046, 0, 0.1, 0),
    (1, 0.046, 0.046, 0, -0.1, 0),
    (1, 0.046, 0.023, -0.08, -0.605, 0),
    (1, 0.023, 0.023, 0, -0.606, 0),
    (1, 0.023, 0.046, 0.06, -0.605, 0),
)


def phantom(size: int) -> Array:
    """The modified Shepp–Logan phantom, with values from 0 to 1.

    Parameters
    ----------
    size : int
        Pixels along a side.

    Examples
    --------
    >>> phantom(64).shape, float(phantom(64).max())
    ((64, 64), 1.0)
    """
    x = np.linspace(-1, 1, size)
    y = -x[:, None]
    tenths = np.zeros((size, size))
    for intensity, half_width, half_height, x0, y0, degrees in _ELLIPSES:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        along, across = (x - x0) * cos + (y - y0) * sin, (y - y0) * cos - (x - x0) * sin
        tenths += intensity * ((along / half_width) ** 2 + (across / half_height) ** 2 <= 1)
    return tenths / 10


def brain(size: int = 160) -> Array:
    """A coronal slice of a real T1-weighted scan, from DIPY, with values from 0 to 1.

    Parameters
    ----------
    size : int
        The most pixels along a side. The slice has 160, and is never enlarged.

    Examples
    --------
    >>> brain().shape, brain(64).shape
    ((160, 160), (64, 64))
    """
    return read_photo(APP_ROOT / "assets/brain.png").shrunk(size).floats()


def with_phase(image: Array) -> Array:
    """The image times a smooth phase of about one turn, such as an uneven field gives.

    Parameters
    ----------
    image : ndarray, shape (H, W)

    Examples
    --------
    >>> np.allclose(abs(with_phase(phantom(32))), phantom(32))
    True
    """
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in image.shape), indexing="ij")
    return image * np.exp(1j * (0.4 + 1.5 * x + 2 * y**2 - x * y))


def radial_mask(shape: tuple[int, ...], lines: int) -> Array:
    """Evenly turned lines through the centre, each with one point per row or column it crosses.

    Parameters
    ----------
    shape : tuple of int
        That of k-space. The mask has zero frequency at [0, 0].
    lines : int

    Examples
    --------
    >>> int(radial_mask((9, 9), lines=2).sum())
    17
    """
    half = np.array(shape)[:, None] / 2
    mask = np.zeros(shape, dtype=bool)
    for angle in np.arange(lines) * math.pi / lines:
        direction = half * [[math.sin(angle)], [math.cos(angle)]]
        to_edge = (half / np.maximum(np.abs(direction), 1e-12)).min()
        reach = int(to_edge * np.abs(direction).max() + 1e-6)
        points = direction / np.abs(direction).max() * np.arange(-reach, reach + 1)
        rows, columns = np.rint(points).astype(int)
        mask[rows % shape[0], columns % shape[1]] = True
    return mask


def variable_density(shape: tuple[int, ...], fraction: float, rng: np.random.Generator) -> Array:
    """A random `fraction` of the frequencies: zero, most low ones and a few high ones."""
    axes = np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")
    distance = np.sqrt(sum(axis**2 for axis in axes))
    waits = rng.exponential(size=shape) * distance**2
    mask = np.zeros(shape, dtype=bool)
    mask.flat[np.argsort(waits, axis=None)[: max(round(fraction * mask.size), 1)]] = True
    return mask


def _painted_over(mask: Array, strokes: Strokes) -> Array:
    """Zero frequency is in the middle of the canvas, and cannot be erased."""
    canvas = CANVAS, CANVAS
    cells = np.ix_(*(((np.arange(side) + 0.5) * CANVAS / side).astype(int) for side in mask.shape))
    touched = painted_mask(tuple((abs(width), path) for width, path in strokes), canvas)[cells]
    painted = painted_mask(strokes, canvas)[cells]
    mask = np.where(np.fft.ifftshift(touched), np.fft.ifftshift(painted), mask)
    mask[0, 0] = True
    return mask


@dataclass(frozen=True)
class MriProblem(Problem):
    """Some of the Fourier coefficients of the phantom, or with `scan`, of any image.

    Parameters
    ----------
    size : int
        Pixels along a side of the phantom.
    pattern : {"radial", "random", "cartesian", "blank"}
        "blank" measures zero frequency alone, as a ground for the `strokes` of `scan`.
    lines : int
        For "radial".
    fraction : float
        The share of k-space, for "random" and "cartesian".
    noise : float
        The standard deviation that the noise would have in each pixel of a full scan.

    Examples
    --------
    >>> kspace, sampled, truth = MriProblem(64, "cartesian", fraction=0.25).draw(seed=1)
    >>> float(sampled.mean())
    0.25
    """

    call = "reconstruct_mri"
    parts = ("kspace", "sampled", "truth")

    size: int = tunable(
        128, "Size", "Pixels along a side.", slider=(32, 256), limits=(8, 2048), step=32
    )
    pattern: str = tunable(
        "radial", "Sampling", "Which frequencies the scanner measures.", choices=PATTERNS
    )
    lines: int = tunable(
        8, "Lines", "How many radial lines are measured.", slider=(4, 64), limits=(1, 10_000)
    )
    fraction: float = tunable(
        0.2,
        "Fraction",
        "The share of k-space that variable-density or Cartesian sampling measures.",
        slider=(0.01, 0.6),
        limits=(1e-6, 1),
        step=0.01,
    )
    noise: float = tunable(
        0.0,
        "Noise",
        "The standard deviation that the noise would have in each pixel of a full scan.",
        slider=(0, 0.1),
        limits=(0, 1e3),
        step=0.005,
    )

    def draw(self, seed: int = 0) -> tuple[Array, Array, Array]:
        """k-space with zeros where it is not sampled, the mask, and the phantom."""
        return self.scan(phantom(self.size), seed)

    def scan(
        self, image: Array, seed: int = 0, strokes: Strokes = ()
    ) -> tuple[Array, Array, Array]:
        """The same for another image, grey or complex, of any shape.

        Each of `strokes` is a width and a path of (x, y), on a 256×256 picture of k-space with zero
        frequency in the middle. It adds samples, or with a negative width takes them away.
        """
        sampled = self._mask(image.shape, random_generator(seed, 0))
        if strokes:
            sampled = _painted_over(sampled, strokes)
        kspace = np.fft.fft2(image)
        if self.noise:
            real, imaginary = random_generator(seed, 1).standard_normal((2, *image.shape))
            kspace += self.deviation(image.shape) * (real + 1j * imaginary) / math.sqrt(2)
        return np.where(sampled, kspace, 0), sampled, image

    def deviation(self, shape: tuple[int, ...] | None = None) -> float:
        """The standard deviation of one k-space sample: `noise=` for `reconstruct_mri`."""
        return self.noise * (math.sqrt(math.prod(shape)) if shape else self.size)

    def _mask(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        if self.pattern == "radial":
            return radial_mask(shape, self.lines)
        if self.pattern == "blank":
            return variable_density(shape, 0.0, rng)
        if self.pattern == "random":
            return variable_density(shape, self.fraction, rng)
        return np.repeat(variable_density(shape[:1], self.fraction, rng)[:, None], shape[1], axis=1)
