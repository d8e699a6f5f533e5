"""A worker process, and the server's end of the pipes to it.

The server sends pickled work, or None for Stop. The worker sends reports, and then an `Ended`.
It exits when its pipe closes, so it cannot outlive the server on any system.
"""

import contextlib
import gc
import importlib
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import IO, Any, NamedTuple

import cloudpickle
import psutil

from tl1.errors import InputError
from tl1.ui.server.job import Job, Report

# The priority falls before the imports, which take a second of processor time.
_PROGRAM = """import os, sys
if hasattr(os, "nice"): os.nice(int(sys.argv[1]))
from tl1.ui.server.worker import serve
serve(sys.argv[2:])"""
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL")
_LARGE_BYTES = 2**20
_SUSPECT_BYTES = 500 * 10**6  # the system may kill a worker for a task that takes so much
_KILLS = {-getattr(signal, name, signal.SIGTERM) for name in ("SIGKILL", "SIGTERM", "SIGHUP")}


class Ended(NamedTuple):
    pickled: bytes = pickle.dumps(None)
    refusal: str = ""
    stopped: bool = False
    transient: bool = False  # the refusal is the server's trouble, so it says nothing of the work


OUT_OF_MEMORY = Ended(
    refusal="The server ran out of memory. Choose a smaller problem.", transient=True
)


def ending_of(work: Callable[[], Any]) -> Ended:
    """The value of `work`, or what a visitor is told in its place."""
    try:
        return Ended(cloudpickle.dumps(work()))
    except Exception as error:
        return ending_for(error)


def ending_for(error: Exception) -> Ended:
    if isinstance(error, InputError):
        return Ended(refusal=str(error))
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    logging.getLogger("tl1").error("A job failed", exc_info=error)
    return Ended(
        refusal=f"The computation failed ({type(error).__name__}). This is a fault in tl1; "
        "the server's log has the details.",
        transient=isinstance(error, OSError),
    )


class Worker:
    def __init__(self, niceness: int, preload: Sequence[str]) -> None:
        settings = {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD}
        settings["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        # A group of its own keeps Ctrl-C away from it: the server ends its workers itself.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            lower = subprocess.BELOW_NORMAL_PRIORITY_CLASS if niceness else 0
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | lower}
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, str(niceness), *preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | settings,
            **apart,
        )
        self._sending = threading.RLock()
        self._interpreter: Any = None  # on Windows, `_process` is only its launcher
        self.niceness = niceness
        self.seconds, self.bytes = 0.0, 0  # as last measured, for the task in hand
        self._idle_bytes = 0
        self._clock_start: float | None = None

    def wait_until_ready(self) -> bool:
        """Wait until the worker has loaded. Returns False if it died first."""
        if isinstance(greeting := self.receive(), Ended):
            with contextlib.suppress(psutil.Error, OSError):
                interpreter = psutil.Process(pickle.loads(greeting.pickled))
                self._idle_bytes, self._interpreter = interpreter.memory_info().rss, interpreter
        return self.ready

    @property
    def ready(self) -> bool:
        return self._interpreter is not None

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def crashed(self) -> bool:
        """Whether its own work is likely to have ended it, rather than someone outside."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # its pipe closes a moment before its status is known
        return self._process.returncode not in _KILLS or self.bytes > _SUSPECT_BYTES

    def lower_priority(self, niceness: int) -> None:
        if self.ready and niceness > self.niceness:
            with contextlib.suppress(psutil.Error, OSError):
                if sys.platform == "win32":
                    self._interpreter.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
                else:
                    self._interpreter.nice(self._interpreter.nice() + niceness - self.niceness)
            self.niceness = niceness

    def restart_clock(self) -> None:
        self.seconds, self.bytes, self._clock_start = 0.0, 0, None

    def measure(self) -> None:
        """The seconds count from a task's first measurement, so a quick task costs none."""
        with contextlib.suppress(psutil.Error, OSError):
            used = sum(self._interpreter.cpu_times()[:2])
            if self._clock_start is None:
                self._clock_start = used
            self.seconds = used - self._clock_start
            self.bytes = max(self.bytes, self._interpreter.memory_info().rss - self._idle_bytes)

    def send(self, work: bytes | None) -> None:
        # If the worker is gone, `receive` says so.
        with self._sending, contextlib.suppress(OSError, ValueError):
            _write(self._process.stdin, work)

    def ask_to_stop(self) -> None:
        """Does nothing while work is still on its way, rather than wait: ask again later."""
        if self._sending.acquire(blocking=False):
            self.send(None)
            self._sending.release()

    def receive(self) -> Report | Ended | None:
        """The worker's next message, or None once it has died."""
        try:
            return pickle.load(self._process.stdout)
        except Exception:  # a message that was cut short can raise almost anything
            return None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with self._sending, contextlib.suppress(OSError), self._process:
            pass  # closes the pipes and waits


def _write(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def serve(preload: Sequence[str]) -> None:
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a stray print must not get into the replies
    for module in preload:
        importlib.import_module(module)
    gc.freeze()
    waiting: SimpleQueue[tuple[bytes, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, waiting), daemon=True).start()
    with contextlib.suppress(BrokenPipeError):
        _write(replies, Ended(pickle.dumps(os.getpid())))
        while True:
            if _run(*waiting.get(), replies) > _LARGE_BYTES:
                gc.collect()  # what was made from an upload must not linger here
    os._exit(0)


def _listen(orders: IO[bytes], waiting: SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    stop = threading.Event()
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            if (work := pickle.load(orders)) is None:
                stop.set()
            else:
                waiting.put((work, stop := threading.Event()))
            del work
    os._exit(0)


def _run(work: bytes, stop: threading.Event, replies: IO[bytes]) -> int:
    """Run one piece of work, and return how many bytes came in and went out."""

    def send(report: Report) -> None:
        # The server unpickles only the snapshots that a page draws.
        snapshot = None if report.snapshot is None else cloudpickle.dumps(report.snapshot)
        _write(replies, report._replace(snapshot=snapshot))

    ended = ending_of(lambda: pickle.loads(work)(Job(send, stop)))
    _write(replies, ended._replace(stopped=stop.is_set()))
    return len(work) + len(ended.pickled)
