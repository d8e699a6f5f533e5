"""The handle through which background work reports progress and learns of Stop."""

import math
import time
from collections import deque
from collections.abc import Callable
from threading import Event
from typing import Any, Generic, NamedTuple, TypeVar

from tl1.driver import Step

T = TypeVar("T")

_REPORT_SECONDS = 0.1
_SNAPSHOT_SECONDS = 0.25


class Report(NamedTuple):
    progress: float = 0.0
    note: str = ""
    snapshot: Any = None
    seconds: float = 0.0  # of processor time so far


class Job(Generic[T]):
    """Lets work in a worker process report and hear Stop. That work must not call Streamlit.

    Pass `job.on_step` to a solver, or call `job.report` often, and stop when either returns True.
    """

    def __init__(
        self, send: Callable[[Report], object] = lambda report: None, stop: Event | None = None
    ) -> None:
        self._send, self._stop, self._started = send, stop or Event(), time.thread_time()
        self._next_report = self._next_snapshot = 0.0

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def on_step(self, step: Step, shown: Callable[[Any], Any] = lambda x: x) -> bool:
        """The page's live picture is `shown(step.x)`."""
        if (started := time.monotonic()) < self._next_snapshot:
            return self.stopped
        self.report(step.progress, shown(step.x), f"Iteration {step.iteration}")
        # A large picture is slow to build and to send, so that is done less often.
        self._next_snapshot = started + max(_SNAPSHOT_SECONDS, 8 * (time.monotonic() - started))
        return self.stopped

    def report(self, progress: float, snapshot: Any = None, note: str = "") -> bool:
        if snapshot is not None or time.monotonic() >= self._next_report:
            self._send(Report(progress, note, snapshot, time.thread_time() - self._started))
            self._next_report = time.monotonic() + _REPORT_SECONDS
        return self.stopped


class Traffic:
    """Whether pages are being asked for faster than one visitor would."""

    def __init__(self, runs: int = 20, seconds: float = 4.0) -> None:
        self._latest, self._seconds = deque([-math.inf] * runs, maxlen=runs), seconds

    def count_run(self) -> None:
        self._latest.append(time.monotonic())

    @property
    def heavy(self) -> bool:
        return time.monotonic() - self._latest[0] < self._seconds


TRAFFIC = Traffic()
