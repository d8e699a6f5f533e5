"""Programs that follow the last release's manual still run, to much the same results.

Each .txt holds the Python examples of one page of that manual, unchanged, and `shared.txt` what
its "Copy as Python" gave. Sweep files, lessons and links are pinned beside the tests of those.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import tl1

HERE = Path(__file__).parent
# For each program: the shape and the length of each array and result that it left, in that release.
LEFT = json.loads((HERE / "left.json").read_text("utf-8"))
SLOW = {"gallery", "shared"}


def left_by(path):
    names, found = {"__name__": "__main__"}, {}
    for number, program in enumerate(path.read_text("utf-8").split("\n# ---\n")):
        exec(compile(program, path, "exec"), names)
        for name, value in names.items():
            value = value.x if isinstance(value, tl1.Result) else value
            if isinstance(value, np.ndarray) and value.dtype.kind in "fc":
                found[f"{number} {name}"] = [
                    *value.shape,
                    float(np.linalg.norm(np.nan_to_num(value))),
                ]
            elif isinstance(value, list | dict) and not name.startswith("_"):
                found[f"{number} {name}"] = [len(value)]
        if path.stem == "shared":
            names = {"__name__": "__main__"}
    return found


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.thorough] * (name in SLOW)) for name in LEFT]
)
def test_a_released_example_runs_unchanged(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = left_by(HERE / f"{name}.txt")
    assert found.keys() == LEFT[name].keys() and found
    for key, then in LEFT[name].items():
        assert found[key] == pytest.approx(then, rel=0.05), key  # solvers may improve
