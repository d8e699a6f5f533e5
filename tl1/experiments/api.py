"""Sweeps and the papers' experiments from Python."""

from collections.abc import Mapping
from typing import Any

from tl1.parameters import look_up


def run_sweep(
    description: Mapping[str, Any], *, workers: int | None = None, scheduler: str | None = None
) -> list[dict[str, Any]]:
    """A row for each run of a sweep, which is described as in a sweep file."""
    from tl1.experiments.journal import as_dict
    from tl1.experiments.results import Results
    from tl1.experiments.sweep_file import from_description
    from tl1.experiments.workers import fill

    results = Results(from_description(description))
    fill([results], workers=workers, scheduler=scheduler)
    return [as_dict(results.sweep, key, outcome) for key, outcome in results.finished()]


def reproduce(
    name: str,
    *,
    full: bool = False,
    trials: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """A row for each point of a paper's figure or table, with the published number beside ours.

    `trials` raises the quick form's number of trials, up to the paper's.
    """
    from tl1.experiments.papers import EXPERIMENTS
    from tl1.experiments.papers.report import comparison
    from tl1.experiments.results import Results
    from tl1.experiments.workers import fill

    experiment = look_up("name", name, EXPERIMENTS)
    panels = {title: Results(sweep) for title, sweep in experiment.sweeps(full, trials).items()}
    fill(list(panels.values()), workers=workers, scheduler=scheduler)
    return list(comparison(experiment, panels))
