"""Opening one trial of a sweep on the page that shows a single run."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from tl1.errors import InputError
from tl1.experiments.results import Results
from tl1.experiments.runs import Run
from tl1.parameters import SEED, Parameter
from tl1.sparse.inputs import MODEL_KEYWORDS
from tl1.ui.shell.links import as_query
from tl1.ui.shell.text import plain


def open_trial(parts: list[Results], picked: Any) -> None:
    """`picked` is a method and a place, from the browser. The sweep may since have changed."""
    try:
        method, place = map(int, picked)
        results = parts[0].drawn_at(place)
        run = results.typical_run(method, results.sweep.points[place])
    except (TypeError, ValueError, LookupError):
        return
    try:
        require_sliders(run)
    except InputError as error:
        st.info(plain(f"This trial is beyond the other page's sliders: {error}"))
        st.code(run.python())
    else:
        st.switch_page(f"pages/{run.problem.call}.py", query_params=as_query(run.link()))


def require_sliders(run: Run) -> None:
    """Refuse a run that a link cannot open."""
    hold_to_sliders([*run.problem.parameters(), SEED], run.problem.settings() | {"seed": run.seed})
    if penalty := run.method.penalty:
        hold_to_sliders(penalty.parameters(), penalty.settings())
    if run.problem.call == "recover":
        hold_to_sliders(MODEL_KEYWORDS.values(), {k: v for k, v in run.method.options if v})


def hold_to_sliders(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> None:
    for parameter in parameters:
        if parameter.name in values:
            replace(parameter, limits=parameter.slider).check(values[parameter.name])
