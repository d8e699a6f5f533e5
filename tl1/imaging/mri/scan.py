"""Checked k-space samples, folded onto the half of the spectrum that a real image needs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from tl1.arrays import Array, real_array, require_dimensions, require_finite
from tl1.errors import InputError

MAX_PIXELS = 2048 * 2048
DISCREPANCY = 0.9  # allowing the whole expected misfit would smooth too much


@dataclass(frozen=True, eq=False)
class Scan:
    """Entry `index[i]` of the flattened, orthonormal rfft2 of image / `unit` is `values[i]`.

    With `weights`, the squared misfit is that over the samples as given, up to a constant.
    """

    shape: tuple[int, int]
    index: Array
    values: Array
    times: Array  # how often each was sampled, itself or as its mirror image
    weights: Array
    unit: float
    count: int  # of real measurements
    noise: float  # the deviation of one sample as given

    @property
    def has_mean(self) -> bool:
        return bool(self.index[0] == 0)

    @property
    def folds(self) -> bool:
        """Whether two pixels give the same samples, as they do when every second row is taken."""
        spread = np.abs(self.zero_filled(np.ones(self.index.size))).ravel()
        return bool(spread[1:].max(initial=0.0) > (1 - 1e-9) * spread[0])

    @property
    def radius(self) -> float:
        """The misfit allowed: nearly that which the true image is expected to have."""
        return (
            DISCREPANCY * self.noise / self.unit * math.sqrt(self.count / 2 / math.prod(self.shape))
        )

    def norm(self, samples: Array) -> float:
        return math.sqrt(np.dot(self.weights, np.abs(samples) ** 2))

    def measure(self, image: Array) -> Array:
        return fft.rfft2(image, norm="ortho").take(self.index)

    def zero_filled(self, samples: Array) -> Array:
        spectrum = np.zeros((self.shape[0], self.shape[1] // 2 + 1), dtype=complex)
        spectrum.put(self.index, samples)
        return fft.irfft2(spectrum, self.shape, norm="ortho")

    def misfit(self, image: Array) -> float:
        return self.norm(self.measure(image) - self.values) / (self.norm(self.values) or 1.0)


def checked_scan(kspace: Any, sampled: Any, noise: float | None, nonnegative: bool) -> Scan:
    """With `noise` None, it is estimated from the samples whose mirror image was sampled too."""
    kspace, sampled = _checked_arrays(kspace, sampled)
    top = float(max(np.abs(kspace.real).max(), np.abs(kspace.imag).max())) or 1.0
    kspace = kspace.real / top + 1j * (kspace.imag / top)
    mirrored, times = _mirror(kspace).conj(), sampled + _mirror(sampled).astype(int)
    found = _noise_in(np.abs(kspace - mirrored)[times == 2], kspace)
    noise = found * top if noise is None else noise
    _check_layout(kspace, sampled, max(found, noise / top), nonnegative)

    height, width = kspace.shape
    half = np.s_[:, : width // 2 + 1]
    index = np.flatnonzero(times[half])
    taken = times[half].take(index)
    stands_for = np.where(2 * (index % (width // 2 + 1)) % width == 0, 1, 2)
    values = (kspace + mirrored)[half].take(index) / taken
    unit = top / math.sqrt(kspace.size)
    count = int(np.count_nonzero(times))
    return Scan((height, width), index, values, taken, taken * stands_for / 2, unit, count, noise)


def _mirror(array: Array) -> Array:
    """Its entry at frequency −k."""
    return np.roll(array[::-1, ::-1], 1, axis=(0, 1))


def _checked_arrays(kspace: Any, sampled: Any) -> tuple[Array, Array]:
    try:
        kspace = np.asarray(kspace)
        if kspace.dtype.kind not in "biufc":
            raise TypeError(kspace.dtype)
    except (TypeError, ValueError) as error:
        raise InputError(
            "kspace is not an array of numbers. Pass what numpy.fft.fft2 returns."
        ) from error
    require_dimensions("kspace", kspace, 2)
    if kspace.size > MAX_PIXELS:
        raise InputError(
            f"kspace has {kspace.size:,} entries, over the limit of {MAX_PIXELS:,}. "
            "Keep its low frequencies only."
        )
    mask = real_array("sampled", sampled)
    if mask.shape != kspace.shape:
        raise InputError(
            f"sampled has shape {mask.shape} and kspace has {kspace.shape}. Make them the same."
        )
    if not ((mask == 0) | (mask == 1)).all():
        raise InputError("sampled has values other than 0 and 1. Pass True where there is data.")
    if not mask.any():
        raise InputError("sampled is False everywhere. Pass True where there is data.")
    kspace = np.where(mask == 1, kspace, 0).astype(complex)
    require_finite("kspace", kspace)
    return kspace, mask == 1


def _noise_in(gaps: Array, kspace: Array) -> float:
    """A real image has b(−k) = conj b(k), so the gaps between the two are noise alone."""
    if gaps.size < 16 or np.linalg.norm(gaps) <= 1e-6 * np.linalg.norm(kspace):
        return 0.0
    power, typical = float(np.mean(gaps**2)), np.median(gaps**2)
    white = power < 5 * typical and gaps.max() ** 2 < 100 * typical
    if not white and np.linalg.norm(gaps) > 0.05 * np.linalg.norm(kspace):
        raise InputError(
            "kspace is not that of a real image: opposite frequencies are not conjugates. Remove "
            "the image's phase, and if zero frequency is in the middle, apply numpy.fft.ifftshift "
            "to kspace and sampled."
        )
    return math.sqrt(power / 2)


def _check_layout(kspace: Array, sampled: Array, noise: float, nonnegative: bool) -> None:
    size = np.abs(kspace)
    middle = (kspace.shape[0] // 2, kspace.shape[1] // 2)
    if min(size.shape) > 3 and size[middle] == size.max() > 2 * size[0, 0] + 8 * noise:
        raise InputError(
            "kspace seems to have zero frequency in the middle. "
            "Apply numpy.fft.ifftshift to kspace and to sampled."
        )
    if nonnegative and sampled[0, 0] and size.max() > 1.001 * kspace[0, 0].real + 8 * noise:
        raise InputError(
            "kspace is not that of a non-negative image, whose largest entry is the one at [0, 0]. "
            "Pass nonnegative=False if the image has negative values."
        )
