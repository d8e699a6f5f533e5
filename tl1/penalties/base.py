"""What every penalty offers, and what the separable ones share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from tl1.arrays import Array, real_array, require_finite
from tl1.errors import InputError
from tl1.parameters import POSITIVE, Parameter, Tunable, tunable
from tl1.penalties.stationary import MAGNITUDES, local_minima

_STEP = Parameter("step", 1.0, "Step", "The weight of the penalty in the proximal map.")
_CLEARLY = 1e-9  # slopes that differ by more than this share do not differ by rounding alone
BEND = Parameter(
    "bend",
    0.4,
    "Bend",
    "The size of entry at which a penalty's slope has fallen to half of its slope at zero. "
    "A narrow bend behaves like counting non-zeros, and a wide one like L1.",
    slider=(0.01, 10),
    limits=POSITIVE,
    log=True,
)


def scale(default: float, label: str, help: str, slider: tuple[float, float]) -> float:
    """A parameter that may be any positive number, and so has a logarithmic slider."""
    return tunable(default, label, help, slider=slider, limits=POSITIVE, log=True)


@dataclass(frozen=True)
class Penalty(Tunable, ABC):
    """A measure of sparsity P that depends on magnitudes only and is zero at zero.

    Its DC form is P(x) = l1_weight·‖x‖₁ − h(x) with h convex. The public methods check their
    input; solvers call `total`, `weights` and `shrink`, which take magnitudes and check nothing.

    Examples
    --------
    >>> from tl1.penalties import L1
    >>> L1().slope([0, 1, -3])
    array([ 0.,  1., -1.])
    >>> L1().prox([0.2, 1, -3], step=0.5)
    array([ 0. ,  0.5, -2.5])
    """

    name: ClassVar[str]  # stable: links and saved files use it
    label: ClassVar[str]
    formula: ClassVar[str]  # LaTeX
    summary: ClassVar[str]
    separable: ClassVar[bool] = False
    weighs_entries: ClassVar[bool] = False  # each entry has a slope of its own at zero

    def __init_subclass__(cls) -> None:
        """A user's own penalty goes by the name of its class, unless it says otherwise."""
        for attribute, default in (("name", cls.__name__.lower()), ("label", cls.__name__)):
            if attribute not in vars(cls):
                setattr(cls, attribute, default)

    @classmethod
    def takes(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Pick out the settings that are parameters of this penalty."""
        return {p.name: settings[p.name] for p in cls.parameters() if p.name in settings}

    def with_settings(self, /, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        return replace(self, **changes)

    @property
    def bend(self) -> float | None:
        """The size of entry at which the slope has fallen to half of the slope at zero.

        It is None if there is no such size: L1's slope never falls, those of L0 and of an
        unsmoothed Lp start at infinity, and that of L1 − L2 depends on the other entries.
        """
        return None

    @property
    def takes_bend(self) -> bool:
        """Whether `with_bend` can set it."""
        return self.bend is not None

    def with_bend(self, bend: float) -> "Penalty":
        """A copy with this bend. Lp, which has none of its own, is smoothed to get one."""
        bend, own = BEND.check(bend), self.bend
        if own is None:
            raise InputError(
                f"{self} has no bend, since no size of entry halves its slope at zero. "
                "Use it as it is, or set its own parameters."
            )
        # Look for a parameter of which the bend is a power. Scales are usually declared last.
        for name in reversed([parameter.name for parameter in self.parameters()]):
            with suppress(InputError, ArithmeticError):
                value = self.settings()[name]
                power = math.log2((self.with_settings(**{name: 2 * value}).bend or own) / own)
                value *= (bend / own) ** (1 / round(power, 6))
                moved = self.with_settings(**{name: float(f"{value:.12g}")})
                if math.isclose(moved.bend or 0.0, bend, rel_tol=1e-9):
                    return moved
        return self._widened(bend / own)

    def _widened(self, factor: float) -> "Penalty":
        """P(x / factor)."""
        return _Widened(self, factor)

    def value(self, x: ArrayLike) -> Any:
        """P(x), reduced over the last axis."""
        return self.total(np.abs(np.atleast_1d(_checked("x", x))))

    def slope(self, x: ArrayLike) -> Array:
        """A subgradient of P at x, zero in each entry where x is zero."""
        x = _checked("x", x)
        weights = self.weights(np.abs(np.atleast_1d(x))).reshape(x.shape)
        return np.sign(x) * np.where(x == 0, 0.0, weights)

    def prox(self, v: ArrayLike, step: float) -> Array:
        """A global minimiser of ½‖x − v‖² + step·P(x), along the last axis."""
        v, step = _checked("v", v), _STEP.check(step)
        if not self.has_prox:
            raise InputError(
                f"{self!r} has no known proximal map in tl1. "
                "Use a solver that needs none, such as 'dca'."
            )
        if step == 0 or v.size == 0:
            return v.copy()
        return np.copysign(self.shrink(np.abs(np.atleast_1d(v)), step).reshape(v.shape), v) + 0.0

    @abstractmethod
    def total(self, t: Array) -> Any:
        """P at the magnitudes t."""

    @abstractmethod
    def weights(self, t: Array) -> Array:
        """The derivative of P in each magnitude, from the right at zero."""

    def shrink(self, t: Array, step: float) -> Array:
        """The proximal map on magnitudes. A penalty with none leaves this out."""
        raise NotImplementedError

    @property
    def has_prox(self) -> bool:
        return type(self).shrink is not Penalty.shrink

    @property
    def has_dc_form(self) -> bool:
        """Whether `smoothed` gives a penalty with a finite slope at zero."""
        return math.isfinite(self.smoothed(1.0).l1_weight)

    @property
    def l1_weight(self) -> float:
        return 1.0

    def smoothed(self, eps: float) -> "Penalty":
        """Itself, unless its slope at zero is infinite and a shift by `eps` cures that."""
        return self

    def tilt(self, x: Array) -> Array:
        """∇h(x) / l1_weight, in [−1, 1]: a DCA step minimises ‖z‖₁ − ⟨tilt(x), z⟩."""
        return np.sign(x) * (1.0 - self.weights(np.abs(x)) / self.l1_weight)

    def regime(self, step: float) -> str:
        """The name of the way it thresholds at this step, if it has one."""
        return ""

    def __str__(self) -> str:
        settings = ", ".join(
            f"{name}={value:g}" for name, value in self.settings().items() if value
        )
        return f"{self.label} ({settings})" if settings else self.label


@dataclass(frozen=True)
class SeparablePenalty(Penalty):
    """P(x) = Σ φ(|xᵢ|) with φ concave and increasing: define `phi` and `weights`.

    Define `candidates` too if the proximal map has a closed form.

    Examples
    --------
    >>> from tl1.penalties import L0
    >>> round(L0().threshold(step=2), 6)  # the square root of twice the step
    2.0
    """

    separable: ClassVar[bool] = True

    @abstractmethod
    def phi(self, t: Array) -> Array:
        """The cost of each magnitude."""

    def candidates(self, t: Array, step: float) -> list[Array]:
        """Points among which, with zero, a minimiser of ½(x − t)² + step·φ(x) must lie."""
        return local_minima(self.phi, self.weights, t, step)

    def total(self, t: Array) -> Any:
        return self.phi(t).sum(axis=-1)

    def shrink(self, t: Array, step: float) -> Array:
        # Textbook formulas hold for small steps only; comparing the costs holds for all.
        with np.errstate(over="ignore"):
            best, lowest = np.zeros_like(t), 0.5 * t * t
            for candidate in self.candidates(t, step):
                x = np.minimum(np.maximum(candidate, 0.0), t)
                cost = 0.5 * (x - t) ** 2 + step * self.phi(x)
                best, lowest = np.where(cost < lowest, x, best), np.minimum(cost, lowest)
        return best

    @property
    def l1_weight(self) -> float:
        return float(self.weights(np.zeros(1))[0])

    @property
    def bend(self) -> float | None:
        half = self.l1_weight / 2
        bend = self._where_slope_falls_to(half)
        # A slope that only approaches half is rounded to it, and is then as near just before.
        if bend and self.weights(np.array([0.99 * bend]))[0] < half * (1 + _CLEARLY):
            return self._where_slope_falls_to(half * (1 - _CLEARLY))
        return bend

    def _where_slope_falls_to(self, level: float) -> float | None:
        grid = MAGNITUDES
        if not self.weights(grid[-1:])[0] <= level < math.inf:
            return None
        for _ in range(7):  # each finds two more digits
            first = max(int(np.argmax(self.weights(grid) <= level)), 1)
            grid = np.linspace(grid[first - 1], grid[first], 101)
        return float(f"{grid[-1]:.14g}")

    def threshold(self, step: float) -> float:
        """The largest magnitude that the proximal map sends to zero."""
        # Zero beats x exactly when t ≤ x/2 + step·φ(x)/x, so minimise that over x.
        return self._extreme(lambda x: x / 2 + step * self.phi(x) / x, 1e-30, 1e15)

    def step_for_threshold(self, threshold: float) -> float:
        """The inverse of `threshold`."""
        if threshold <= 0:
            return 0.0
        return -self._extreme(
            lambda x: x * (x / 2 - threshold) / self.phi(x), 1e-15 * threshold, 2 * threshold
        )

    @staticmethod
    def _extreme(function: Any, low: float, high: float) -> float:
        for _ in range(4):
            grid = np.geomspace(low, high, 200)
            values = function(grid)
            best = int(np.argmin(values))
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
        return float(values[best])


@dataclass(frozen=True)
class _Widened(SeparablePenalty):
    """φ(t / factor), for a user's penalty that has no parameter for its scale."""

    shape: Any
    factor: float

    def phi(self, t: Array) -> Array:
        return self.shape.phi(t / self.factor)

    def weights(self, t: Array) -> Array:
        return self.shape.weights(t / self.factor) / self.factor

    def __str__(self) -> str:
        return f"{self.shape}, {self.factor:.3g} times as wide"


def _checked(name: str, data: ArrayLike) -> Array:
    array = real_array(name, data)
    require_finite(name, array)
    return array
