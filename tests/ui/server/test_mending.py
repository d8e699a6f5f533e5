"""Lost workers, failed starts and faults in the threads that look after them."""

import errno
import os
import subprocess
import threading
from types import SimpleNamespace

import psutil
import pytest

from tests.ui.server.waiting import ended, endless, until
from tl1.ui.server import ahead as ahead_module
from tl1.ui.server import pool as pool_module
from tl1.ui.server import process, worker
from tl1.ui.server.ahead import ahead
from tl1.ui.server.pool import Pool
from tl1.ui.server.task import Task


@pytest.fixture
def pool():
    yield (made := Pool(1, niceness=3))
    made.close()


def worker_of(pool):
    task = ended(pool.submit(Task(lambda job: os.getpid())))
    assert task.value, task.ended  # or psutil would take the tests' own process
    return psutil.Process(task.value)


def refuse_starts(monkeypatch, count):
    """Returns the refusals that are still to come."""
    left, start = [OSError(errno.EMFILE, "Too many open files")] * count, subprocess.Popen

    def popen(*args, **keywords):
        if left:
            raise left.pop()
        return start(*args, **keywords)

    monkeypatch.setattr(subprocess, "Popen", popen)
    return left


@pytest.mark.parametrize("loads", [True, False])
def test_the_server_waits_for_its_first_workers_but_not_for_ever(loads, pool, monkeypatch):
    monkeypatch.setattr(pool_module, "PAGES", pool)
    monkeypatch.setattr(pool_module, "FRAMES", pool)
    monkeypatch.setattr(pool_module, "_MOST_LOADING_SECONDS", 120.0 if loads else 0.1)
    if not loads:
        monkeypatch.setattr(worker, "_PROGRAM", "input()")
    with pool_module.first_workers_loading():
        pass
    assert [each.ready for each in pool._workers] == [loads]


def test_a_failed_start_is_tried_again(pool, monkeypatch, caplog):
    left = refuse_starts(monkeypatch, 2)
    assert ended(pool.submit(Task(lambda job: 7))).value == 7
    assert not left and "Too many open files" in caplog.text


def test_those_who_wait_are_told_when_no_worker_ever_starts(pool, monkeypatch):
    monkeypatch.setattr(pool_module, "_HOPELESS_SECONDS", 0.0)
    monkeypatch.setattr(pool_module, "_RESPAWN_SECONDS", 0.0)
    monkeypatch.setattr(worker, "_PROGRAM", "raise SystemExit")
    assert "cannot start a worker" in ended(pool.submit(Task(lambda job: 7))).ended.refusal
    monkeypatch.undo()
    assert ended(pool.submit(Task(lambda job: 7))).value == 7


def test_a_worker_that_dies_idle_fails_no_job_and_is_replaced_unasked(pool):
    pool.warm()
    worker_of(pool).kill()
    second = worker_of(pool)
    known = set(psutil.Process().children())
    second.kill()
    until(lambda: set(psutil.Process().children()) - known)


def test_a_job_whose_worker_is_killed_runs_again(pool):
    task = pool.submit(Task(endless()))
    for _ in range(3):
        until(task.snapshot)
        psutil.Process(killed := task.snapshot()).kill()
        until(lambda killed=killed: task.done.is_set() or task.snapshot() not in (None, killed))
        assert not task.done.is_set()
    task.stop()
    assert ended(task).value == "kept"


def test_a_frame_that_lost_its_workers_is_not_cached_as_a_failure(pool, monkeypatch):
    monkeypatch.setattr(ahead_module, "FRAMES", pool)
    assert ahead({"unlucky": lambda job: os._exit(1)}, patience=60) == {"unlucky": None}
    assert ahead({"unlucky": lambda job: 7}, patience=60) == {"unlucky": 7}


def test_a_fault_in_a_callback_stops_neither_the_supervisor_nor_the_worker(pool):
    asked = []
    faulty = {"visitor": lambda: asked.append(1) or 1 / 0}
    task = pool.submit(Task(endless(), watchers=faulty, afterwards=[lambda task: 1 / 0]))
    until(lambda: len(asked) > 1)
    task.stop()
    ended(task)
    assert ended(pool.submit(Task(lambda job: 7))).value == 7


def test_housekeeping_goes_on_after_a_fault(monkeypatch):
    answers, closed = iter([None, ["gone"]]), []
    monkeypatch.setattr(process.ClosedSessions, "overdue", lambda self: list(next(answers)))
    loop = SimpleNamespace(
        is_closed=lambda: bool(closed), call_soon_threadsafe=lambda _, name: closed.append(name)
    )
    (
        thread := threading.Thread(target=process._housekeeping_loop, args=[loop], daemon=True)
    ).start()
    thread.join(60)
    assert closed == ["gone"]


def test_workers_give_way_only_while_there_is_a_class(pool, monkeypatch):
    visitors, usual = SimpleNamespace(crowded=False), psutil.Process().nice()
    monkeypatch.setattr(pool_module, "VISITORS", visitors)
    first = worker_of(pool)
    assert first.nice() == usual
    visitors.crowded = True
    until(lambda: first.nice() != usual)
    visitors.crowded = False
    assert worker_of(pool).nice() == usual
