"""Computing what a visitor is about to ask for, such as a slider's other stops."""

import pickle
import time
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

from tl1.ui.server.cache import RESULTS, shared_task
from tl1.ui.server.pool import FRAMES
from tl1.ui.server.task import Task, Work

_MOST_SECONDS = 2.0  # of processor time for one task
# With this many waiting, only the nearest few of a request are taken on.
_LONG_BACKLOG, _NEAREST = 400, 4


def ahead(
    tasks: Mapping[Hashable, Work], patience: float = 0.0, *, owner: Hashable = None, kind: str = ""
) -> dict[Hashable, Any]:
    """The values that are ready within `patience` seconds. Ask again for the rest.

    `tasks` come nearest first. Their values are cached for all visitors, under the same keys as
    `follow`'s, so none may come from an upload. One that is refused or too slow has the value None.
    What nobody has asked for in some seconds is dropped. An `owner` who asks for much waits longer,
    and so does a `kind` of task that has been slow.
    """
    asked = time.monotonic()
    watchers: dict[Hashable, Any] = {"ahead": lambda: time.monotonic() < asked + patience + 1}
    unknown = [key for key in tasks if key not in RESULTS and _no_value(key) not in RESULTS]
    started = {}
    for rank, key in enumerate(unknown):
        if rank < _NEAREST or FRAMES.backlog < _LONG_BACKLOG:
            afterwards: list[Any] = [partial(_note_failure, key)]
            task = Task(
                tasks[key], False, dict(watchers), afterwards, rank, _MOST_SECONDS, owner, kind
            )
            started[key] = shared_task(key, task, FRAMES)
    for task in started.values():
        task.done.wait(asked + patience - time.monotonic())
    # Only this caller hears of the server's own trouble. The next one tries again.
    lost = {key: None for key, task in started.items() if task.ended.transient}
    known = [key for key in tasks if key in RESULTS or _no_value(key) in RESULTS]
    return lost | {key: RESULTS.get(key) for key in known}


def _no_value(key: Hashable) -> Hashable:
    return "no value", key


def _note_failure(key: Hashable, task: Task) -> None:
    if (task.ended.refusal and not task.ended.transient) or task.report.seconds > task.limit:
        RESULTS.put(_no_value(key), pickle.dumps(None))
