"""The Tune page's figure and table, and the tuning as Python."""

import streamlit as st

from tl1.experiments.comparison import Comparison
from tl1.experiments.runs import program
from tl1.experiments.summary import held_fixed
from tl1.experiments.sweep import Sweep
from tl1.experiments.tuning import Tuning
from tl1.plots.parts import Part
from tl1.plots.tuning import profile_plot
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain

_POOLED = "all"


def shaded_control(page: Settings, sweep: Sweep) -> list[int] | None:
    names = [method.penalty.name for _, method in sweep.methods if method.penalty]
    choices = {_POOLED: "All that have a bend"} | dict(zip(names, sweep.titles, strict=True))
    help = "The two shades share out the problems that were not recovered, by whose fault it was."
    chosen = page.choose("shade", "Shade the failures of", choices, help)
    return None if chosen == _POOLED else [names.index(chosen)]


def plots(shaded: list[int] | None, parts: list[Tuning]) -> dict[str, Part]:
    return {"Success against bend": profile_plot(parts[0], shaded)}


def explain(tuning: Tuning) -> None:
    noisy = (
        "Each curve is at the slope at zero that was chosen for it. " * tuning.sweep.may_be_noisy
    )
    st.caption(
        f"{held_fixed(tuning.sweep)}. A penalty's *bend* is the size of entry at which its slope "
        "has halved. L1 and L1 − L2 have none, so their lines are level, and Lp is smoothed to get "
        f"one. {noisy}Click a point to open one of its trials on the Recover page."
    )


def show_comparison(page: Settings, comparison: Comparison) -> None:
    for name, row in zip(page.used["penalties"], comparison.rows, strict=True):
        page.report(
            {f"{name}.{key}": row[key] for key in ("success", "bend") if row[key] is not None}
        )
    heading, rows = comparison.written()
    st.dataframe([dict(zip(heading, row, strict=True)) for row in rows], hide_index=True)
    st.caption(plain(comparison.verdict()))


def as_python(sweep: Sweep) -> str:
    methods = [method for _, method in sweep.methods]
    how = f"solver={methods[0].solver!r}, trials={sweep.trials}, seed={sweep.seed}, profile=True"
    lines = [
        "from tl1.problems import SparseProblem",
        f"problem = {sweep.problem!r}",
        f"penalties = {[method.penalty for method in methods]!r}",
        f"comparison = tl1.experiments.tune(problem, penalties, {how})",
        "print(comparison)",
        "tl1.plots.success_curves(comparison).show()",
    ]
    return program(lines, methods)
