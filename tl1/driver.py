"""The one loop around every solver: stopping, history, timing, progress and cancelling."""

import math
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from tl1.arrays import Array
from tl1.errors import InputError

STOPPED = "Stopped on request"


@dataclass(frozen=True)
class Iterate:
    """What a solver yields. `x` may be a function, so that a large one is built only on demand."""

    x: Array | Callable[[], Array]
    metrics: Mapping[str, float] = field(default_factory=dict)  # copied into the history
    change: float = math.inf  # the run has converged once this is within the tolerance
    progress: float | None = None  # fraction done, where the solver knows better than the budget

    def built(self) -> Array:
        return np.array(self.x() if callable(self.x) else self.x)


@dataclass(frozen=True)
class Stop:
    """What a solver returns when it ends by itself. The answer is its last iterate."""

    converged: bool
    reason: str
    details: Mapping[str, Any] = field(default_factory=dict)


Iterates = Generator[Iterate, None, Stop]


@dataclass(frozen=True)
class Step:
    """What `on_step` is shown. To keep `x`, read it during the call."""

    iteration: int
    seconds: float
    progress: float
    metrics: Mapping[str, float]
    _iterate: Iterate = field(repr=False)

    @cached_property
    def x(self) -> Array:
        return self._iterate.built()


OnStep = Callable[[Step], object]


@dataclass(frozen=True, eq=False)
class Result:
    """An answer and how it was reached.

    `history` has one dict per iteration: its number, the seconds so far and the solver's own
    measures. `details` has what the solver found out on the way, such as a rank or a noise level.
    """

    x: Array = field(repr=False)
    converged: bool
    reason: str
    iterations: int
    seconds: float
    history: list[dict[str, float]] = field(repr=False)
    details: Mapping[str, Any] = field(default_factory=dict)


def answer(x: Array, reason: str, converged: bool = True) -> Iterates:
    """The run of a problem that needs no iteration."""
    yield Iterate(x)
    return Stop(converged, reason)


def drive(
    iterates: Iterates,
    *,
    max_iter: int,
    tol: float = 0.0,
    on_step: OnStep | None = None,
    one_thread: bool = True,
) -> Result:
    """Run a solver, which must yield at least once. `on_step` stops it by returning True."""
    if on_step is not None and not callable(on_step):
        raise InputError("on_step is not callable. Pass a function that takes one step.")
    history: list[dict[str, float]] = []
    latest = Iterate(np.empty(0))
    start = time.perf_counter()
    with one_blas_thread() if one_thread else nullcontext(), closing(iterates):
        while True:
            try:
                latest = next(iterates)
            except StopIteration as end:
                stop = end.value
                break
            count, seconds = len(history) + 1, time.perf_counter() - start
            history.append({"iteration": count, "seconds": seconds, **latest.metrics})
            wish = None
            if on_step is not None:
                progress = count / max_iter if latest.progress is None else latest.progress
                wish = on_step(Step(count, seconds, min(progress, 1.0), latest.metrics, latest))
                start = time.perf_counter() - seconds  # the watcher's time is not the solver's
            if stop := _reason_to_stop(latest, count, max_iter, tol, wish):
                break
        x = latest.built()
    if not np.isfinite(x).all():
        stop = Stop(False, "Diverged: the iterate is not finite.")
    seconds = time.perf_counter() - start
    return Result(x, stop.converged, stop.reason, len(history), seconds, history, stop.details)


def _reason_to_stop(
    latest: Iterate, count: int, max_iter: int, tol: float, wish: object
) -> Stop | None:
    if wish is True or wish is np.True_:
        return Stop(False, f"{STOPPED} at iteration {count}.")
    if latest.change <= tol:
        return Stop(True, f"Converged: the last step changed the answer by at most {tol:g}.")
    if count >= max_iter:
        return Stop(False, f"Did not converge within the limit of {max_iter} iterations.")
    return None


_lock = threading.Lock()
_holders: list[Any] = []
_blas = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Threads slow small products down. The limit is process-wide, so the last out lifts it."""
    with _lock:
        _holders.append(_holders[0] if _holders else _blas().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()
