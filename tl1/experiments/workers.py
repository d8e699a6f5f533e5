"""Running trials on all cores, or on a Dask cluster."""

import ctypes
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from multiprocessing import active_children, current_process
from pathlib import Path
from typing import Any

from tl1.driver import Step
from tl1.errors import InputError
from tl1.experiments.results import Results
from tl1.experiments.sweep import Sweep
from tl1.experiments.trials import Key, Outcome, run_trial
from tl1.parameters import Parameter

WORKERS = Parameter("workers", 1, "Workers", "How many processes run trials.", limits=(1, 1024))
_MOST_BACKGROUND_WORKERS = 4  # each takes about 100 MB
_HEAD_START_SECONDS = 0.3  # of processor time
_BELOW_NORMAL = 0x4000  # a priority class of Windows

OnOutcomes = Callable[[int, Mapping[Key, Outcome]], object]


def fill(
    parts: Sequence[Results],
    on_outcomes: OnOutcomes = lambda part, outcomes: None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Run what each of `parts` lacks, a trial of every point at a time, so curves grow evenly."""
    from joblib import cpu_count

    count = cpu_count() if workers is None else WORKERS.check(workers)
    with _cluster(scheduler) if scheduler else _processes(count):
        _dispatch(parts, on_outcomes, None, lambda: False)


def fill_in_background(
    parts: Sequence[Results], on_outcomes: OnOutcomes, stop: threading.Event, singly: bool = False
) -> None:
    """`fill` for a server, whose visitors share a few workers of low priority.

    Abandoning joblib's loop would kill the workers under other visitors' sweeps. So `stop` ends
    the supply of trials, and deletes a file whose absence ends those that are running.
    Trials that are run `singly` leave the other workers free.
    """
    if not singly and not active_children():
        _head_start(parts, on_outcomes)

    from joblib import cpu_count

    count = min(max(cpu_count(), 2), _MOST_BACKGROUND_WORKERS)  # one would run in the server
    scratch = tempfile.TemporaryDirectory(prefix="tl1-", ignore_cleanup_errors=True)
    with scratch as folder, _processes(count):
        wanted, ended = Path(folder, "wanted"), threading.Event()
        wanted.touch()

        def relay() -> None:
            while not (stop.wait(0.2) or ended.is_set()):
                pass
            wanted.unlink(missing_ok=True)

        threading.Thread(target=relay, daemon=True).start()
        try:
            _dispatch(parts, on_outcomes, wanted, stop.is_set, singly)
        finally:
            ended.set()


def _head_start(parts: Sequence[Results], on_outcomes: OnOutcomes) -> None:
    """Workers take a second or two to start, so the first few quick runs are done here."""
    deadline = time.thread_time() + _HEAD_START_SECONDS
    for index, part in enumerate(parts):
        for keys in part.missing(0):
            outcomes = run_trial(part.sweep, keys, lambda _: time.thread_time() > deadline)
            if time.thread_time() > deadline:
                return  # a run cut short is left to the workers
            part.outcomes.update(outcomes)
            on_outcomes(index, outcomes)


def _dispatch(
    parts: Sequence[Results],
    on_outcomes: OnOutcomes,
    wanted: Path | None,
    stopped: Callable[[], bool],
    singly: bool = False,
) -> None:
    from joblib import Parallel, delayed

    def tasks() -> Iterator[Any]:
        for trial in range(max(part.sweep.trials for part in parts)):
            for index, part in enumerate(parts):
                for keys in part.missing(trial):
                    if stopped():
                        return
                    yield delayed(_work)(index, part.sweep, keys, wanted)

    ahead = 1 if singly else "2 * n_jobs"
    parallel = Parallel(
        return_as="generator_unordered", pre_dispatch=ahead, batch_size=1, max_nbytes=None
    )
    try:
        for index, outcomes in parallel(tasks()):
            parts[index].outcomes.update(outcomes)
            on_outcomes(index, outcomes)
    except BrokenExecutor as error:
        raise InputError(
            "A worker process died, perhaps for lack of memory. "
            "Run again, with fewer workers or a smaller problem."
        ) from error


def _processes(count: int) -> Any:
    from joblib import parallel_config

    return parallel_config("loky", n_jobs=count, inner_max_num_threads=1)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    from joblib import parallel_config

    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "scheduler needs Dask, the 'cluster' extra: pip install 'dask[distributed]'."
        ) from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=10))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r:.80}. Start one, or correct the address."
            ) from error
        if not client.nthreads():
            raise InputError(f"The scheduler at {address!r:.80} has no workers. Start some first.")
        with parallel_config("dask", n_jobs=-1, client=client):
            yield


def _work(
    index: int, sweep: Sweep, keys: list[Key], wanted: Path | None
) -> tuple[int, dict[Key, Outcome]]:
    _settle_in(background=wanted is not None)
    if wanted is None:
        return index, run_trial(sweep, keys)
    looked = 0.0

    def unwanted(_: Step) -> bool:
        nonlocal looked
        if time.monotonic() - looked < 0.1:
            return False
        if not wanted.exists():
            return True
        looked = time.monotonic()
        return False

    outcomes = run_trial(sweep, keys, unwanted) if wanted.exists() else {}
    return index, outcomes if wanted.exists() else {}  # a run cut short is not a failure


@cache
def _settle_in(background: bool) -> None:
    """Once in each of joblib's processes: give way to the server, and do not outlive it."""
    if not current_process().name.startswith("LokyProcess"):
        return
    if background:
        if sys.platform == "win32":
            ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(-1), _BELOW_NORMAL)  # -1: self
        else:
            os.nice(10)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
