"""The server's side of a piece of work: who wants it, how far it is, and how it ended."""

import logging
import math
import pickle
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Protocol

from tl1.ui.server.job import Job, Report
from tl1.ui.server.worker import Ended, ending_of

Work = Callable[[Job[Any]], Any]

_LIGHT_SECONDS = 1.0  # of processor time, after which a task counts as heavy
_ABSENCE_SECONDS = 5.0


class Queue(Protocol):
    def place(self, task: "Task") -> int: ...

    def withdraw(self, task: "Task") -> None: ...


@dataclass(eq=False)
class Task:
    work: Work | None
    heavy: bool = False
    # Each says whether it is still present. The task stops once all have been away for a while.
    watchers: dict[Hashable, Callable[[], bool]] = field(default_factory=dict)
    afterwards: list[Callable[["Task"], object]] = field(default_factory=list)
    rank: float = 0  # the lowest starts first
    limit: float = math.inf  # on its processor seconds
    owner: Hashable = None  # one who has many tasks waiting lets others go first
    kind: str = ""  # a kind whose tasks have been slow lets others go first too
    most_bytes: float = math.inf  # that it may add to an idle worker's memory
    uninterruptible: bool = (
        False  # it neither reports nor hears Stop, so it is watched and killed instead
    )

    def __post_init__(self) -> None:
        self.report, self.ended = Report(), Ended()
        self.done, self.stopping = threading.Event(), threading.Event()
        self.abandoned = self.evicted = False
        self.crashes = self.kills = 0  # of the workers that ran it
        self.pool: Queue | None = None
        self.made = self._seen = self.stopped_at = time.monotonic()

    @property
    def place(self) -> int:
        """Its place in the queue: 1 for the next to start, and 0 if it is not waiting."""
        return self.pool.place(self) if self.pool else 0

    def snapshot(self) -> Any:
        latest = self.report.snapshot
        return pickle.loads(latest) if self.pool and latest is not None else latest

    @property
    def value(self) -> Any:
        """A copy of what the work returned."""
        return pickle.loads(self.ended.pickled)  # only ever what our own workers wrote

    def stop(self) -> None:
        if not self.stopping.is_set():
            self.stopped_at = time.monotonic()
            self.stopping.set()
            if self.pool:
                self.pool.withdraw(self)

    def leave(self, watcher: Hashable) -> bool:
        """Whether that stopped the task, which it does unless others are watching."""
        self.watchers.pop(watcher, None)
        if last := not self._is_watched():
            self.stop()
        return last

    def _is_watched(self) -> bool:
        return any(present() for present in list(self.watchers.values()))

    def stop_if_unwanted(self) -> None:
        if not self.watchers or self._is_watched():
            self._seen = time.monotonic()
        elif time.monotonic() - self._seen > _ABSENCE_SECONDS and not self.stopping.is_set():
            self.abandoned = True
            self.stop()

    def note(self, report: Report) -> None:
        if report.snapshot is None:
            report = report._replace(snapshot=self.report.snapshot)
        self.report = report
        if report.seconds > self.limit:
            self.stop()
        self.heavy |= report.seconds > _LIGHT_SECONDS

    def end(self, ended: Ended) -> None:
        self.ended, self.work, self.report = ended, None, self.report._replace(snapshot=None)
        while self.afterwards:
            try:
                self.afterwards.pop()(self)
            except Exception:  # those who wait for it must still hear that it is done
                logging.getLogger("tl1").exception("A task's result could not be handed on")
        self.done.set()

    def run_here(self) -> None:
        """On a thread of the server, for work that only hands tasks out and waits for them."""

        def note(report: Report) -> None:
            self.note(report)
            self.stop_if_unwanted()

        def run(work: Work) -> None:
            ended = ending_of(lambda: work(Job(note, self.stopping)))
            self.end(ended._replace(stopped=self.stopping.is_set()))

        threading.Thread(target=run, args=[self.work], daemon=True).start()
