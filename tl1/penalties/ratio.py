"""The ratio of two norms. Unlike the other penalties, it has no scale and no true DC form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tl1.arrays import Array
from tl1.penalties.base import Penalty


@dataclass(frozen=True)
class L1OverL2(Penalty):
    """‖x‖₁ / ‖x‖₂, and 0 at zero: from 1 for a single spike to √k for k equal ones.

    Rahimi, Wang, Dong and Lou prove that, under a strong null-space property, a sparse solution
    of Ax = y is a local minimiser. It need not be a global one, and there may be none: the ratio
    can keep falling along a null vector.

    Solvers take a DCA step on ‖x‖₁ − α‖x‖₂, with α the last ratio and the tilt clipped to 1. That
    step may raise the ratio. `dca` and `irl1` then stop before it, so the objective never rises
    from that of their first step, which is L1. The answer need not be a local minimiser.

    References
    ----------
    Rahimi, Wang, Dong and Lou, https://arxiv.org/abs/1812.08852

    Examples
    --------
    >>> print(L1OverL2().value([[0, 3, -4], [0, 30, -40]]))
    [1.4 1.4]
    """

    name = "l1-over-l2"
    label = "L1 / L2"
    formula = r"\|x\|_1\,/\,\|x\|_2"
    summary = "A ratio of norms, with nothing to tune. Scaling x leaves it as it is."

    def total(self, t: Array) -> Any:
        return _direction(t)[0].sum(axis=-1)

    def slope(self, x: ArrayLike) -> Array:
        """The gradient, which is negative at the largest entries. It is zero where x is."""
        ratio, shape = self.value(x), np.shape(x)
        x = np.atleast_1d(np.asarray(x, float))
        unit, length = _direction(np.abs(x))
        return (np.sign(x) * (1 - np.expand_dims(ratio, -1) * unit) / length).reshape(shape)

    def weights(self, t: Array) -> Array:
        """‖x‖₂ times the derivative, but not below zero, where a step would have no minimum."""
        unit = _direction(t)[0]
        return np.maximum(1 - unit.sum(axis=-1, keepdims=True) * unit, 0.0)


def _direction(t: Array) -> tuple[Array, Array]:
    """t/‖t‖₂ and ‖t‖₂, without overflow. For t = 0 they are 0 and a tiny number."""
    top = t.max(axis=-1, keepdims=True, initial=np.finfo(t.dtype).tiny)
    length = top * np.maximum(np.linalg.norm(t / top, axis=-1, keepdims=True), 1.0)
    return t / length, length
