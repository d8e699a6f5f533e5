"""How well a sparse fit speaks for itself, with no knowledge of the true signal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaln, gammaln

from tl1.arrays import Array
from tl1.driver import Stop
from tl1.words import counted

_BEYOND_DOUBT = -50.0
_CONVINCING = -20.0


@dataclass(frozen=True)
class Evidence:
    """Scores for fits with k non-zeros and a squared residual, both arrays or both numbers."""

    rows: int
    columns: int
    energy: float  # ‖y‖²
    noise: float = 0.0  # zero if unknown
    sparsity: int = 0  # zero if unknown
    head_start: float = 0.0  # what any combination of the columns has over chance

    @property
    def most(self) -> int:
        """Beyond this many non-zeros, a fit to noisy data says little."""
        return min(self.columns, self.sparsity or int(0.6 * self.rows), self.rows - 1)

    def _supports(self, k: Any) -> Any:
        n = self.columns
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    def chance(self, k: Any, squares: Any) -> Any:
        """The log of how many supports of this size would fit the y of a dense signal so well."""
        return self._chance_for_white_y(k, squares) + self.head_start

    def _chance_for_white_y(self, k: Any, squares: Any) -> Any:
        free, used = np.maximum(self.rows - k, 1) / 2, np.maximum(k, 0.5) / 2
        share = np.clip(squares / self.energy, 1e-30, free / (free + used))
        tail = free * np.log(share) + used * np.log1p(-share) - np.log(free) - betaln(free, used)
        return np.where(k > 0, self._supports(k) + tail, 0.0)

    def cost(self, k: Any, squares: Any) -> Any:
        """A negative log posterior: the lower, the better the fit is worth its non-zeros."""
        if self.noise:
            signal_to_noise = self.energy / (np.maximum(k, 1) * self.noise**2)
            price = self._supports(k) + k / 2 * np.log1p(signal_to_noise)
            cost = squares / (2 * self.noise**2) + price
        else:
            cost = self._chance_for_white_y(k, squares)
        return np.where(k <= self.most, cost, np.inf)

    def could_be_accident(self, k: int, equations: int) -> bool:
        """For an exact fit to whole numbers, by a count of the rival answers.

        A rival takes about four values in each place, and meets an equation one time in √(πk).
        """
        rivals = self._supports(k) + k * np.log(4)
        return 2 * k >= equations and rivals > equations / 2 * np.log(np.pi * k)

    def noise_left(self, k: int, squares: float) -> float:
        return float(np.sqrt(squares / max(self.rows - k, 1)))

    def within_noise(self, k: int, squares: float) -> bool:
        spread = np.sqrt(2 / max(self.rows - k, 1))
        return self.noise_left(k, squares) ** 2 <= self.noise**2 * (1 + 4 * spread)

    def beyond_doubt(self, k: int, squares: float) -> bool:
        """So far beyond chance that a long search would be wasted."""
        if self.noise:
            return self.convincing(k, squares) and bool(self.chance(k, squares) < _CONVINCING)
        return bool(self.chance(k, squares) < _BEYOND_DOUBT)

    def convincing(self, k: int, squares: float) -> bool:
        chance = float(self.chance(k, squares))
        if self.noise:
            return self.within_noise(k, squares) and (chance < -3 or k == 0)
        # A dense signal's largest entries also beat chance, so a modest margin is not enough.
        return chance < _BEYOND_DOUBT or (chance < _CONVINCING and 4 * k <= self.rows)

    def verdict(self, k: int, squares: float, unit: float) -> Stop:
        """For a fit that is not exact. `unit` takes y back to the caller's scale."""
        level, share = unit * self.noise_left(k, squares), np.sqrt(squares / self.energy)
        details = {"nonzeros": k, "noise": unit * self.noise or level}
        used = counted(k, "non-zero")
        if not self.convincing(k, squares):
            missed = self.noise and not self.within_noise(k, squares)
            doubt = "more than the noise allows" if missed else "which may be chance"
            return Stop(
                False,
                f"No sparse solution was found. The best sparse fit has {used} and leaves "
                f"{100 * share:.2g}% of y unexplained, {doubt}.",
                details,
            )
        if self.noise:
            return Stop(True, f"Found a sparse fit within the noise: {used}.", details)
        return Stop(
            True,
            f"Found a sparse fit: {used}. It leaves {100 * share:.2g}% of y unexplained, "
            f"which is taken as noise, estimated at {level:.2g} a measurement.",
            details,
        )


def head_start(A: Array, y: Array) -> float:
    """The log of how much likelier y is from a dense signal plus noise than as white noise.

    Correlated columns share a few strong directions, and fitting those proves nothing.
    """
    if len(A) > A.shape[1]:
        return 0.0
    strengths, directions = np.linalg.eigh(A @ A.T)
    variances = np.maximum(strengths, 0) + strengths[-1] * np.logspace(-12, 3, 31)[:, None]
    energies = ((y @ directions) ** 2 / variances).sum(axis=1)
    lowest = (np.log(energies) + np.log(variances).mean(axis=1)).min()
    return max(float(len(y) / 2 * (np.log(y @ y) - lowest)), 0.0)


def on_a_grid(y: Array) -> bool:
    """Whether the entries are small whole multiples of one unit, as counts are."""
    multiples = np.arange(1, 1001)[:, None] * (y[:64] / np.abs(y).max())
    return bool((np.abs(multiples - multiples.round()).max(axis=1) < 1e-7).any())


def found_exactly(k: int, equations: int) -> Stop:
    used = counted(k, "non-zero")
    reason = f"Found a sparse solution: an exact fit to {equations} equations with {used}."
    return Stop(True, reason, {"nonzeros": k, "noise": 0.0})
