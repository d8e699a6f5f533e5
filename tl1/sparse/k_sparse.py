"""Thresholding that is told the sparsity k, and sets its threshold to keep k entries."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tl1.arrays import Array, relative_error
from tl1.driver import Iterate, Iterates
from tl1.penalties import TL1, Lp
from tl1.sparse.proximal import descend, rough_l1, step_size
from tl1.sparse.system import System

Rule = Callable[[Array, float], Array]  # (the k largest magnitudes, the next one) → their images


def _keep(v: Array, k: int, rule: Rule) -> Array:
    if k >= v.size:
        return v
    magnitudes = np.abs(v)
    order = np.argpartition(magnitudes, -k - 1)
    kept, runner_up = order[-k:], float(magnitudes[order[-k - 1]])
    images = rule(magnitudes[kept], runner_up) if runner_up > 0 else magnitudes[kept]
    x = np.zeros_like(v)
    x[kept] = np.copysign(np.maximum(images, 0.0), v[kept])
    return x


def _iterate(system: System, rule: Rule) -> Iterates:
    start = yield from rough_l1(system)
    steps = descend(system, start, lambda v, _: _keep(v, system.sparsity, rule))
    while True:
        x, residual, change = next(steps)
        yield Iterate(x, system.metrics(x, residual=residual), change)


def tl1it_s1(system: System, penalty: TL1, *, sharpen: bool) -> Iterates:
    """Thesis, Algorithm 4. In the super-critical branch the k-th entry is kept."""
    level = 0.0

    def rule(kept: Array, runner_up: float) -> Array:
        nonlocal level
        level = runner_up if runner_up <= penalty.a / 2 else float(kept.min())
        return penalty.candidates(kept, penalty.step_for_threshold(level))[0]

    steps, enough = _iterate(system, rule), 2e-4 * np.linalg.norm(system.y)
    while True:
        iterate = next(steps)
        # Far below the critical point the rule is nearly soft thresholding, and stalls as L1 does.
        stalled = iterate.change < 1e-6 and iterate.metrics["residual"] > enough
        if sharpen and stalled and penalty.a > max(10 * level, 1e-11):
            penalty, iterate = TL1(a=penalty.a / 3), replace(iterate, change=np.inf)
        yield iterate


def tl1it_s2(system: System, penalty: None) -> Iterates:
    """Thesis, Algorithm 5, whose formulas come to a = twice the threshold."""

    def rule(kept: Array, runner_up: float) -> Array:
        # At the critical step the threshold function is the same at every scale.
        critical = TL1(a=2.0)
        ratios = np.minimum(kept / runner_up, 1e100)
        return kept / ratios * critical.candidates(ratios, critical.critical_step)[0]

    return _iterate(system, rule)


def half(system: System, penalty: None) -> Iterates:
    """Xu, Chang, Xu and Zhang's half thresholding."""
    root = Lp(p=0.5)
    return _iterate(system, lambda kept, next_: root.candidates(kept, (next_ / 1.5) ** 1.5)[0])


def hard(system: System, penalty: None) -> Iterates:
    """Blumensath's accelerated IHT: a normalised step, then two over-relaxations if they help."""
    A, y, safe_step = system.A, system.y, step_size(system)

    def project(v: Array) -> tuple[Array, Array]:
        kept = _keep(v, system.sparsity, lambda magnitudes, _: magnitudes)
        return kept, y - A @ kept

    x, residual = project((yield from rough_l1(system)))
    older = x, residual
    while True:
        gradient = system.transposed @ residual
        on_support = np.where(x != 0, gradient, 0.0)
        image = A @ on_support
        step = (on_support @ on_support) / (image @ image) if image @ image > 0 else safe_step
        best = project(x + step * gradient)
        while step > safe_step and best[1] @ best[1] > residual @ residual:
            step /= 2
            best = project(x + step * gradient)
        point, gap = best
        for earlier, earlier_gap in ((x, residual), older):
            gain = earlier_gap - gap
            length = (gain @ gap) / (gain @ gain) if gain @ gain > 0 else 0.0
            point, gap = point + length * (point - earlier), gap - length * gain
        relaxed = project(point)
        older = x, residual
        x, residual = relaxed if relaxed[1] @ relaxed[1] < best[1] @ best[1] else best
        yield Iterate(x, system.metrics(x, residual=residual), relative_error(x, older[0]))
