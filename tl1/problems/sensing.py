"""Families of sensing matrices."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy  # which loads each of its parts when that is first used
from numpy.random import Generator
from scipy.sparse.linalg import LinearOperator

from tl1.arrays import Array


@dataclass(frozen=True)
class Family:
    label: str
    build: Callable[..., Array]  # (rng, m, n, and the settings named in `uses`)
    uses: tuple[str, ...] = ()
    wide_only: bool = False


def _gaussian(rng: Generator, m: int, n: int, r: float) -> Array:
    own, common = rng.standard_normal((m, n)), rng.standard_normal((m, 1))
    return (np.sqrt(1 - r) * own + np.sqrt(r) * common) / np.sqrt(m)


def _oversampled_dct(rng: Generator, m: int, n: int, F: float) -> Array:
    return np.cos(2 * np.pi * np.outer(rng.random(m), np.arange(n)) / F) / np.sqrt(m)


def _orthonormal(rng: Generator, m: int, n: int) -> Array:
    return np.ascontiguousarray(np.linalg.qr(rng.standard_normal((n, m)))[0].T)


def _bernoulli(rng: Generator, m: int, n: int) -> Array:
    return rng.choice([-1.0, 1.0], (m, n)) / np.sqrt(m)


def _partial_dct(rng: Generator, m: int, n: int) -> Array:
    return np.ascontiguousarray(partial_dct_operator(rng, m, n).rmatmat(np.eye(m)).T)


def _partial_fourier(rng: Generator, m: int, n: int) -> Array:
    rows = np.sort(rng.choice(n, m, replace=False))
    return np.exp(-2j * np.pi * (np.outer(rows, np.arange(n)) % n) / n) / np.sqrt(m)


def _blur(kernel: Callable[[Array], Array], rng: Generator, m: int, n: int, width: float) -> Array:
    """m evenly spaced samples of the blurred signal. The longest column has length one."""
    A = kernel((np.linspace(0, n - 1, m)[:, None] - np.arange(n)) / width)
    A[A < 1e-30] = 0.0  # subnormal numbers are slow
    return A / np.linalg.norm(A, axis=0).max()


def partial_dct_operator(rng: Generator, m: int, n: int) -> LinearOperator:
    """m random rows of the orthonormal DCT of length n, applied without storing them."""
    return dct_rows(np.sort(rng.choice(n, m, replace=False)), n)


def dct_rows(rows: Array, n: int, signs: Array | float = 1.0) -> LinearOperator:
    """These rows of the orthonormal DCT, whose columns are multiplied by `signs`."""

    def forward(x: Array) -> Array:
        return scipy.fft.dct(signs * x.T, norm="ortho").T[rows]

    def backward(y: Array) -> Array:
        spectrum = np.zeros((n, *y.shape[1:]))
        spectrum[rows] = y
        return (signs * scipy.fft.idct(spectrum.T, norm="ortho")).T

    shape = len(rows), n
    return LinearOperator(shape, forward, backward, matmat=forward, rmatmat=backward, dtype=float)


FAMILIES = {
    "gaussian": Family("Gaussian", _gaussian, ("r",)),
    "dct": Family("Over-sampled DCT", _oversampled_dct, ("F",)),
    "orthonormal": Family("Gaussian, orthonormal rows", _orthonormal, wide_only=True),
    "bernoulli": Family("Bernoulli (±1)", _bernoulli),
    "partial-dct": Family("Partial DCT", _partial_dct, wide_only=True),
    "fourier": Family("Partial Fourier (complex)", _partial_fourier, wide_only=True),
    "blur": Family("Gaussian blur", partial(_blur, lambda t: np.exp(-(t**2) / 2)), ("width",)),
    "lorentzian": Family("Lorentzian blur", partial(_blur, lambda t: 1 / (1 + t**2)), ("width",)),
}


def coherence(A: Array) -> float:
    """The largest |cosine| between two columns."""
    lengths = np.linalg.norm(A, axis=0)
    unit, largest = A / np.where(lengths > 0, lengths, 1.0), 0.0
    for start in range(0, A.shape[1], 256):
        cosines = unit[:, start : start + 256].conj().T @ unit[:, start:]
        largest = max(largest, np.abs(np.triu(cosines, 1)).max())
    return float(min(largest, 1.0))
