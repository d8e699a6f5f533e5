"""A penalty whose bend moves with λ. A fixed one is L1 at one end of a path and L0 at the other."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from tl1.arrays import Array
from tl1.penalties import MCP, SCAD, Penalty, SeparablePenalty

# Where λ lies in a penalty's own units; for MCP and SCAD it is their β. It makes the default TL1
# about as concave as the default MCP.
_THRESHOLD = 0.3
_LEAST_JUMP = 1e-3  # in units of λ; a smaller one is the rounding of a continuous curve


@dataclass(frozen=True)
class Stretched(Penalty):
    """The penalty that `lam="cv"` solved with: λ·Φ(‖aⱼ‖·|xⱼ| / λ), summed over the columns aⱼ.

    Φ is `shape` with a slope of 1 at zero, and `sharpness` brings its bend so many times nearer to
    zero. Where its threshold curve jumps, Φ is the convex hull of t²/2 + φ(t), less t²/2. For
    columns of unit length this keeps the minimisers, and gives L0 and Lp a finite slope.
    """

    label = "Cross-validated penalty"
    weighs_entries = True

    shape: Penalty
    sharpness: float = 1.0
    lam: float = 1.0
    lengths: tuple[float, ...] = field(default=(1.0,), repr=False)

    def slope_in_lams(self, t: Array) -> Array:
        """Φ′(t)."""
        unit, scale, jump = _stretch(self.shape, self.sharpness)
        if not jump:
            return scale * self.shape.weights(unit * t)
        return np.where(t < jump, np.maximum(1 - t, 0), scale * self.shape.weights(unit * t))

    def total(self, t: Array) -> Any:
        (unit, scale, jump), t = _stretch(self.shape, self.sharpness), t * self._lengths / self.lam
        below = t * (t < jump)
        above = scale / unit * self.shape.total(unit * (t - below))
        return self.lam * (above + np.sum(below - below**2 / 2, axis=-1))

    def weights(self, t: Array) -> Array:
        return self._lengths * self.slope_in_lams(t * self._lengths / self.lam)

    @property
    def l1_weight(self) -> float:
        return max(self.lengths)

    @cached_property
    def _lengths(self) -> Array:
        return np.array(self.lengths)

    def __str__(self) -> str:
        return f"{self.shape}, stretched for λ = {self.lam:.3g}"


@lru_cache(maxsize=32)
def _stretch(penalty: Penalty, sharpness: float) -> tuple[float, float, float]:
    """λ in the penalty's own units, the factor of its slope, and where its threshold jumps to."""
    unit = sharpness * (penalty.beta if isinstance(penalty, MCP | SCAD) else _THRESHOLD)
    if isinstance(penalty, SeparablePenalty):
        step = penalty.step_for_threshold(unit)
        jump = float(penalty.shrink(np.array([unit * (1 + 1e-6)]), step)[0]) / unit
        if jump > _LEAST_JUMP or not np.isfinite(penalty.l1_weight):
            return unit, step / unit, jump
    return unit, 1 / penalty.l1_weight, 0.0
