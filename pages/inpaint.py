"""Inpainting: an experiment with a known answer, or the repair of a visitor's photograph."""

from collections.abc import Mapping

import streamlit as st

from tl1.experiments.runs import Method, Run
from tl1.imaging.inpainting import SOLVERS
from tl1.imaging.inpainting.methods import NOISE
from tl1.solver import Solver
from tl1.ui.inpaint import experiment
from tl1.ui.inpaint.repair import marking_controls, show_repair
from tl1.ui.inpaint.trial import Trial, method_with_noise
from tl1.ui.inpaint.uploads import own_photo, practice_photo
from tl1.ui.server.following import drop
from tl1.ui.shell.controls import PICTURE_DEFAULTS, method_controls
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.share import share_menu
from tl1.ui.shell.text import show_input_errors

MOST_STOPS = 20  # a frame takes a fifth of a second

page = open_page("inpaint")

tools = st.container(horizontal=True, vertical_alignment="center", key="tools")
use, messages = tools.container(horizontal=True, width="content"), st.container()
with tools.container(key="photograph"):
    own = own_photo(page, messages)
with use:
    uses = {"experiment": "Experiment", "repair": "Repair my photo"}
    repairing = page.choose("use", "Use", uses, buttons=True) == "repair"
    if not repairing:
        experiment.preset_buttons(page)
if not repairing:
    page.main.open(
        "method.*.*", "amount", "method.penalty", "method.formula.text", most_stops=MOST_STOPS
    )

# Removing an object needs none of these.
settings = st.sidebar.expander("More settings") if repairing else st.sidebar.container()
picture_tab, method_tab = settings.tabs(["Picture", "Method"])
solvers: Mapping[str, Solver] = SOLVERS
trial = python = None
if repairing:
    with picture_tab:
        subject = own or practice_photo()
        marking = marking_controls(page, subject)
        noise = page.control(NOISE, "repair.")
else:
    with picture_tab:
        problem, seed, mask = experiment.damage_controls(page, uploaded=own is not None)
    with messages, show_input_errors():
        trial = Trial.of(problem, seed, own, mask)
    solvers, noise = experiment.solvers_for(page, trial, problem.noise), problem.noise
with method_tab:
    method = method_controls(page, solvers, Method(), defaults=PICTURE_DEFAULTS)
    method = method_with_noise(method, noise)

for job in ("main", "compare", "why") if repairing else ("repair",):
    drop(page, job)
with show_input_errors():
    if repairing:
        python = show_repair(page, subject, marking, method)
    elif trial:
        python = experiment.show_experiment(page, Run(problem, method, seed), trial, own)
if own and own.unsaved:  # every_page.js asks before the tab is closed on this
    st.html(f'<span data-repair="{hash((own.identity, own.version))}"></span>', width="content")

private = own or repairing or (trial and not trial.shared)
share_menu(page, python, "A link does not carry your files or strokes." if private else "")
