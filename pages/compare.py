"""The Compare page: several methods on one problem."""

import streamlit as st

from tl1.experiments.runs import Method, numbered_settings
from tl1.experiments.watching import Case
from tl1.parameters import Parameter
from tl1.penalties.family import FAMILY
from tl1.plots.parts import LEGEND, in_rows
from tl1.problems import SparseProblem
from tl1.sparse.system import REGULARISED
from tl1.ui.compare.frames import FEW_METHODS, compare_frame, methods_in
from tl1.ui.compare.report import REPORT
from tl1.ui.shell.boards import board, live
from tl1.ui.shell.controls import SHARED_LAM, one_scale_controls, one_scale_note, six_with_l1_button
from tl1.ui.shell.faults import WAY_EXPLAINED, remedy_buttons
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.paths import show_paths, still_paths
from tl1.ui.shell.share import share_menu
from tl1.ui.shell.sparse_controls import problem_controls, sparse_method_controls
from tl1.ui.shell.text import show_input_errors

# One solver for all, so that the penalty is the only difference.
OPENING = [Method("dca", penalty) for penalty in FAMILY.values()]
SIDE_BY_SIDE = numbered_settings(OPENING) | {"view": "answers"}
COUNT = Parameter("methods", 4, "Methods", "How many to compare.", slider=(2, len(OPENING)))
MOST_STOPS = 64  # a frame is several runs

page = open_page("compare")

tools = st.container(horizontal=True, vertical_alignment="center", key="tools")
page.main.open("bend", "k", "lam", "method?.*.*", "noise", most_stops=MOST_STOPS)

problem_tab, method_tab = st.sidebar.tabs(["Problem", "Methods"])
with problem_tab:
    settings, seed = problem_controls(page, SparseProblem(k=22))
    k, noise = settings["k"], settings["noise"]
with tools:
    views = {"answers": "Reconstructions", "fault": "Whose fault", "race": "Error against time"}
    views |= {"path": "Regularisation path"} if noise else {}
    view = page.choose("view", "View", views, buttons=True)
    six_with_l1_button(page, SIDE_BY_SIDE)
with method_tab:
    page.main.penalties = page.control(COUNT)
    values = settings | {"seed": seed, "methods": page.main.penalties, "view": view}
    page.carry("one_scale", "bend", "lam")
    bend = None if view == "path" else one_scale_controls(page)  # a path moves the bend with λ
    for_all = st.container()
    for number, opening in enumerate(OPENING[: page.main.penalties], 1):
        prefix = f"method{number}."
        with st.expander(f"Method {number}", expanded=number == 1):
            values |= sparse_method_controls(page, opening, k, noise, prefix, path=view == "path")
if bend:
    values["bend"], numbers = bend, range(1, page.main.penalties + 1)
    with for_all:
        if any(f"method{number}.lam" in values for number in numbers):
            values["lam"] = page.control(SHARED_LAM)
        else:
            weighted = {f"method{number}.model": REGULARISED for number in numbers}
            st.button("Give all a weight λ", on_click=page.set, args=[weighted])
        st.caption(one_scale_note([each.penalty for each in methods_in(values) if each.penalty]))
del page.sliders["methods"]  # another method has no settings to draw a frame from

frame = None
with show_input_errors():
    if view == "path":
        problem, each = SparseProblem(**settings), {m.penalty: m for m in methods_in(values)}
        names = {str(place): str(penalty) for place, penalty in enumerate(each)}
        shown = int(page.choose("path", "Entries of", names, buttons=True))
        case = Case.drawn(problem, seed)
        if frame := still_paths(page, (problem, seed), case, [*each.values()], shown, shared=True):
            show_paths(page, frame)
    elif frame := live(page, compare_frame, values):
        plots = [name for name in frame.parts if name not in REPORT]
        rows = in_rows(plots, 2 if len(plots) <= FEW_METHODS else (len(plots) + 1) // 2)
        if view == "race":  # it stands still in a drag, since times vary from run to run
            board(page, frame.parts, rows)
        else:
            board(page, frame, [[LEGEND] * len(rows[0]), *rows])
        if view == "fault":
            st.caption(WAY_EXPLAINED)
        with st.container(horizontal=True, vertical_alignment="center"):
            case = Case.drawn(problem := SparseProblem(**settings), seed)
            faults = frame.value.faults
            remedy_buttons(page, (problem, seed), case, faults, shared=True, several=True)
        report = frame.parts if view == "race" else frame
        board(page, report, [[name] for name in REPORT], below="report")
        if not noise:
            st.caption("Add noise to see how each penalty's answer changes with its weight λ.")

share_menu(page, frame and frame.python)
