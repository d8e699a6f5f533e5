import json

import numpy as np

from tl1.penalties import L0, TL1
from tl1.ui.penalty_figures import threshold_figure


def test_the_browser_gets_the_points_with_their_gaps():
    chart, _ = threshold_figure([L0()], 0.5)
    sent = json.loads(json.dumps(chart.to_dict(), allow_nan=False))["data"]
    assert None in sent[1]["y"]
    for trace, held in zip(sent, chart.data, strict=True):
        np.testing.assert_allclose(
            np.array([trace["x"], trace["y"]], float), [held.x, held.y], atol=1e-5
        )


def test_the_revision_changes_with_the_points_and_only_then():
    first, same, other = (
        threshold_figure([TL1(a)], 0.5)[0].to_dict()["layout"]["datarevision"] for a in (1, 1, 2)
    )
    assert first == same != other
