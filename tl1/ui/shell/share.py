"""Taking a result away: its link, its Python, its figures and their data."""

import csv
import io
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from tl1.plots.parts import Part, unpacked
from tl1.tables.writing import as_text
from tl1.ui.shell.charts import file_stem
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.live_figure import offer_live_figure
from tl1.ui.shell.rehearsal import RehearsedSettings
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.visited import VisitedSettings

_STOPPED = "You stopped this run early. The link and the Python take it to its end."


class ForPaper(NamedTuple):
    """A sweep's plots and its LaTeX table, each made only when it is asked for."""

    plots: Callable[[], Mapping[str, Part]]
    table: Callable[[], str]


def share_menu(
    page: Settings,
    python: str | Callable[[], str] | None,
    note: str = "",
    live_figure: bool = False,
    paper: ForPaper | None = None,
) -> None:
    """The last call of a page with settings. `note` says what the link cannot carry.

    With `live_figure`, the page's main figure and slider are offered as a web page.
    """
    if isinstance(page, RehearsedSettings):
        return
    if isinstance(page, VisitedSettings):
        page.finish(python() if callable(python) else python or "")
        return
    menu = page.corner.popover(
        "Share", icon=":material/share:", key=f"{page.route}:share", on_change="rerun"
    )
    if not menu.open:
        return
    page.needs_script = True
    with menu:
        st.markdown("**Share link**")
        st.code(page.link(), language=None, width=520)
        if notes := f"{note} {_STOPPED * page.stopped}".strip():
            st.caption(notes)
        if python:
            st.markdown("**Copy as Python**")
            st.code(python if isinstance(python, str) else python(), width=520)
        if live_figure and page.main_board and page.main.sliders:
            offer_live_figure(page)
        if paper:
            _offer_for_paper(page.route, paper)
        for name, chart in page.charts.items():
            _offer_figure(name, chart)


def _offer_for_paper(stem: str, paper: ForPaper) -> None:
    def figure(kind: str) -> bytes:
        from tl1.plots.paper import for_paper  # here, since Matplotlib is slow to load

        return for_paper(list(paper.plots().values()), kind)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.text("For a paper, one column wide", width="stretch")
        for kind in ("pdf", "svg"):
            offer_file(kind.upper(), partial(figure, kind), f"{stem}.{kind}", icon=None)
        offer_file("LaTeX table", paper.table, f"{stem}.tex", icon=None)


def _offer_figure(name: str, chart: go.Figure | Part) -> None:
    """The browser already holds the figure, so it makes the picture too."""
    stem = file_stem(name)
    buttons = " ".join(
        f'<button data-chart="{escape(name)}" data-file="{stem}" data-format="{kind}" '
        f'aria-label="{escape(name)} as {kind.upper()}">{kind.upper()}</button>'
        for kind in ("svg", "png")
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(name, width="stretch")
        st.html(f'<span class="tl1-buttons">{buttons}</span>', width="content")
        offer_file(
            "Data", partial(figure_data, chart), f"{stem}.csv", key=f"data-{name}", icon=None
        )


def figure_data(chart: go.Figure | Part) -> bytes:
    """CSV with one row for each point of each series."""
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(["series", "x", "y", "z"])
    for number, (name, x, y, z) in enumerate(_columns(chart), 1):
        if z is not None and np.size(z) > np.size(x):  # a heat map
            x, y = np.meshgrid(x, y)
        parts = [x, y, *([] if z is None else [z])]
        for point in zip(*(np.ravel(part).tolist() for part in parts), strict=False):
            if all(cell == cell for cell in point):  # not a line's gap, or an empty cell
                cells = (name or f"series {number}", *point)
                rows.writerow([as_text(c) if isinstance(c, str) else c for c in cells])
    return text.getvalue().encode("utf-8-sig")


def _columns(chart: go.Figure | Part) -> list[list[Any]]:
    if isinstance(chart, go.Figure):
        return [[getattr(trace, key, None) for key in ("name", *"xyz")] for trace in chart.data]
    # By way of text, so that single precision does not grow false digits.
    return [
        [
            trace["name"],
            *(trace[k].astype(str).astype(float) if k in trace else None for k in "xyz"),
        ]
        for trace in map(unpacked, chart["series"])
    ]
