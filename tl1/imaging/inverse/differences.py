"""The operator D: differences between neighbouring pixels, with the direction as the first axis."""

import numpy as np
from scipy import sparse

from tl1.arrays import Array

_SHIFTS = ((0, 1), (1, 0), (1, 1), (1, -1))


class Gradient:
    """Differences across and down, and with `diagonals` along both diagonals too.

    An `isotropic` gradient has one length for each pixel, so its channels share their edges.
    Otherwise each difference of a grey picture is charged by itself, and a diagonal one at 1/√2.
    """

    def __init__(
        self, *, diagonals: bool = False, isotropic: bool = True, periodic: bool = False
    ) -> None:
        self._shifts = _SHIFTS if diagonals else _SHIFTS[:2]
        self.isotropic, self.periodic = isotropic, periodic
        self.squared_norm = 12.0 if diagonals else 8.0  # the largest eigenvalue of DᵀD
        costs = np.array([1 / np.hypot(*shift) for shift in self._shifts], np.float32)
        self.costs = costs[:1] if isotropic else costs[:, None, None, None]

    def spectrum(self, down: Array, across: Array) -> Array:
        """The eigenvalues of a periodic DᵀD at these frequencies."""
        return np.sum(
            [4 * np.sin(np.pi * (i * down + j * across)) ** 2 for i, j in self._shifts], axis=0
        )

    def of(self, picture: Array) -> Array:
        """K×C×H×W, where C is 1 for a grey picture."""
        planes = picture.reshape(-1, *picture.shape[-2:])
        height, width = planes.shape[1:]
        taller = np.concatenate([planes, planes[:, :1]], axis=1)
        wrapped = np.concatenate([taller[..., -1:], taller, taller[..., :1]], axis=2)
        differences = np.empty((len(self._shifts), *planes.shape), planes.dtype)
        for out, (i, j) in zip(differences, self._shifts, strict=True):
            np.subtract(wrapped[:, i : i + height, 1 + j : 1 + j + width], planes, out=out)
            if i and not self.periodic:
                out[:, -1] = 0
            if j and not self.periodic:
                out[..., -1 if j > 0 else 0] = 0
        return differences

    def adjoint(self, differences: Array) -> Array:
        """Of differences that are zero wherever those of `of` always are."""
        across, down, *diagonals = differences
        for part, shift in zip(diagonals, (1, -1), strict=False):
            down = down + np.roll(part, shift, -1)
        planes = np.concatenate([down[:, -1:], down[:, :-1]], axis=1)
        planes += np.roll(across, 1, -1)
        planes -= differences.sum(axis=0)
        return planes

    def lengths(self, differences: Array) -> Array:
        """What the penalty acts on, with the axes of `differences`."""
        if self.isotropic:
            parts = differences.reshape(-1, *differences.shape[2:])
            return np.sqrt(np.einsum("i...,i...->...", parts, parts))[None, None]
        return np.abs(differences)

    def cut(self, differences: Array, limits: Array) -> Array:
        """The nearest differences whose lengths are within the limits."""
        if not self.isotropic and np.isrealobj(differences):
            cut = np.minimum(differences, limits)
            return np.maximum(cut, -limits, out=cut)
        lengths = self.lengths(differences)
        np.maximum(lengths, limits + 1e-20, out=lengths)
        return differences * np.divide(limits, lengths, out=lengths)


class LocalGradient(Gradient):
    """Only the differences that involve a `free` pixel, so that the work follows their number.

    Its pictures are C×N: the values at the flat indices `pixels`.
    """

    def __init__(self, free: Array) -> None:
        super().__init__()
        index = np.arange(free.size).reshape(free.shape)
        below = np.vstack([index[1:], index[-1:]])
        beside = np.hstack([index[:, 1:], index[:, -1:]])
        used = free | free.take(below) | free.take(beside)
        ends, starts = np.append(beside[used], below[used]), np.tile(index[used], 2)
        self.pixels = np.flatnonzero(np.bincount(np.append(ends, starts)))
        identity = sparse.eye_array(free.size, dtype=np.float32, format="csr")
        self._matrix = (identity[ends] - identity[starts])[:, self.pixels]
        self._transposed = self._matrix.T.tocsr()

    def of(self, picture: Array) -> Array:
        return np.stack([(self._matrix @ row).reshape(2, -1) for row in picture], axis=1)

    def adjoint(self, differences: Array) -> Array:
        return np.stack([self._transposed @ part.ravel() for part in differences.swapaxes(0, 1)])
