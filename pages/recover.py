"""The Recover page: one sparse signal, recovered by the chosen method and by L1."""

from functools import partial

import streamlit as st

from tl1.arrays import Array
from tl1.experiments.runs import Method
from tl1.penalties import TL1
from tl1.plots.paths import SHIFT
from tl1.plots.vectors import answer_plots
from tl1.problems import SparseProblem
from tl1.ui.recover.frames import beside_l1, drag_spike, frame_of, recover_frame
from tl1.ui.recover.own_data import offer_answer, read_own_data, upload_controls
from tl1.ui.recover.spikes import case_with
from tl1.ui.recover.views import (
    LIVE_VIEWS,
    choose_view,
    show_view,
    spike_buttons,
    spikes_control,
)
from tl1.ui.server.following import follow
from tl1.ui.shell.boards import board, live
from tl1.ui.shell.faults import remedy_buttons
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.paths import show_paths, still_paths
from tl1.ui.shell.share import share_menu
from tl1.ui.shell.sparse_controls import problem_controls, sparse_method_controls
from tl1.ui.shell.sparse_values import METHOD, method_in
from tl1.ui.shell.text import show_input_errors

page = open_page("recover")

with (tools := st.container(horizontal=True, vertical_alignment="center", key="tools")):
    view = choose_view(page)
    st.space("stretch")
    mending = st.container(horizontal=True, width="content")
page.main.open(SHIFT.name, "k", "method.*.*", "noise", "m")

with st.sidebar.container():
    sources = {"random": "Random", "files": "My own data"}
    from_files = page.choose("data", "Data", sources, buttons=True) == "files"
    if from_files:
        uploads, k, noise = upload_controls(page), 10, 0.0
    else:
        rare = st.sidebar.expander("More about the problem")
        with rare:
            spikes = spikes_control(page)
        settings, seed = problem_controls(page, SparseProblem(k=22), rare, ["k"] * bool(spikes))
        k, noise = spikes.count(":") if spikes else settings["k"], settings["noise"]
    opening = Method() if from_files else Method("dca", TL1())
    rare = st.sidebar.expander("More about the method")
    told = sparse_method_controls(page, opening, k, noise, more=rare, path=view == "path")
    method = method_in(told, METHOD, k, noise)

shift = page.control(SHIFT) if view == "path" else 0

if not from_files:
    with tools:
        spike_buttons(page, spikes, seed)


def show_so_far(x: Array) -> None:
    assert case is not None
    board(page, {"So far": answer_plots(case, [("So far", x, method.penalty)])[0]})


frame = None
with show_input_errors():
    own = case = None
    if not from_files:
        problem = SparseProblem(**settings)
        case = case_with(problem, seed, spikes)[0]
    elif own := read_own_data(page, uploads):
        case = own.case
    else:
        st.info(
            "Upload a matrix A and measurements y in the sidebar, "
            "or one table that has y as a column.",
            icon=":material/upload:",
        )

    key = own.key if own else case and (problem, seed, spikes)
    if view in LIVE_VIEWS and not from_files:
        values = settings | {"seed": seed, "spikes": spikes, "view": view} | told
        gesture = drag_spike if view == "answer" else None
        values |= {SHIFT.name: shift}
        frame = live(page, recover_frame, values, gesture=gesture, show_live=show_so_far)
    elif own and view == "path":
        frame = still_paths(page, own.key, own.case, [method], 0, shift, own.column_labels)
    elif case is not None:
        work = partial(beside_l1, case, method)
        if runs := follow(page, (key, method), work, show_so_far, shared=own is None):
            frame = frame_of(view, case, *runs)

    if frame and case is not None:
        if view == "path":
            show_paths(page, frame, live=not from_files)
        else:
            show_view(page, view, case, frame)
        with st.container(horizontal=True):
            offer_answer(frame.value, own)
        with mending:
            remedy_buttons(page, key, case, frame.value.faults, shared=own is None)

note = "A link does not carry your files." if from_files else ""
share_menu(page, frame and frame.python, note, live_figure=True)
