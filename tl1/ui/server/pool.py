"""The pools of worker processes, which run tasks in turn and replace the workers that they lose."""

import atexit
import logging
import os
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import cloudpickle

from tl1.ui.server.job import Report
from tl1.ui.server.task import Task
from tl1.ui.server.visitors import VISITORS
from tl1.ui.server.worker import OUT_OF_MEMORY, Ended, Worker, ending_for

_DEAF_SECONDS = 10.0  # after Stop, before the worker is killed
_IDLE_SECONDS = 60.0
_TICK_SECONDS = 0.25
_RESPAWN_SECONDS = 1.0  # after a failed start, since its cause takes a moment to pass
_HOPELESS_SECONDS = 20.0  # of failed starts, before those who wait are told
_MOST_LOADING_SECONDS = 10.0  # after which the server opens without its first workers
_MOST_HEAVY_WAITING = 60
_RANK_OF_WAITING = 1 / 8  # a request for frames brings eight tasks, and so costs its owner one rank
# Quick frames go first, since one of Compare's takes as long as twenty of Penalties'. Set on
# benchmarks/classroom.py. Without the cap, a kind that began slowly might never run again.
_RANK_OF_A_SECOND, _MOST_COUNTED_SECONDS = 10.0, 0.2
_NEWEST_SHARE = 0.2  # in the running mean of a kind's times
# A task that crashes two workers is the cause. One whose workers are killed from outside is not.
_MOST_CRASHES, _MOST_KILLS = 2, 10

_BUSY = Ended(
    refusal="The server is busy and its queue is full. Try again shortly.", transient=True
)
_NO_WORKER = Ended(
    refusal="The server cannot start a worker process; its log says why. Try again shortly.",
    transient=True,
)
_DIED = Ended(
    refusal="A worker process died each time that this was tried, perhaps for lack of memory. "
    "Choose a smaller problem.",
    transient=True,
)
_log = logging.getLogger("tl1")


