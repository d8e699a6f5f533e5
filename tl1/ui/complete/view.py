"""The Complete page's controls, its background work and what it says about a run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from tl1.arrays import Array, relative_error
from tl1.driver import OnStep, Result, Step
from tl1.experiments.runs import SUCCESS, Method
from tl1.lowrank import SOLVERS, complete
from tl1.lowrank.completion import takes_categories
from tl1.parameters import Parameter
from tl1.plots.completion import convergence_plots, heat_maps, spectrum_plot
from tl1.plots.parts import Part
from tl1.problems.matrices import CompletionProblem
from tl1.tables import Document, Filling, fill
from tl1.tables.filling import usable
from tl1.ui.server.job import Job
from tl1.ui.shell.boards import board
from tl1.ui.shell.controls import method_controls, seed_control
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import how_it_ended, plain
from tl1.words import counted

_RANK = Parameter("rank", 0, "Rank given", "What the solver is told. At 0 it is not told.", (0, 60))
_CURVES = "Singular values", "Convergence", "Rank"
_LINES, _LIVE_LINES = 300, 100  # of a heat map; a browser busy with large ones is slow to take Stop

Figures = dict[str, Part]


def problem_controls(page: Settings) -> tuple[dict[str, Any], int]:
    """The problem's settings, which may not fit together, and the seed."""
    declared = {p.name: p for p in CompletionProblem.parameters()}
    declared["rank"] = replace(declared["rank"], default=15)
    for name in ("rank", "sampling", "rows", "columns", "noise"):
        page.control(declared[name])
    if page.control(declared["factors"]) == "gaussian":
        page.control(declared["covariance"])
        page.control(declared["mean"])
    return {name: page.value(p) for name, p in declared.items()}, seed_control(page)


def completion_method(page: Settings) -> Method:
    method = method_controls(page, SOLVERS, Method())
    rank = page.control(_RANK, "method.")
    options = dict(method.options) | ({"rank": rank} if rank else {})
    return Method.of(method.solver, method.penalty, **options)


def solve(M: Array, truth: Array, method: Method, job: Job[Result]) -> Result:
    return complete(M, on_step=_watcher(M, truth, job), **method.keywords())


def fill_table(document: Document, method: Method, job: Job[Filling]) -> Filling:
    keywords = method.keywords()
    helped = takes_categories(method.solver, keywords.get("rank")) and "category" in document.kinds
    M = document.trusted[usable(document, helped)]
    return fill(document, on_step=_watcher(M, None, job), **keywords)


def _watcher(M: Array, truth: Array | None, job: Job[Any]) -> OnStep:
    """Without a truth to compare with, a second run may follow, to estimate the error."""
    runs = 0

    def on_step(step: Step) -> bool:
        nonlocal runs
        runs += step.iteration == 1
        if runs > 1:
            return job.report(step.progress, note="Estimating the error")
        return job.on_step(step, lambda x: _figures(M, x, truth, step.metrics, _LIVE_LINES))

    return on_step


def _figures(
    M: Array, x: Array, truth: Array | None, metrics: Mapping[str, float], lines: int
) -> Figures:
    by_column = truth is None and bool(metrics.get("standardized"))
    maps = heat_maps(M, x, truth, by_column, lines)
    return maps | {"Singular values": spectrum_plot(M, x, truth, metrics)}


def show_figures(page: Settings, figures: Figures) -> None:
    """The heat maps in one row, above the curves."""
    curves = [name for name in figures if name in _CURVES]
    maps = [name for name in figures if name not in _CURVES]
    cells = len(maps) * max(len(curves), 1)
    rows = [
        [name for name in row for _ in range(cells // len(row))] for row in (maps, curves) if row
    ]
    board(page, figures, rows)


def difficulty(problem: CompletionProblem) -> None:
    beyond = " No method can recover this one." if problem.freedom_ratio > 1 else ""
    st.markdown(
        f"**Freedom ratio {problem.freedom_ratio:.2f}** unknowns per observed entry. The largest "
        f"recoverable rank from these {problem.observed:,} entries is "
        f"**{problem.largest_rank}**.{beyond}"
    )


def _facts(result: Result) -> str:
    facts = f"{result.iterations} iterations · {result.seconds:.2f} s"
    if "rank" in result.history[-1] and "model" not in result.details:
        return f"rank {result.history[-1]['rank']} · {facts}"
    return facts


def verdict(result: Result, truth: Array, noise: float) -> None:
    error = relative_error(result.x, truth)
    facts = f"error {error:.2g} · {_facts(result)}"
    if error < max(SUCCESS, min(2 * noise, 0.5)):
        title = "Recovered" if error < SUCCESS else "Recovered to about the noise level"
        st.success(f"**{title}** · {facts}", icon=":material/check_circle:")
    else:
        st.warning(f"**Not recovered** · {facts}", icon=":material/cancel:")
    if not result.converged:
        how_it_ended(result)


def table_verdict(document: Document, filling: Filling) -> None:
    result, count = filling.result, int(filling.marks(document).sum())
    title = "Filled" if result.converged else "Filled, but see the warning"
    estimate = plain(filling.held_out or "No error estimate was made.")
    if count or document.blank[:, document.numeric].any():
        st.info(f"**{title}** · {counted(count, 'cell')} · {_facts(result)}  \n{estimate}")
    else:
        st.info("**Nothing is missing** in the columns that are taken as numbers.")
    if not result.converged:
        how_it_ended(result)
    for note in filling.notes:
        st.warning(plain(note), icon=":material/warning:")


def show_result(page: Settings, M: Array, x: Array, truth: Array | None, result: Result) -> None:
    x = np.where(np.isnan(x), result.x, x)  # text and codes among the numbers are left unfilled
    figures = _figures(M, x, truth, result.history[-1], _LINES)
    if "model" in result.details:  # it has no rank, and no threshold
        del figures["Singular values"]
    else:
        figures |= convergence_plots(result.history)
    show_figures(page, figures)
    if result.converged:
        how_it_ended(result)


def show_filling(page: Settings, document: Document, filling: Filling) -> None:
    M = document.trusted
    x = np.where(document.blank, filling.values, M)
    show_result(page, M[filling.window], x[filling.window], None, filling.result)
