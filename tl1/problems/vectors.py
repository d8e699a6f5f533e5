"""Seeded sparse-recovery problems."""

import math
from dataclasses import dataclass

import numpy as np

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.parameters import POSITIVE, random_generator, tunable
from tl1.problems.base import Problem
from tl1.problems.sensing import FAMILIES

_MAX_ENTRIES = 10**8


@dataclass(frozen=True)
class SparseProblem(Problem):
    """y = Ax + noise, where x has k spikes, or k jumps if its shape is "steps"."""

    call = "recover"
    parts = ("A", "y", "x")

    matrix: str = tunable(
        "gaussian",
        "Matrix",
        "How the measurements are taken. The over-sampled DCT has nearly parallel columns.",
        choices={name: family.label for name, family in FAMILIES.items()},
    )
    m: int = tunable(
        64, "Measurements m", "The number of equations.", slider=(4, 256), limits=(1, 1e6)
    )
    n: int = tunable(
        256, "Unknowns n", "The length of the signal.", slider=(8, 2048), limits=(1, 1e7)
    )
    k: int = tunable(20, "Spikes k", "How many entries are not zero.", slider=(0, 128))
    r: float = tunable(
        0.0,
        "Correlation r",
        "How alike any two columns are.",
        slider=(0, 0.95),
        limits=(0, 0.999999),
        step=0.05,
    )
    F: float = tunable(
        10.0,
        "Over-sampling F",
        "The larger it is, the more alike neighbouring columns are.",
        slider=(1, 30),
        limits=(1, 1e6),
        step=1,
    )
    rayleigh: float = tunable(
        2.0,
        "Separation, in units of F",
        "Spikes closer than about 2F cannot be told apart by this matrix.",
        slider=(0, 5),
        limits=(0, 1e6),
        step=0.5,
    )
    separation: int = tunable(
        1,
        "Minimum separation",
        "The least distance between two spikes.",
        slider=(1, 100),
        limits=(1, 1e7),
    )
    amplitudes: str = tunable(
        "gaussian",
        "Spike heights",
        "Spikes of equal height are the hard case for non-convex penalties.",
        choices={"gaussian": "Gaussian", "equal": "Equal, random sign"},
    )
    height: float = tunable(
        1.0,
        "Typical height",
        "The size of a typical spike.",
        slider=(0.1, 10),
        limits=POSITIVE,
        log=True,
    )
    shape: str = tunable(
        "spikes",
        "Signal",
        "A piecewise-constant signal is sparse in its differences, so the penalty acts on Dx.",
        choices={"spikes": "Spikes", "steps": "Piecewise constant"},
    )
    noise: float = tunable(
        0.0,
        "Noise σ",
        "The standard deviation of the noise on each measurement.",
        slider=(0, 1),
        limits=(0, POSITIVE[1]),
        log=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.m * self.n > _MAX_ENTRIES:
            raise InputError(f"m × n is over {_MAX_ENTRIES:,} entries. Lower m or n.")
        if FAMILIES[self.matrix].wide_only and self.m > self.n:
            raise InputError(
                f"m = {self.m} orthonormal rows do not fit in n = {self.n} columns. Lower m."
            )
        if self.k > self.most_spikes:
            raise InputError(
                f"k = {self.k} spikes do not fit in n = {self.n} at a separation of {self.gap}. "
                f"Lower k to {self.most_spikes}, lower the separation or raise n."
            )

    @property
    def gap(self) -> int:
        """The least distance between spikes, from both settings."""
        in_lengths = self.rayleigh * self.F if "F" in FAMILIES[self.matrix].uses else 0
        return max(self.separation, math.ceil(in_lengths))

    @property
    def most_spikes(self) -> int:
        return (self._places - 1) // self.gap + 1

    @property
    def _places(self) -> int:
        return self.n - (self.shape == "steps")

    def draw(self, seed: int = 0) -> tuple[Array, Array, Array]:
        # Separate streams: changing k or the noise leaves the matrix as it was.
        family = FAMILIES[self.matrix]
        own = [getattr(self, name) for name in family.uses]
        A = family.build(random_generator(seed, 1), self.m, self.n, *own)
        x = self._signal(random_generator(seed, 2))
        return A, A @ x + self.noise * random_generator(seed, 3).standard_normal(self.m), x

    def _signal(self, rng: np.random.Generator) -> Array:
        # Drawing among fewer places and then spreading out is uniform over separated supports.
        spread = (self.gap - 1) * np.arange(self.k)
        free = self._places - (self.gap - 1) * max(self.k - 1, 0)
        chosen = rng.permutation(free)[: self.k]
        heights = rng.standard_normal(self.k)
        order = np.argsort(chosen)
        spikes = np.zeros(self._places)
        spikes[chosen[order] + spread] = heights[order]
        spikes = self.height * (np.sign(spikes) if self.amplitudes == "equal" else spikes)
        return np.r_[0.0, np.cumsum(spikes)] if self.shape == "steps" else spikes


def differences(n: int) -> Array:
    """The (n − 1) × n matrix D with (Dx)ᵢ = xᵢ₊₁ − xᵢ."""
    return np.diff(np.eye(n), axis=0)
