"""Proximal-gradient solvers: thresholding with fixed parameters, PGGS and MajorP."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from tl1.arrays import Array, relative_error
from tl1.driver import Iterate, Iterates, Stop
from tl1.penalties import L1, L1MinusTopQ, Penalty, SeparablePenalty
from tl1.sparse.system import System, with_signs

Shrink = Callable[[Array, Array], Array]  # (gradient step, the point it was taken from) → next x
_STAGE_STEPS = 3000


def step_size(system: System) -> float:
    return 0.99 / system.lipschitz


def descend(
    system: System, x: Array, shrink: Shrink, accelerate: bool = False
) -> Iterator[tuple[Array, Array, float]]:
    """Gradient steps, each followed by `shrink`: x, y − Ax and the relative change, without end."""
    A, transposed, y, step = system.A, system.transposed, system.y, step_size(system)
    residual = y - A @ x
    ahead, ahead_residual, streak = x, residual, 0
    while True:
        latest = shrink(system.allowed(ahead + step * (transposed @ ahead_residual)), ahead)
        latest_residual, move = y - A @ latest, latest - x
        yield latest, latest_residual, relative_error(latest, ahead)
        # Momentum starts afresh whenever it points uphill (O'Donoghue and Candès).
        streak = streak + 1 if accelerate and np.vdot(latest - ahead, move).real > 0 else 0
        momentum = streak / (streak + 3)
        ahead = latest + momentum * move if streak else latest
        ahead_residual = latest_residual + momentum * (latest_residual - residual)
        x, residual = latest, latest_residual


def prox_of(penalty: Penalty, step: float) -> Shrink:
    return lambda v, _: with_signs(penalty.shrink(np.abs(v), step), v)


def tilted_shrink(penalty: Penalty, level: float, unit: float = 1.0) -> Shrink:
    """Soft thresholding after the concave part of the penalty is replaced by its tangent."""
    soft = prox_of(L1(), level)
    return lambda v, x: soft(v + level * penalty.tilt(x / unit), x)


def strongest_pull(system: System) -> float:
    """‖Aᵀy‖∞: the least lam at which the L1 answer is zero."""
    return float(np.abs(system.transposed @ system.y).max())


def rough_l1(system: System) -> Generator[Iterate, None, Array]:
    """A cheap approximation to the L1 answer, from which the thesis starts its thresholding."""
    x, top = np.zeros(system.shape[1]), strongest_pull(system) * step_size(system)
    for share in (0.1, 0.02, 0.004, 0.001):
        for latest, _, _ in islice(descend(system, x, prox_of(L1(), share * top), True), 50):
            x = latest
        yield Iterate(x, system.metrics(x))
    return x


def thresholding(system: System, penalty: Penalty, *, accelerate: bool) -> Iterates:
    """DFA, the direct fixed-point algorithm of Zhang's thesis (§2.3.3), for any proximal map G:

        xⁿ⁺¹ = G_λμ(B_μ(xⁿ)),  where B_μ(x) = x + μAᵀ(y − Ax) and μ = 0.99/‖A‖².

    Its journal form is https://arxiv.org/abs/1412.5240.
    """
    x = yield from rough_l1(system)
    step = step_size(system)
    if system.lam:
        for latest, residual, change in descend(
            system, x, prox_of(penalty, step * system.lam), accelerate
        ):
            yield Iterate(latest, system.metrics(latest, penalty, residual), change)

    def at_level(level: float, _: Array) -> tuple[Penalty, Shrink]:
        if isinstance(penalty, SeparablePenalty):
            return penalty, prox_of(penalty, penalty.step_for_threshold(step * level))
        return penalty, prox_of(penalty, step * level)

    return (yield from _continuation(system, x, at_level, 1e-6, accelerate))


def pggs(system: System, penalty: L1MinusTopQ, *, grow_q: bool, last_mu: float) -> Iterates:
    """Wang's PGGS (§II), https://optimization-online.org/wp-content/uploads/2015/03/4849.pdf:

    yᵗ⁺¹  = xᵗ − Aᵀ(Axᵗ − b)/L
    xᵗ⁺¹ᵢ = sign(yᵢ)·max(|yᵢ| − μ(1 − ε)/L, 0) for the q largest |yᵢ|, and with μ/L for the rest.
    """

    def at_level(mu: float, x: Array) -> tuple[Penalty, Shrink]:
        found = int(np.sum(np.abs(x) > 2.5e-5 * np.abs(x).max()))
        current = replace(penalty, q=found) if grow_q and found else penalty
        return current, prox_of(current, mu * step_size(system))

    return _continuation(system, np.zeros(system.shape[1]), at_level, last_mu)


def majorp(system: System, penalty: Penalty, *, last_mu: float) -> Iterates:
    """Wang's MajorP, https://optimization-online.org/wp-content/uploads/2015/03/4849.pdf.

    It is (15) in §III, with g a subgradient of ‖·‖ᵣ:

    vᵗ   = xᵗ − (Aᵀ(Axᵗ − b) − μεg(xᵗ))/L
    xᵗ⁺¹ = sgn(vᵗ) ∘ max(|vᵗ| − μ/L, 0).
    """

    def at_level(mu: float, _: Array) -> tuple[Penalty, Shrink]:
        return penalty, tilted_shrink(penalty, mu * step_size(system))

    return _continuation(system, np.zeros(system.shape[1]), at_level, last_mu)


def _continuation(
    system: System,
    x: Array,
    at_level: Callable[[float, Array], tuple[Penalty, Shrink]],
    last_share: float,
    accelerate: bool = False,
) -> Iterates:
    """Wang's scheme: μ falls by fives from ‖Aᵀy‖∞/10, and each stage starts from the last."""
    top = strongest_pull(system)
    last = system.lam or last_share * top
    levels = [mu for mu in 0.1 * top / 5.0 ** np.arange(30) if mu > 1.01 * last] + [last]
    for stage, mu in enumerate(levels):
        penalty, shrink = at_level(mu, x)
        tolerance = max(1e-4 * min(mu / top, 1e-4 if mu == last else 1.0), 1e-13)
        for latest, residual, change in islice(
            descend(system, x, shrink, accelerate), _STAGE_STEPS
        ):
            x = latest
            yield Iterate(x, system.metrics(x, penalty, residual), progress=stage / len(levels))
            if change <= tolerance:
                break
    if change <= tolerance:
        return Stop(True, f"Converged at the last of {len(levels)} falling values of μ.")
    return Stop(False, f"Did not converge within {_STAGE_STEPS} iterations at the last μ.")
