from dataclasses import replace

from tl1.cli import main
from tl1.experiments import reproduce
from tl1.experiments.papers import EXPERIMENTS
from tl1.experiments.papers.experiment import Cut

NAME = "zhang-xin-table-4.1"


def test_published_stands_beside_ours_and_a_folder_resumes(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(
        EXPERIMENTS, NAME, replace(EXPERIMENTS[NAME], quick=Cut(2, (5,), ("2 RL",)))
    )
    line = ["reproduce", NAME, "--workers", "1", "-o", str(tmp_path)]
    assert main(line) == 0
    assert "| DCATL1 | 100% |\n| DCATL1, published | 100% |" in capsys.readouterr().out
    assert main([*line, "--summary"]) == 0
    assert "2 of 2 runs were already done" in capsys.readouterr().err
    [row] = reproduce(NAME, workers=1)
    assert (row["k"], row["published"], row["reproduced"], row["trials"]) == (5, 1, 1, 2)


def test_listing_and_an_unknown_name(capsys):
    assert main(["reproduce"]) == 0
    assert capsys.readouterr().out.count("\n") == len(EXPERIMENTS) + 2
    assert main(["reproduce", "fig-9"]) == 2
