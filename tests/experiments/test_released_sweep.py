"""released/ holds a sweep file for each release, and the rows that the release wrote for it."""

import json
import shutil
from pathlib import Path

import pytest

from tl1.cli import main
from tl1.experiments.sweep_file import from_description

RELEASED = Path(__file__).with_name("released")


def described(problem=(), method=()):
    sweep = json.loads((RELEASED / "sweep.json").read_text())
    sweep["problem"].update(problem)
    sweep["methods"][0].update(method)
    return from_description(sweep)


@pytest.mark.parametrize(
    ("name", "mark"),
    [("sweep", b"ca10e64b78"), ("second", b"4a7af444ea"), ("third", b"e9ae35969e")],
)
def test_its_rows_are_resumed(name, mark, tmp_path):
    file = shutil.copytree(RELEASED, tmp_path / "copy") / f"{name}.json"
    before = file.with_suffix(".csv").read_bytes()
    assert main(["sweep", str(file), "--trials", "2", "--workers", "1"]) == 0
    after = file.with_suffix(".csv").read_bytes()
    assert after.startswith(before)
    assert after.count(b",v1-" + mark) == 8


@pytest.mark.parametrize(
    ("problem", "method", "same"),
    [
        ({"width": 3, "outliers": 0}, {"intercept": False, "basis": "none"}, True),
        ({"outliers": 1}, {}, False),
        ({}, {"intercept": True}, False),
    ],
)
def test_a_newer_setting_counts_only_away_from_its_default(problem, method, same):
    assert (described(problem, method).fingerprint == described().fingerprint) == same
