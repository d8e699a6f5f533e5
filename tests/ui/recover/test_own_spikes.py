import numpy as np
import pytest

from tests.ui.reading import charts, components, drag, series, shared, words
from tl1.errors import InputError
from tl1.ui.recover.spikes import moved, parsed, spikes_as_text


def test_dragged_spikes_are_solved_and_the_python_agrees(open_app, settled):
    app = open_app("recover", {"k": 3, "noise": 0.01, "offset": 1, "method.intercept": "true"})
    where, _ = series(app, "True spike")
    settled(drag(app, "Recovered signal", "0", where[0], 0))
    settled(drag(app, "Recovered signal", "new", 7.2, -1.504))
    entries, heights = series(app, "True spike")
    assert set(entries) == {7, *where[1:]} and heights[entries == 7] == -1.5
    assert "recover:k" not in components(app, "slider")
    query, program = shared(app, "recover")
    exec(program, names := {})
    assert query["spikes"].endswith(",7:-1.5") and names["x"][7] == -1.5
    where, values = series(app, charts(app)[0][1]["name"])
    assert np.bincount(where.astype(int), values, 256) == pytest.approx(names["result"].x, abs=1e-5)


def test_with_no_spikes_or_bad_ones_there_is_a_way_back(open_app, settled):
    assert "TL1: recovered" in words(open_app("recover", {"spikes": "none"}))
    app = open_app("recover", {"spikes": "300:1"})
    assert "entry 300 does not fit in n = 256" in words(app)
    next(button for button in app.button if button.label == "Random spikes").click()
    assert len(series(settled(app), "True spike")[0]) == 22


def test_typed_spikes_are_read_or_refused():
    assert parsed(" 3 : 1.5; 7:−2e-1\n9:0,", 10) == {3: 1.5, 7: -0.2}
    assert parsed(spikes_as_text({}), 10) == {}
    for text in ("3", "3:nan", "-1:1", "1.5:1", "1:1,1:2", "1:1e999", "10:1", "²:1"):
        with pytest.raises(InputError):
            parsed(text, 10)


def test_a_spike_hops_over_its_neighbour_and_stays_within_the_signal():
    spikes = {3: 1.0, 4: 2.0}
    assert moved(spikes, "0", 4, 1.0, 8, 0.01) == {5: 1.0, 4: 2.0}
    assert moved(spikes, "1", 3, 2.0, 8, 0.01) == {3: 1.0, 2: 2.0}
    assert moved(spikes, "new", 1e9, 1.0, 8, 0.01) == spikes | {7: 1.0}
    assert moved({0: 1.0}, "new", 0, 1.0, 1, 0.01) == {0: 1.0}


@pytest.mark.parametrize("view", ["answer", "iterates", "convergence", "matrix"])
def test_a_complex_signal_is_drawn_by_its_size(view, open_app):
    app = open_app("recover", {"matrix": "fourier", "k": 5, "view": view})
    assert "TL1: recovered" in words(app) and not app.error
    if view in ("answer", "iterates"):
        assert (series(app, "True spike")[1] > 0).sum() == 5
