import csv
import json
import subprocess
import sys
import time

import pytest

from tl1.cli import main

SWEEP = {
    "version": 1,
    "problem": {"m": 24, "n": 64},
    "methods": [{"solver": "dca", "penalty": "l1"}, {"solver": "dca", "penalty": "tl1"}],
    "vary": {"k": [4, 8, 12]},
    "trials": 15,
}


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return sorted(tuple((row | {"seconds": ""}).values()) for row in csv.DictReader(file))


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "sweep.json"
    path.write_text(json.dumps(SWEEP))
    return path


@pytest.fixture(scope="module")
def expected(file):
    assert main(["sweep", str(file), "--workers", "1"]) == 0
    found = rows(file.with_suffix(".csv"))
    assert len(set(found)) == 90
    return found


def test_two_workers_give_the_same_rows(file, expected, tmp_path):
    assert main(["sweep", str(file), "-o", str(tmp_path / "two.csv"), "--workers", "2"]) == 0
    assert rows(tmp_path / "two.csv") == expected


def test_workers_do_not_import_the_app():
    program = (
        "import sys, tl1.experiments.workers, tl1.experiments.papers;"
        "sys.exit(bool({'streamlit', 'plotly', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_a_dask_cluster_gives_the_same_rows(file, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    output = tmp_path / "dask.csv"
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        address = cluster.scheduler_address
        assert main(["sweep", str(file), "-o", str(output), "--scheduler", address]) == 0
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 45
    assert rows(output) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="the output is not locked there")
def test_killed_and_resumed_gives_the_same_rows(file, expected, tmp_path, capsys):
    output = tmp_path / "killed.csv"
    line = ["sweep", str(file), "-o", str(output), "--workers", "1"]
    with subprocess.Popen([sys.executable, "-m", "tl1.cli", *line, "--trials", "9999"]) as process:
        try:
            while not (output.exists() and output.read_bytes().count(b"\n") > 6):
                assert process.poll() is None
                time.sleep(0.002)
            assert main(line) == 2
        finally:
            process.kill()
    assert "Another sweep is writing" in capsys.readouterr().err
    assert main(line) == 0
    assert "already done" in capsys.readouterr().err
    assert [row for row in rows(output) if int(row[2]) < 15] == expected


def test_errors_are_counted_apart(tmp_path, capsys):
    path = tmp_path / "bad.json"
    too_many = {"solver": "hard", "sparsity": 999}
    path.write_text(json.dumps(SWEEP | {"methods": [too_many], "trials": 1}))
    assert main(["sweep", str(path), "--workers", "1"]) == 1
    assert "3 of 3 runs raised an error" in capsys.readouterr().err
    assert {row[3] for row in rows(tmp_path / "bad.csv")} == {"error"}
