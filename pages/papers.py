"""The Papers page: the papers' experiments, run again beside the published numbers."""

from functools import partial

import streamlit as st

from tl1.experiments.papers import EXPERIMENTS, PAPERS
from tl1.experiments.papers.experiment import CITATIONS
from tl1.experiments.results import MEASURES
from tl1.ui.papers.answers import show_answers
from tl1.ui.papers.view import (
    as_python,
    comparison_csv,
    is_large,
    panel_plots,
    show_verdicts,
    size_control,
)
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.share import share_menu
from tl1.ui.shell.sweeps import watch_sweeps
from tl1.ui.shell.text import plain

page = open_page("papers")

with st.sidebar:
    paper = page.choose("paper", "Paper", PAPERS, "The four that tl1 implements.")
    st.caption("[{1}]({2}), by {0}.".format(*CITATIONS[paper]))
    offered = {name: f"{e.place}: {e.title}" for name, e in EXPERIMENTS.items() if e.paper == paper}
    experiment = EXPERIMENTS[page.choose("experiment", "Figure or table", offered)]
    size = size_control(page, experiment)
    measure = page.choose("measure", "Show", {m: MEASURES[m].label for m in experiment.measures})
    st.caption(plain(experiment.remarks))

with st.container(key="presented-source"):
    st.markdown(f"**{plain(experiment.source)}.** {plain(experiment.title)}")
sweeps = experiment.sweeps(**size)
if experiment.pictured:
    show_answers(page, *sweeps.values())
parts, complete = watch_sweeps(
    page,
    list(sweeps.values()),
    lambda parts: panel_plots(experiment, dict(zip(sweeps, parts, strict=True)), measure),
    large=is_large(sweeps.values()),
)
panels = dict(zip(sweeps, parts, strict=True))
if complete:
    show_verdicts(page, experiment, panels, measure)
else:
    st.caption("The paper's claims are judged once every run has ended.")

offer_file(
    "Published and reproduced (CSV)",
    partial(comparison_csv, experiment, panels),
    f"{experiment.name}.csv",
)
share_menu(page, as_python(experiment, size))
