"""The Sweep page: success curves and phase diagrams, which fill in as the trials end."""

from functools import partial

import streamlit as st

from tl1.experiments import sweep_file
from tl1.experiments.journal import as_csv
from tl1.experiments.summary import MEASURES_OFFERED, measure_latex
from tl1.plots.sweeps import sweep_plots
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.share import ForPaper, share_menu
from tl1.ui.shell.sweeps import watch_sweeps
from tl1.ui.shell.text import show_input_errors
from tl1.ui.shell.trials import open_trial
from tl1.ui.shell.uploads import kept_upload
from tl1.ui.sweep.controls import PRESETS, loaded_sweep, sweep_controls
from tl1.ui.sweep.view import as_python, explain_sweep

page = open_page("sweep")

controls = st.sidebar.container()
with st.sidebar:
    upload = kept_upload("sweep file", "Load a sweep file", "One saved from this page.", 1)
page.for_file("file.", upload)
with st.container(horizontal=True, vertical_alignment="center", key="tools"):
    measure = page.choose("measure", "Measure", MEASURES_OFFERED, buttons=True)
    st.space("stretch")
    for name, preset in PRESETS.items():
        st.button(name, on_click=page.set, args=(preset,), disabled=upload is not None)

python = paper = None
with show_input_errors():
    with controls:
        sweep = sweep_controls(page) if upload is None else loaded_sweep(page, upload)
    python = partial(as_python, sweep, measure)
    plots = partial(sweep_plots, measure)
    [results], _ = watch_sweeps(page, [sweep], plots, open_trial, shared=upload is None)
    paper = ForPaper(
        partial(plots, [results]), lambda: measure_latex(results.best_of_grids(), measure)
    )
    explain_sweep(results, measure)
    with st.container(horizontal=True):
        offer_file("Every run (CSV)", partial(as_csv, results), "sweep.csv")
        offer_file("Sweep file", partial(sweep_file.dumps, sweep), "sweep.json")

share_menu(page, python, "The link does not carry your file." if upload else "", paper=paper)
