"""Recover on a visitor's files: the verdict, the download and the Python are of one fit."""

import io

import numpy as np
import pytest
from sklearn.datasets import load_diabetes
from sklearn.metrics import r2_score

from tests.ui.reading import downloads, ran, shared, slide, upload, words
from tl1.problems import SparseProblem
from tl1.tables import read_vector, table_bytes


@pytest.mark.parametrize("shift", [0, 4])
def test_a_regression_is_handed_over_with_its_intercept(
    shift, open_app, settled, tmp_path, monkeypatch
):
    table = load_diabetes(as_frame=True, scaled=False).frame
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d.csv").write_bytes(content := table.to_csv(index=False).encode())
    app = settled(upload(open_app("recover", {"data": "files"}), "own:A", "d.csv", content))
    next(box for box in app.selectbox if "predict" in box.label).select_index(-1)
    settled(slide(settled(app), "recover:shift", shift))
    files = downloads(app)
    saved = read_vector(io.BytesIO(files["x.csv"]))
    assert saved.row_labels == (*table.columns[:-1], "(intercept)")
    *x, intercept = saved.values
    assert 0.45 < r2_score(table["target"], table.to_numpy()[:, :-1] @ x + intercept) < 0.53
    assert f"The intercept is {intercept:.6g}" in words(app)
    result, binary = ran(shared(app, "recover")[1])["result"], np.load(io.BytesIO(files["x.npz"]))
    assert [*result.x, result.details["intercept"]] == pytest.approx(saved.values)
    assert [*binary["x"], binary["intercept"]] == pytest.approx(saved.values)


@pytest.mark.parametrize(("offset", "wrong"), [(0, False), (3, False), (0, True)])
def test_noisy_files_are_judged_by_their_noise(offset, wrong, open_app, settled):
    A, y, x = SparseProblem(k=8, noise=0.02).draw(3)
    app = open_app("recover", {"data": "files", "method.intercept": bool(offset)})
    for part, values in (("A", A), ("y", y + offset), ("x", np.roll(x, int(wrong)))):
        settled(upload(app, f"own:{part}", f"{part}.npy", table_bytes(values, ".npy")))
    [ours] = [line for line in words(app).splitlines() if line.startswith("**Auto")]
    assert f": {'not ' * wrong}recovered to within the noise" in ours
