import threading
import time
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from tl1.driver import Iterate, Result, Stop, answer, drive, work_clock


def halving():
    x = np.ones(1)
    for _ in range(20):
        x /= 2
        yield Iterate(x, {"size": x[0]}, change=x[0])
    return Stop(True, "Ran out.")


def test_each_way_of_ending_is_named():
    ends = [
        drive(halving(), max_iter=99, tol=0.1),
        drive(halving(), max_iter=2),
        drive(halving(), max_iter=99),
        drive(halving(), max_iter=99, on_step=lambda step: step.x[0] < 0.2),
    ]
    assert [(end.converged, end.iterations, end.reason.split()[0]) for end in ends] == [
        (True, 4, "Converged:"),
        (False, 2, "Did"),
        (True, 20, "Ran"),
        (False, 3, "Stopped"),
    ]
    assert [end.status for end in ends] == ["converged", "failed", "converged", "stopped"]
    assert ends[3].x.tolist() == [0.125]
    assert [row["size"] for row in ends[1].history] == [0.5, 0.25]


def test_the_status_follows_converged_and_not_the_words():
    stopped = drive(halving(), max_iter=9, on_step=lambda step: True)
    assert replace(stopped, reason="Reworded.").status == "stopped"
    assert replace(drive(halving(), max_iter=99), converged=False).status == "failed"
    assert Result(stopped.x, False, stopped.reason, 1, 0.0, []).status == "failed"


def test_a_watcher_keeps_its_own_copy_and_stops_only_with_true():
    seen = []
    result = drive(halving(), max_iter=3, on_step=lambda step: seen.append(step.x) or len(seen))
    assert result.iterations == 3 and np.ravel(seen).tolist() == [0.5, 0.25, 0.125]


def test_an_answer_that_is_not_finite_has_not_converged():
    result = drive((Iterate(np.array([np.nan]), change=0) for _ in range(1)), max_iter=5)
    assert not result.converged and "Diverged" in result.reason


def blas_threads():
    return {
        library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"
    }


def test_a_lone_call_takes_one_thread_and_gives_the_rest_back(monkeypatch):
    monkeypatch.setattr(threading, "enumerate", lambda: [threading.main_thread()])
    during = []
    with threadpool_limits(2):
        drive(halving(), max_iter=1, on_step=lambda _: during.append(blas_threads()))
        assert during == [{1}] and blas_threads() == {2}


def test_a_call_on_another_thread_neither_overrides_nor_outlives_the_users_limit():
    inside, go_on = threading.Event(), threading.Event()
    call = threading.Thread(
        target=drive,
        args=[halving()],
        kwargs={"max_iter": 1, "on_step": lambda _: inside.set() or go_on.wait(30)},
    )
    with threadpool_limits(3):
        call.start()
        assert inside.wait(30)
        with threadpool_limits(2):
            go_on.set()
            call.join()
            assert blas_threads() == {2}
        assert blas_threads() == {3}


def test_a_clock_that_seldom_ticks_is_not_used(monkeypatch):
    monkeypatch.setattr(time, "thread_time", lambda: time.monotonic() // 0.0156 * 0.0156)
    assert work_clock.__wrapped__() is time.perf_counter
    monkeypatch.setattr(time, "thread_time", fine := partial(next, count(0, 1e-6)))
    assert work_clock.__wrapped__() is fine


def test_a_reason_prints_where_windows_redirects_output():
    result = drive(answer(np.ones(1), "At ε = 10⁻³, μ ≤ ‖λ‖ on 2×2."), max_iter=2)
    assert result.reason.encode("cp1252").decode("cp1252") == (
        "At epsilon = 10-³, mu <= |lambda| on 2×2."
    )


def test_a_notebook_shows_the_verdict_and_keeps_text_as_text():
    result = Result(np.eye(4), False, "<b>", 3, 0.25, [], {"noise": 0.12345})
    shown = result._repr_html_()
    assert all(part in shown for part in ("did not converge", "&lt;b&gt;", "4 non-zero", "0.123<"))
