import numpy as np

from tl1.driver import Iterate, Stop, drive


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
    assert ends[3].x.tolist() == [0.125]
    assert [row["size"] for row in ends[1].history] == [0.5, 0.25]


def test_a_watcher_keeps_its_own_copy_and_stops_only_with_true():
    seen = []
    result = drive(halving(), max_iter=3, on_step=lambda step: seen.append(step.x) or len(seen))
    assert result.iterations == 3 and np.ravel(seen).tolist() == [0.5, 0.25, 0.125]


def test_an_answer_that_is_not_finite_has_not_converged():
    result = drive((Iterate(np.array([np.nan]), change=0) for _ in range(1)), max_iter=5)
    assert not result.converged and "Diverged" in result.reason
