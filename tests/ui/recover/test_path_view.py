import io

import numpy as np
import pytest

import tl1
from tests.ui.reading import downloads, parts, ran, shared, slide, words
from tl1.plots.parts import unpacked
from tl1.problems import SparseProblem

LINK = {"v": 1, "view": "path", "k": 6, "noise": 0.05}


def lines(app, part="Held-out error"):
    return {line["name"]: line for line in map(unpacked, parts(app)[part]["series"])}


def test_recover_opens_at_the_chosen_weight_and_its_slider_moves_it(open_app, settled):
    details = tl1.recover(*SparseProblem(k=6, noise=0.05).draw(0)[:2], lam="cv").details
    app = open_app("recover", LINK)
    assert lines(app)["λ"]["x"][0] == pytest.approx(details["lam"])
    assert lines(app)["TL1 (a=1)"]["y"] == pytest.approx(details["path"].errors)
    settled(slide(app, "recover:shift", 24))
    assert lines(app)["λ"]["x"][0] == pytest.approx(details["path"].lams[0])
    assert "0 non-zeros" in words(app)


def test_a_released_link_to_compare_shows_the_path_that_it_names(open_app):
    app = open_app("compare", LINK | {"path": 1})
    assert not app.warning and "TL1 (a=1) at λ" in words(app)
    assert {"L1", "TL1 (a=1)"} <= set(lines(app))
    assert np.nanmax(abs(lines(app, "Coefficients along the path")["True spikes"]["y"])) > 0.5


@pytest.mark.parametrize("shift", [-3, 0, 10])
def test_the_python_and_the_download_are_the_fit_at_the_slider(shift, open_app):
    app = open_app("recover", LINK | {"k": 10, "noise": 0.06, "shift": shift})
    x = ran(shared(app, "recover")[1])["result"].x
    assert f": {np.count_nonzero(x)} non-zero" in words(app)
    assert tl1.read_matrix(io.BytesIO(downloads(app)["x.csv"])).ravel() == pytest.approx(x)


def test_compares_python_traces_every_path_that_it_draws(open_app):
    app = open_app("compare", LINK | {"path": 2})
    names = ran(shared(app, "compare")[1])
    assert len(names["paths"]) == 4
    for label, result in names["paths"].items():
        assert lines(app)[label]["y"] == pytest.approx(result.details["path"].errors)
    assert lines(app)["λ"]["x"][0] == pytest.approx(names["result"].details["lam"])


@pytest.mark.parametrize(("route", "prefix"), [("recover", "method."), ("compare", "method1.")])
def test_a_path_offers_no_solver_or_model_but_keeps_them_for_other_views(route, prefix, open_app):
    app = open_app(route, LINK | {f"{prefix}solver": "omp"})
    labels = {box.label for box in app.selectbox}
    assert "Penalty" in labels and not labels & {"Solver", "Model"} and not app.warning
    assert shared(app, route)[0][f"{prefix}solver"] == "omp"
