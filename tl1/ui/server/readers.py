"""Reading an upload in a worker, where it costs the server nothing and has limits of its own."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import cloudpickle
import psutil

from tl1.errors import InputError
from tl1.ui.server.job import Job
from tl1.ui.server.pool import READERS
from tl1.ui.server.task import Task
from tl1.ui.server.worker import OUT_OF_MEMORY

# A backstop behind each reader's own limits. The bytes are on top of an idle worker's, and leave
# room for the largest picture that we take: 50 megapixels with transparency need over 1 GB.
MOST_BYTES, MOST_SECONDS = 2 * 10**9, 60


def start_reading(read: Callable[[], Any], room: int, present: Callable[[], bool]) -> Task:
    """A task whose value is that of `read`, pickled, or None if that takes over `room` bytes."""
    work = partial(_read_within, read, room, MOST_BYTES)
    task = Task(
        work,
        watchers={"visitor": present},
        limit=MOST_SECONDS,
        most_bytes=MOST_BYTES,
        uninterruptible=True,
    )
    return READERS.submit(task)


def raise_refusal(task: Task) -> None:
    """Raise an `InputError` if the task failed because of its file."""
    if task.report.seconds > task.limit:
        raise InputError(
            f"This file takes over {task.limit:g} s to read. Save less of it, or more plainly."
        )
    if task.ended.refusal == OUT_OF_MEMORY.refusal:
        raise InputError(
            f"This file takes over {task.most_bytes / 1e9:g} GB of memory. Try a smaller one."
        )
    if task.ended.refusal:
        raise InputError(task.ended.refusal)


def _read_within(
    read: Callable[[], Any], room: int, most_bytes: int, job: Job[Any]
) -> bytes | None:
    with _memory_capped(most_bytes):
        pickled = cloudpickle.dumps(read())
    return pickled if len(pickled) <= room else None


@contextmanager
def _memory_capped(most_bytes: int) -> Iterator[None]:
    """Linux refuses the allocation itself. Elsewhere the pool kills the worker a moment later."""
    if sys.platform != "linux":
        yield
        return
    import resource

    before, held = resource.getrlimit(resource.RLIMIT_DATA), psutil.Process().memory_info().data
    cap = held + most_bytes
    if before[0] != resource.RLIM_INFINITY:
        cap = min(cap, before[0])
    resource.setrlimit(resource.RLIMIT_DATA, (cap, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)