class Pool:
    """Up to `size` workers, started when needed. `reserve` of them are kept for light tasks.

    They run at `niceness` while there is a class. A low priority yields to every other program
    too, so until then they run at `lone_niceness`.
    """

    def __init__(
        self,
        size: int,
        niceness: int,
        reserve: int = 0,
        preload: Sequence[str] = (),
        lone_niceness: int = 0,
    ) -> None:
        self.size, self._heavy_places, self._preload = size, size - reserve, preload
        self._class_niceness, self._lone_niceness = niceness, lone_niceness
        self._waiting: list[Task] = []
        self._workers: dict[Worker, Task | None] = {}
        self._usual_seconds: dict[str, float] = {}  # of each kind of task, lately
        self._kept, self._closed, self._supervised = 0, False, False
        self._failed_starts: tuple[float, float] | None = None  # the first and the latest, in a row
        self._changed = threading.Condition()
        atexit.register(self.close)

    def warm(self, count: int = 1) -> None:
        """Start this many workers now, and keep that many even when they are idle."""
        with self._changed:
            self._kept = min(count, self.size)
            if self._ensure_supervisor():
                self._spawn_if_short()

    @property
    def loading(self) -> bool:
        """Whether any worker has started and cannot yet take a task."""
        with self._changed:
            return not all(worker.ready for worker in self._workers)

    def submit(self, task: Task) -> Task:
        refusal = None
        with self._changed:
            if task.heavy and sum(t.heavy for t in self._waiting) >= _MOST_HEAVY_WAITING:
                refusal = _BUSY
            elif not self._ensure_supervisor():
                refusal = _NO_WORKER
            else:
                task.pool = self
                self._waiting.append(task)
                self._changed.notify()
                if not self._workers:
                    self._spawn_if_short()
        if refusal:
            task.end(refusal)
        return task

    @property
    def backlog(self) -> int:
        return len(self._waiting)

    def place(self, task: Task) -> int:
        with self._changed:
            if task not in self._waiting or self._room() > len(self._waiting):
                return 0
            before = self._waiting[: self._waiting.index(task)]
            return 1 + sum(other.heavy <= task.heavy for other in before)

    def withdraw(self, task: Task) -> None:
        with self._changed:
            if waiting := task in self._waiting:
                self._waiting.remove(task)
            for worker, running in self._workers.items():
                if running is task:
                    worker.ask_to_stop()
        if waiting:
            task.end(Ended(stopped=True))

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for worker in self._workers:
                worker.kill()
            self._changed.notify_all()

    @property
    def _niceness(self) -> int:
        return self._class_niceness if VISITORS.crowded else self._lone_niceness

    def _running(self) -> list[Task]:
        return [task for task in self._workers.values() if task]

    def _room(self) -> int:
        return self._heavy_places - sum(task.heavy for task in self._running())

    def _startable(self) -> list[Task]:
        heavy = [task for task in self._waiting if task.heavy][: max(self._room(), 0)]
        return heavy + [task for task in self._waiting if not task.heavy]

    def _spawn_if_short(self) -> None:
        wanted = min(max(len(self._running()) + len(self._startable()), self._kept), self.size)
        while len(self._workers) < wanted and not self._closed:
            if self._failed_starts and time.monotonic() < self._failed_starts[1] + _RESPAWN_SECONDS:
                return
            try:
                self._spawn()
            except Exception as error:  # no file descriptor, process, thread or memory to be had
                self._note_failed_start(repr(error))
                return

    def _spawn(self) -> None:
        worker = Worker(self._niceness, self._preload)
        try:
            threading.Thread(target=self._worker_loop, args=[worker], daemon=True).start()
        except RuntimeError:
            worker.close()
            raise
        self._workers[worker] = None

    def _note_failed_start(self, cause: str) -> None:
        now = time.monotonic()
        if not self._failed_starts:
            _log.warning("A worker process did not start, and will be tried again: %s", cause)
        self._failed_starts = (self._failed_starts or (now, now))[0], now

    def _worker_loop(self, worker: Worker) -> None:
        try:
            started = worker.wait_until_ready()
            with self._changed:
                if started:
                    self._failed_starts = None
                elif not self._closed:
                    self._note_failed_start("it ended while loading")
            while started and self._run_next(worker):
                pass
        finally:
            with self._changed:
                self._workers.pop(worker, None)
                self._changed.notify()  # it may have been woken for a task that it did not take
            worker.close()

    def _next(self, worker: Worker) -> Task | None:
        """None when the worker is to go: it is dead, spare, or left at a class's priority."""
        idle_until = time.monotonic() + _IDLE_SECONDS
        with self._changed:
            # Only an administrator may raise a priority, so such a worker is replaced instead.
            while worker.alive and worker.niceness <= self._niceness and not self._closed:
                if startable := self._startable():
                    task = self._first_of(startable)
                    self._waiting.remove(task)
                    self._workers[worker] = task
                    worker.restart_clock()
                    return task
                if time.monotonic() > idle_until and len(self._workers) > self._kept:
                    break
                self._changed.wait(_TICK_SECONDS)
            del self._workers[worker]
            return None

    def _first_of(self, tasks: list[Task]) -> Task:
        """The lowest in rank, with handicaps for a slow kind and for an owner who has many."""
        owned, usual = Counter(task.owner for task in tasks), self._usual_seconds

        def rank(task: Task) -> float:
            slowness = _RANK_OF_A_SECOND * usual.get(task.kind, 0.0)
            return task.rank + _RANK_OF_WAITING * owned[task.owner] + slowness

        return min(tasks, key=rank)

    def _run_next(self, worker: Worker) -> bool:
        if not (task := self._next(worker)):
            return False
        started = time.monotonic()
        reply = _run_on_worker(worker, task)
        verdict = reply or _after_death(worker, task)
        with self._changed:
            self._workers[worker] = None
            if task.kind:
                seconds = min(time.monotonic() - started, _MOST_COUNTED_SECONDS)
                usual = self._usual_seconds.get(task.kind, seconds)
                self._usual_seconds[task.kind] = usual + _NEWEST_SHARE * (seconds - usual)
            if not task.stopping.is_set() and (not verdict or (task.evicted and verdict.stopped)):
                # One that lost its worker has waited already.
                self._waiting.insert(len(self._waiting) if task.evicted else 0, task)
                task.evicted, task.report = False, Report()
                self._changed.notify()
                return reply is not None
            if task.heavy:
                self._changed.notify()  # its place is free, even if this worker has died
        task.end(verdict or Ended(stopped=True))
        return reply is not None

    def _ensure_supervisor(self) -> bool:
        if not self._supervised:
            try:
                threading.Thread(target=self._supervise, daemon=True).start()
                self._supervised = True
            except RuntimeError as error:
                _log.warning("A pool's supervisor did not start: %r", error)
        return self._supervised

    def _supervise(self) -> None:
        while not self._closed:
            time.sleep(_TICK_SECONDS)
            for duty in (self._check_workers, self._check_tasks):
                try:
                    duty()
                except Exception:
                    _log.exception("A pool's supervisor met a fault, and goes on")

    def _check_workers(self) -> None:
        with self._changed:
            self._spawn_if_short()
            self._make_room_for_light_tasks()
            for worker, task in self._workers.items():
                worker.lower_priority(self._niceness)
                if task:
                    _enforce_limits(worker, task)

    def _check_tasks(self) -> None:
        with self._changed:
            first, latest = self._failed_starts or (0.0, 0.0)
            hopeless = []
            if latest - first > _HOPELESS_SECONDS and not any(w.ready for w in self._workers):
                hopeless = [t for t in self._waiting if latest - t.made > _RESPAWN_SECONDS]
                self._waiting = [task for task in self._waiting if task not in hopeless]
            tasks = [*self._waiting, *self._running()]
        for task in hopeless:
            task.end(_NO_WORKER)
        for task in tasks:
            task.stop_if_unwanted()

    def _make_room_for_light_tasks(self) -> None:
        """The newest task that turned heavy in a reserved worker starts again, in its turn."""
        running = self._running()
        blocked = len(running) == self.size and any(not task.heavy for task in self._waiting)
        if blocked and self._room() < 0 and not any(task.evicted for task in running):
            newest = min((t for t in running if t.heavy), key=lambda task: task.report.seconds)
            newest.evicted, newest.stopped_at = True, time.monotonic()


