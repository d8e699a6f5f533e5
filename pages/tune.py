"""The Tune page: each penalty's success against its bend, and how the best settings compare."""

from functools import partial

import streamlit as st

from tl1.experiments.comparison import Comparison
from tl1.experiments.journal import as_csv
from tl1.experiments.tuning import Tuning
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.share import ForPaper, share_menu
from tl1.ui.shell.sweeps import watch_sweeps
from tl1.ui.shell.text import show_input_errors
from tl1.ui.shell.trials import open_trial
from tl1.ui.tune.controls import tune_controls
from tl1.ui.tune.view import as_python, explain, plots, shaded_control, show_comparison

page = open_page("tune")
page.main.open("matrix", "k", "noise")

python = paper = None
with show_input_errors():
    with st.sidebar.container():
        sweep = tune_controls(page)
        draw = partial(plots, shaded_control(page, sweep))
    python = partial(as_python, sweep)
    [tuning], complete = watch_sweeps(page, [sweep], draw, open_trial, kind=Tuning)
    explain(tuning)
    if complete:
        show_comparison(page, comparison := Comparison(tuning))
        paper = ForPaper(partial(draw, [tuning]), comparison.to_latex)
    else:
        st.caption("The table of best settings follows once every run has ended.")
    offer_file("Every run (CSV)", partial(as_csv, tuning), "tune.csv")

share_menu(page, python, paper=paper)
