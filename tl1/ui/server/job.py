"""The handle through which background work reports progress and learns of Stop."""

import time
from collections.abc import Callable
from threading import Event
from typing import Any, Generic, NamedTuple, TypeVar

from tl1.driver import Step
from tl1.plots.parts import Progress, Shown

T = TypeVar("T")

_REPORT_SECONDS = 0.1
_SNAPSHOT_SECONDS = 0.25


class Report(NamedTuple):
    progress: float = 0.0
    note: str = ""
    snapshot: Any = None


class Job(Progress, Generic[T]):
    """Lets work in a worker process report and hear Stop. That work must not call Streamlit.

    Pass `job.on_step` to a solver, or call `job.report` often, and stop when either returns True.
    """

    def __init__(
        self, send: Callable[[Report], object] = lambda report: None, stop: Event | None = None
    ) -> None:
        self._send, self._stop = send, stop or Event()
        self._next_report = self._next_snapshot = 0.0

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def on_step(self, step: Step, shown: Shown = lambda x: x, note: str = "Iteration") -> bool:
        """The page's live picture is `shown(step.x)`."""
        if (started := time.monotonic()) < self._next_snapshot:
            return self.stopped
        self.report(step.progress, shown(step.x), f"{note} {step.iteration}")
        # A large picture is slow to build and to send, so that is done less often.
        self._next_snapshot = started + max(_SNAPSHOT_SECONDS, 8 * (time.monotonic() - started))
        return self.stopped

    def report(self, progress: float, snapshot: Any = None, note: str = "") -> bool:
        if snapshot is not None or time.monotonic() >= self._next_report:
            self._send(Report(progress, note, snapshot))
            self._next_report = time.monotonic() + _REPORT_SECONDS
        return self.stopped
