"""An offset and outliers that nobody told the page of."""

from tl1.experiments.runs import Method
from tl1.experiments.watching import Case, l1_counterpart, watch
from tl1.problems import SparseProblem
from tl1.ui.recover.frames import VERDICTS, frame_of


def test_they_are_in_both_verdicts_and_in_what_is_handed_over():
    case = Case.drawn(SparseProblem(k=5, offset=5, outliers=2), 0)
    ours = watch(case, Method())
    l1 = watch(case, l1_counterpart(case, ours))
    parts, handover, *_ = frame_of("answer", case, ours, l1)
    assert ours.recovered and l1.recovered
    assert all("an offset · 2 outliers" in str(parts[name]) for name in VERDICTS)
    assert handover.fitted.keys() == {"intercept", "outliers", "outlier_sizes"}
