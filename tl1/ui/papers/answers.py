"""The answers themselves, for a paper's figure that draws signals or pictures."""

from typing import Any

import numpy as np

from tl1.experiments.sweep import Sweep
from tl1.experiments.watching import Case
from tl1.plots.parts import Part, picture
from tl1.plots.vectors import answer_plots
from tl1.ui.server.following import follow
from tl1.ui.server.job import Job
from tl1.ui.shell.boards import board
from tl1.ui.shell.settings import Settings


def show_answers(page: Settings, sweep: Sweep) -> None:
    """Each method's answer to the sweep's first problem."""
    parts = follow(
        page,
        sweep.fingerprint + str(sweep.points),
        lambda job: _parts(sweep, job),
        name="answers",
        shared=True,
    )
    if parts:
        board(page, parts, [list(parts)], below="answers")


def _parts(sweep: Sweep, job: Job[Any]) -> dict[str, Part]:
    runs = [sweep.run(index, sweep.points[0], 0) for index in range(len(sweep.methods))]
    drawn = runs[0].problem.draw(runs[0].seed)
    truth, parts = drawn[-1], {}
    if truth.ndim == 2:
        parts = {"Original": picture(truth, "Original"), "Given": picture(drawn[0], "Given")}
    for done, ((label, method), run) in enumerate(zip(sweep.methods, runs, strict=True)):
        x = run.solve(job.of_run(done, len(runs)), drawn).x
        if job.stopped:
            break
        if x.ndim == 2:
            parts[label] = picture(x, label)
        else:
            title = f"{label}: off by {np.abs(x - truth).max():.0e}"
            [parts[label]] = answer_plots(Case(*drawn), [(title, x, method.penalty)])
    return parts
