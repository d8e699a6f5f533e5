import os
import pickle
import threading
import time

import numpy as np
import psutil
import pytest

from tests.ui.server.waiting import ended, endless, until
from tl1 import InputError
from tl1.ui.server import ahead as ahead_module
from tl1.ui.server import pool as pool_module
from tl1.ui.server import task as task_module
from tl1.ui.server.ahead import ahead
from tl1.ui.server.cache import RESULTS, ResultCache, shared_task
from tl1.ui.server.job import Traffic
from tl1.ui.server.pool import Pool
from tl1.ui.server.task import Task


@pytest.fixture(scope="module")
def pool():
    yield (made := Pool(2, niceness=1, reserve=1, lone_niceness=1))
    made.close()


def test_work_runs_in_another_process_that_gives_way(pool):
    worker = psutil.Process(ended(pool.submit(Task(lambda job: os.getpid()))).value)
    assert worker.pid != os.getpid() and worker.nice() != psutil.Process().nice()


def test_heavy_tasks_wait_in_order_while_light_ones_pass(pool, monkeypatch):
    monkeypatch.setattr(pool_module, "_MOST_HEAVY_WAITING", 2)
    tasks = [pool.submit(Task(endless(), heavy=True))]
    until(tasks[0].snapshot)
    tasks += [pool.submit(Task(endless(), heavy=True)) for _ in range(2)]
    assert [task.place for task in tasks] == [0, 1, 2]
    assert "queue is full" in ended(pool.submit(Task(endless(), heavy=True))).ended.refusal
    assert ended(pool.submit(Task(lambda job: 7))).value == 7
    assert tasks[1].snapshot() is None
    tasks[0].stop()
    until(tasks[1].snapshot)
    assert (ended(tasks[0]).value, tasks[2].place) == ("kept", 1)
    for task in reversed(tasks):
        task.stop()
    assert ended(tasks[1]).value == "kept" and ended(tasks[2]).value is None


def test_a_kind_of_task_that_has_been_slow_lets_others_pass_but_not_all():
    pool = Pool(1, niceness=1)
    try:
        ended(pool.submit(Task(lambda job: time.sleep(0.5), kind="slow")))
        until((blocking := pool.submit(Task(endless()))).snapshot)
        slow, near, far = (
            pool.submit(Task(lambda job: time.monotonic(), rank=rank, kind=kind))
            for rank, kind in ((0, "slow"), (1, "new"), (3, "new"))
        )
        blocking.stop()
        assert ended(near).value < ended(slow).value < ended(far).value
    finally:
        pool.close()


def test_a_task_that_turns_heavy_gives_the_reserved_worker_up_and_runs_later(pool, monkeypatch):
    monkeypatch.setattr(task_module, "_LIGHT_SECONDS", 0.0)
    tasks = [pool.submit(Task(endless())) for _ in range(2)]
    until(lambda: all(task.heavy for task in tasks))
    assert ended(pool.submit(Task(lambda job: 7))).value == 7
    running, evicted = sorted(tasks, key=lambda task: task.place)
    assert evicted.place == 1 and not evicted.done.is_set()
    running.stop()
    until(evicted.snapshot)
    evicted.stop()
    assert ended(evicted).value == "kept"


def test_a_task_whose_visitor_has_left_is_cancelled(pool, monkeypatch):
    monkeypatch.setattr(task_module, "_ABSENCE_SECONDS", 0.05)
    left = threading.Event()
    task = pool.submit(Task(endless(), watchers={"one": lambda: not left.is_set()}))
    assert not task.done.wait(0.6)
    left.set()
    assert ended(task).abandoned


def refuse(job):
    raise InputError("k is too large.")


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda job: 1 / 0, "ZeroDivisionError"),
        (refuse, "k is too large"),
        (lambda job: os._exit(1), "worker process died"),
        (lambda job, unpicklable=threading.Lock(): 0, "fault in tl1"),  # noqa: B008
    ],
)
def test_a_fault_becomes_a_message_and_frees_its_place(work, words, pool):
    assert words in ended(pool.submit(Task(work, heavy=True))).ended.refusal
    assert ended(pool.submit(Task(lambda job: print("noise") or 7, heavy=True))).value == 7


def test_work_that_does_not_hear_stop_is_killed(pool, monkeypatch):
    monkeypatch.setattr(pool_module, "_DEAF_SECONDS", 0.1)
    task = pool.submit(Task(lambda job: job.report(0, "begun") or time.sleep(600)))
    until(task.snapshot)
    task.stop()
    assert ended(task).ended.stopped


def test_equal_settings_are_computed_once_and_one_visitor_cannot_stop_them_for_all(pool):
    first, second = (
        shared_task("same", Task(endless(), watchers={visitor: lambda: True}), pool)
        for visitor in "ab"
    )
    assert first is second
    assert not first.leave("a") and not first.done.wait(0.2)
    assert first.leave("b")
    assert ended(first).ended.stopped and "same" not in RESULTS
    ended(shared_task("same", Task(lambda job: 7), pool))
    assert RESULTS.get("same") == 7


def test_values_computed_ahead_are_kept_and_a_slow_or_refused_one_is_none(pool, monkeypatch):
    monkeypatch.setattr(ahead_module, "FRAMES", pool)
    monkeypatch.setattr(ahead_module, "_MOST_SECONDS", 0.0)
    tasks = {"quick": lambda job: 7, "slow": endless(), "refused": refuse}
    expected = {"quick": 7, "slow": None, "refused": None}
    assert ahead(tasks, patience=60) == expected
    assert ahead(dict.fromkeys(tasks, lambda job: 8)) == expected


def test_traffic_is_heavy_only_while_runs_come_quickly():
    traffic = Traffic(runs=3, seconds=0.5)
    for _ in range(3):
        assert not traffic.heavy
        traffic.count_run()
    assert traffic.heavy
    until(lambda: not traffic.heavy)


def test_the_cache_drops_the_least_used_and_hands_out_copies():
    cache, zeros = ResultCache(most_bytes=20_000), pickle.dumps(np.zeros(1000))
    for key in "ab":
        cache.put(key, zeros)
    cache.get("a")[:] = 1
    cache.put("c", zeros)
    assert cache.get("b") is None and not cache.get("a").any()
    cache.put("too large", 5 * zeros)
    assert "too large" not in cache and "a" in cache
