from dataclasses import replace

import pytest

from tests.ui.reading import charts, series, words
from tl1.experiments.papers import EXPERIMENTS
from tl1.experiments.papers.experiment import Cut


def test_published_numbers_and_verdicts_are_shown(open_app, monkeypatch):
    name = "zhang-xin-table-4.1"
    monkeypatch.setitem(
        EXPERIMENTS, name, replace(EXPERIMENTS[name], quick=Cut(2, (5,), ("2 RL",)))
    )
    app = open_app("papers", {"paper": "zhang-xin", "experiment": name})
    assert series(app, "DCATL1")[1].tolist() == [1]
    assert series(app, "DCATL1, published")[1] == pytest.approx([1, 1, 0.98, 0.74, 0.19, 0.05])
    assert "Published" in [each["name"] for each in charts(app)[0] if each["legend"]]
    text = " ".join(block.value for block in app.markdown)
    assert "[Undecided]" in text and "[Not run]" in text


def test_it_opens_on_recorded_runs_and_judges_none_that_are_under_way(open_app, stopped):
    app = open_app("papers", wait=False)
    assert "were recorded" in words(app) and "-badge[" in words(app)
    assert "arxiv.org/abs/1411.5735" in words(app) and not app.session_state["jobs"]
    app.selectbox("papers:size").set_value("full").run()
    assert app.button("stop:main") and charts(app) and "-badge[" not in words(app)
    assert "-badge[" not in words(stopped(app))
