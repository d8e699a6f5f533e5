"""Takes a few measurements of a real signal, and recovers it in four ways."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse.linalg import lsqr

from tl1.arrays import Array, finite_array, relative_error
from tl1.driver import OnStep
from tl1.errors import InputError
from tl1.parameters import look_up
from tl1.penalties import L1, TL1, Penalty, penalty_named
from tl1.problems.measuring import Measuring
from tl1.signals import recover_in_frames
from tl1.sparse import recover
from tl1.sparse.bases import BASES

WAYS = ("least-squares", "l1", "penalty", "auto")
_FRAME_LENGTH = 5.0  # in the solvers' units, so that a penalty bends among the large coefficients


@dataclass(frozen=True, eq=False)
class Answer:
    x: Array = field(repr=False)
    snr: float
    converged: bool
    reason: str


@dataclass(frozen=True)
class Sensing:
    """How a signal is measured, and what its solvers are told.

    Examples
    --------
    >>> from tl1.files.recordings import sample_recording
    >>> note = sample_recording("guitar").excerpt(50)
    >>> sensing = Sensing(Measuring("samples", percent=60), basis="dct")
    >>> sensing.answer(note, "l1").snr > sensing.answer(note, "least-squares").snr + 5
    True
    """

    measuring: Measuring = field(default_factory=Measuring)
    basis: str = "wavelet"
    penalty: Penalty = field(default_factory=TL1)
    seed: int = 0

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Sensing":
        """From the names that a link to the Signals page gives them."""
        penalty = penalty_named(settings["penalty"], settings)
        measuring = Measuring(settings["how"], settings["percent"])
        return cls(measuring, settings.get("basis", "dct"), penalty, settings["seed"])

    def answer(
        self, signal: Array, way: str, frame: int | None = None, on_step: OnStep | None = None
    ) -> Answer:
        """Measure the signal or picture, and recover it in one of the `WAYS` from that alone.

        A signal of over 1,024 samples is solved in frames of this length.
        """
        look_up("way", way, dict.fromkeys(WAYS))
        signal = finite_array("signal", signal, 2 if np.ndim(signal) == 2 else 1)
        if np.ptp(signal) == 0:
            raise InputError("The signal is flat here, so there is nothing to recover. Move along.")
        sensor = self.measuring.camera if needs_no_basis(signal) else self.measuring.matrix
        A = sensor(signal.size, self.seed)
        framed = signal.ndim == 1 and not isinstance(A, np.ndarray)
        frame = (frame or 512) if framed else signal.size
        # The constant that best explains y is taken out first, for all four alike.
        y, of_ones = A @ signal.ravel(), A @ np.ones(signal.size)
        mean = (y @ of_ones) / (of_ones @ of_ones)
        y = y - mean * of_ones
        unit = np.sqrt(np.mean(y**2) * frame) / _FRAME_LENGTH or 1.0
        if way == "least-squares":
            x, converged, reason = lsqr(A, y / unit)[0], True, "The shortest signal that fits."
        else:
            keywords: dict[str, Any] = self._keywords(way, signal) | {"on_step": on_step}
            if framed:
                result = recover_in_frames(A, y / unit, frame=frame, **keywords)
            else:
                result = recover(A, y / unit, **keywords)
            x, converged, reason = result.x, result.converged, result.reason
        x = (unit * x + mean).reshape(signal.shape)
        return Answer(x, snr(x, signal), converged, reason)

    def _keywords(self, way: str, signal: Array) -> dict[str, Any]:
        if needs_no_basis(signal):
            penalty = {"l1": L1(), "penalty": self.penalty}.get(way)
            return {"shape": signal.shape, "penalty": penalty}
        told: dict[str, Any] = {"basis": self.basis}
        if signal.ndim == 2 and self.basis in BASES:
            told["shape"] = signal.shape
        if way == "auto":
            return told | {"effort": 0}
        # A real signal has no exact answer to creep up on, so a change of 2% is small enough.
        return told | {
            "solver": "dca",
            "penalty": L1() if way == "l1" else self.penalty,
            "tol": 0.02,
        }


def needs_no_basis(signal: Array) -> bool:
    """A picture of 64×64 or more is recovered by its gradient and its blocks."""
    return signal.ndim == 2 and signal.size >= 64 * 64


def snr(x: Array, signal: Array) -> float:
    """In decibels, about the signal's mean, so that the best constant scores zero. At most 200."""
    mean = signal.mean()
    return float(-20 * np.log10(max(relative_error(x - mean, signal - mean), 1e-10)))


def sorted_coefficients(signal: Array, basis: str) -> Array:
    """Their magnitudes from the largest down, as shares of the signal's length about its mean."""
    centred = signal.ravel() - signal.mean()
    sizes = np.abs(BASES[basis](signal.shape).analyse(centred) if basis in BASES else centred)
    return np.sort(sizes)[::-1] / (np.linalg.norm(sizes) or 1.0)