def _run_on_worker(worker: Worker, task: Task) -> Ended | None:
    try:
        worker.send(cloudpickle.dumps(task.work))
    except Exception as error:
        return ending_for(error)
    while isinstance(reply := worker.receive(), Report):
        task.note(reply)
    return reply


def _enforce_limits(worker: Worker, task: Task) -> None:
    worker.measure()
    if task.uninterruptible:
        task.note(Report(seconds=worker.seconds))
    if worker.bytes > task.most_bytes:
        worker.kill()
    elif task.stopping.is_set() or task.evicted:
        worker.ask_to_stop()  # again, in case the first overtook the work itself
        if task.uninterruptible or time.monotonic() - task.stopped_at > _DEAF_SECONDS:
            worker.kill()


def _after_death(worker: Worker, task: Task) -> Ended | None:
    """How a task ends that has lost its worker, or None if it deserves another."""
    if task.stopping.is_set() or task.evicted:
        return Ended(stopped=True)
    if worker.bytes > task.most_bytes:
        return OUT_OF_MEMORY
    if worker.crashed():
        task.crashes += 1
    else:
        task.kills += 1
    return _DIED if task.crashes >= _MOST_CRASHES or task.kills >= _MOST_KILLS else None


_CORES = min(getattr(os, "process_cpu_count", os.cpu_count)() or 1, 4)
_FOR_PAGES = ("streamlit", "tl1.experiments.watching")

# In a class, each gives way to those above it, and all give way to the server.
PAGES = Pool(max(_CORES, 2) + 1, niceness=4, reserve=1, preload=_FOR_PAGES)
READERS = Pool(4, niceness=4, reserve=1, preload=_FOR_PAGES)
# At 2, frames still yield to a lone visitor's result, and get 39% of a core that they must share.
FRAMES = Pool(_CORES, niceness=7, preload=_FOR_PAGES, lone_niceness=2)
SWEEPS = Pool(_CORES, niceness=13)
LARGE_SWEEPS = Pool(1, niceness=13)  # one trial of these takes minutes, and much memory
POOLS = PAGES, READERS, FRAMES, SWEEPS, LARGE_SWEEPS


@contextmanager
def first_workers_loading() -> Iterator[None]:
    """Start the workers that any page needs, and at the end wait until they have loaded.

    Loading takes both cores of a small machine, and would double the time of the first page.
    """
    PAGES.warm()
    FRAMES.warm(2)  # one started in mid-drag would take a core for a second
    yield
    deadline = time.monotonic() + _MOST_LOADING_SECONDS
    while (PAGES.loading or FRAMES.loading) and time.monotonic() < deadline:
        time.sleep(0.02)
