"""Separable penalties made of flat, straight and quadratic pieces."""

import math
from dataclasses import dataclass

import numpy as np

from tl1.arrays import Array
from tl1.parameters import POSITIVE, tunable
from tl1.penalties.base import SeparablePenalty, scale


@dataclass(frozen=True)
class L1(SeparablePenalty):
    """The L1 norm, whose proximal map is soft thresholding.

    Examples
    --------
    >>> print(L1().value([0, 1, -3]))
    4.0
    """

    name = "l1"
    label = "L1"
    formula = r"\sum_i |x_i|"
    summary = "The convex standard: easy to minimise, but it shrinks large entries too."

    def phi(self, t: Array) -> Array:
        return t

    def weights(self, t: Array) -> Array:
        return np.ones_like(t)

    def shrink(self, t: Array, step: float) -> Array:
        return np.maximum(t - step, 0.0)

    def threshold(self, step: float) -> float:
        return step

    def step_for_threshold(self, threshold: float) -> float:
        return threshold


@dataclass(frozen=True)
class L0(SeparablePenalty):
    """The number of non-zeros, whose proximal map is hard thresholding.

    Examples
    --------
    >>> print(L0().value([0, 1, -3]))
    2.0
    """

    name = "l0"
    label = "L0"
    formula = r"\#\{\,i : x_i \neq 0\,\}"
    summary = "The count of non-zeros: what we really want, and too hard to minimise directly."

    def phi(self, t: Array) -> Array:
        return (t > 0).astype(t.dtype)

    def weights(self, t: Array) -> Array:
        return np.where(t > 0, 0.0, np.inf)

    def candidates(self, t: Array, step: float) -> list[Array]:
        return [t]


@dataclass(frozen=True)
class CappedL1(SeparablePenalty):
    """min(|t|, θ). Yin and Xin, Table 3.1.

    Parameters
    ----------
    theta : float, default 0.5
        Entries larger than this all cost the same.

    Examples
    --------
    >>> print(CappedL1(theta=2).value([0, 1, -3]))
    3.0
    """

    name = "capped-l1"
    label = "Capped L1"
    formula = r"\sum_i \min(|x_i|,\ \theta)"
    summary = "L1 up to a cap, beyond which an entry costs no more."

    theta: float = scale(0.5, "θ", "Entries larger than this all cost the same.", slider=(0.01, 10))

    def phi(self, t: Array) -> Array:
        return np.minimum(t, self.theta)

    def weights(self, t: Array) -> Array:
        return (t < self.theta).astype(t.dtype)

    def candidates(self, t: Array, step: float) -> list[Array]:
        return [t - step, t]


class _Parabola(SeparablePenalty):
    """A parabola that rises to `height` at `width` and stays there."""

    width: float
    height: float

    def phi(self, t: Array) -> Array:
        share = np.minimum(t / self.width, 1.0)
        return self.height * share * (2 - share)

    def weights(self, t: Array) -> Array:
        return 2 * self.height / self.width * np.maximum(1 - t / self.width, 0.0)

    def candidates(self, t: Array, step: float) -> list[Array]:
        concavity = 2 * step * self.height / self.width**2
        return [(t - concavity * self.width) / (1 - concavity), t] if concavity < 1 else [t]


@dataclass(frozen=True)
class MCP(_Parabola):
    """Minimax concave penalty as in Zhang and Xin, Table 5.1: twice the statisticians' form.

    Parameters
    ----------
    alpha : float, default 5
        The cost goes flat at α·β; larger α bends more gently.
    beta : float, default 0.1
        Half the slope at zero.

    References
    ----------
    Zhang and Xin, https://arxiv.org/abs/1411.5735

    Examples
    --------
    >>> print(MCP(alpha=2, beta=1).value([0, 1, -3]))
    3.5
    """

    name = "mcp"
    label = "MCP"
    formula = r"\sum_i \alpha\beta^2-\frac{\max(\alpha\beta-|x_i|,\,0)^2}{\alpha}"
    summary = "Minimax concave penalty: a parabola that goes flat at αβ."

    alpha: float = scale(
        5.0, "α", "The cost goes flat at α·β; larger α bends more gently.", slider=(0.1, 100)
    )
    beta: float = scale(0.1, "β", "Half the slope at zero.", slider=(0.01, 10))

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "width", self.alpha * self.beta)
        object.__setattr__(self, "height", self.alpha * self.beta**2)


@dataclass(frozen=True)
class CEL0(_Parabola):
    """Continuous exact L0 (Soubies, Blanc-Féraud and Aubert), divided by its λ.

    With the same `lam` in the regularised model and columns of length `norm`, it has the global
    minimisers of the L0 model.

    Parameters
    ----------
    lam : float, default 0.1
        The price of one non-zero in the L0 model that it stands for.
    norm : float, default 1
        The length of the matrix's columns.

    Examples
    --------
    >>> print(CEL0(lam=0.5).value([0, 0.5, -3]))
    1.75
    """

    name = "cel0"
    label = "CEL0"
    formula = r"\sum_i 1-\max\left(1-\frac{\|a\|\,|x_i|}{\sqrt{2\lambda}},\,0\right)^2"
    summary = "Continuous exact L0: the gentlest curve that keeps the minimisers of L0."

    lam: float = scale(
        0.1,
        "λ of the L0 model",
        "The price of one non-zero in the L0 model that it stands for.",
        slider=(1e-6, 10),
    )
    norm: float = scale(
        1.0, "Column length ‖a‖", "The length of the matrix's columns.", slider=(0.1, 100)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "width", math.sqrt(2 * self.lam) / self.norm)
        object.__setattr__(self, "height", 1.0)


@dataclass(frozen=True)
class SCAD(SeparablePenalty):
    """Smoothly clipped absolute deviation (Fan and Li), as in Zhang and Xin, Table 5.1.

    Parameters
    ----------
    alpha : float, default 5
        The cost goes flat at α·β.
    beta : float, default 0.1
        The slope at zero, and where it begins to fall.

    References
    ----------
    Zhang and Xin, https://arxiv.org/abs/1411.5735

    Examples
    --------
    >>> print(SCAD(alpha=3, beta=1).value([0, 1, -3]))
    3.0
    """

    name = "scad"
    label = "SCAD"
    formula = (
        r"\sum_i \beta\min(|x_i|,\alpha\beta)"
        r"-\frac{\max(\min(|x_i|,\alpha\beta)-\beta,\,0)^2}{2(\alpha-1)}"
    )
    summary = "Smoothly clipped absolute deviation: L1 up to β, then a parabola, flat from αβ."

    alpha: float = tunable(
        5.0,
        "α",
        "The cost goes flat at α·β.",
        slider=(1.1, 20),
        limits=(1 + 1e-9, POSITIVE[1]),
        step=0.1,
    )
    beta: float = scale(
        0.1, "β", "The slope at zero, and where it begins to fall.", slider=(0.01, 10)
    )

    def phi(self, t: Array) -> Array:
        t = np.minimum(t, self.alpha * self.beta)
        return self.beta * t - np.maximum(t - self.beta, 0.0) ** 2 / (2 * (self.alpha - 1))

    def weights(self, t: Array) -> Array:
        return np.clip((self.alpha * self.beta - t) / (self.alpha - 1), 0.0, self.beta)

    def candidates(self, t: Array, step: float) -> list[Array]:
        points = [t - step * self.beta, t]
        if step < self.alpha - 1:
            concavity = step / (self.alpha - 1)
            points.append((t - concavity * self.alpha * self.beta) / (1 - concavity))
        return points
