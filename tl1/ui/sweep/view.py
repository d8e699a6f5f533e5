"""The Sweep page's figures, the trial that a click opens, and the sweep as Python."""

from typing import Any

import streamlit as st

from tl1.errors import InputError
from tl1.experiments.results import Results, unconverged
from tl1.experiments.sweep import Sweep
from tl1.experiments.sweep_file import description
from tl1.ui.shell.links import as_query
from tl1.ui.shell.text import plain
from tl1.ui.sweep.quantities import require_sliders

_ALWAYS = ("matrix", "m", "n", "k", "rows", "columns", "rank", "sampling")


def explain_sweep(results: Results, measure: str) -> None:
    sweep = results.sweep
    band = "95% confidence intervals" if measure == "success" else "the quartiles"
    hint = f"The bands are {band}. Click a point" if len(sweep.axes) == 1 else "Click a cell"
    page_name = sweep.problem.call.title()
    st.caption(
        f"{_held_fixed(sweep)}. {hint} to open one of its trials on the {page_name} page. "
        + unconverged([results])
    )


def _held_fixed(sweep: Sweep) -> str:
    """The problem's size, and whatever else is not at its default."""
    words = []
    for parameter in sweep.problem.parameters():
        value = getattr(sweep.problem, parameter.name)
        if parameter.name in sweep.held and (
            parameter.name in _ALWAYS or value != parameter.default
        ):
            words.append(
                parameter.choices[value] if parameter.choices else f"{parameter.name} = {value:g}"
            )
    return ", ".join(words)


def open_trial(parts: list[Results], picked: Any) -> None:
    """`picked` comes from the browser, and may be of a sweep that has since changed."""
    [results] = parts
    try:
        method, place = map(int, picked)
        run = results.typical_run(method, results.sweep.points[place])
    except (TypeError, ValueError, IndexError):
        return
    try:
        require_sliders(run.problem)
    except InputError as error:
        st.info(plain(f"This trial is beyond the other page's sliders: {error}"))
        st.code(run.python())
    else:
        st.switch_page(f"pages/{run.problem.call}.py", query_params=as_query(run.link()))


def as_python(sweep: Sweep, measure: str = "success") -> str:
    entries = "".join(f"    {key!r}: {value!r},\n" for key, value in description(sweep).items())
    return (
        "from tl1.experiments import run_sweep\nfrom tl1.plots import success_curves\n\n"
        f"sweep = {{\n{entries}}}\n"
        "rows = run_sweep(sweep)\n"
        'print(sum(row["outcome"] == "recovered" for row in rows), "of", len(rows), "recovered")\n'
        f"success_curves(sweep, rows, measure={measure!r}).show()"
    )
