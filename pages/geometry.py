"""The Geometry page: a small system's solutions, the minima of a penalty on them, and DCA."""

import streamlit as st

from tl1.parameters import Parameter
from tl1.penalties import L1, TL1
from tl1.plots.geometry import touch_in_space
from tl1.ui.geometry.guarantees import read_guarantee_settings, show_guarantees
from tl1.ui.geometry.view import (
    EXAMPLES,
    drag_line,
    equation,
    geometry_frame,
    geometry_python,
    show_corners,
    start_of,
    typed_system,
)
from tl1.ui.shell.boards import board, quick
from tl1.ui.shell.charts import show_in_space
from tl1.ui.shell.controls import PENALTY_LABELS, penalty_controls
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.share import share_menu
from tl1.ui.shell.text import show_input_errors

LEVEL = Parameter(
    "level",
    1.0,
    "Level",
    "Grow the level set. At 1 it first touches the solutions.",
    slider=(0, 2),
    step=0.05,
)
FROM_ZERO = Parameter(
    "from_zero", False, "Start DCA at zero", "As the papers do: its first step is then plain L1."
)
START = Parameter(
    "start", 0.5, "DCA starts at", "A point of the line, from left (0) to right (1).", step=0.02
)
PLOTS = "First touch", "Penalty along the line"
VIEWS = {"plane": "In the line's plane", "space": "In 3-D"}

page = open_page("geometry")

with (tools := st.container(horizontal=True, vertical_alignment="center", key="tools")):
    for name, example in EXAMPLES.items():
        st.button(name, on_click=page.set, args=[example.settings])
page.main.open("start", "level", "*.*")
with st.sidebar:
    penalty = penalty_controls(page, PENALTY_LABELS, TL1()) or TL1()
    level = page.control(LEVEL)
    if penalty.has_dc_form and not page.control(FROM_ZERO):
        page.control(START)
    opening = EXAMPLES["Where L1 goes wrong"]
    A = page.text("A", "A", "A row on each line. Ctrl+Enter applies it.", opening.A, lines=True)
    y = page.text("y", "y", "One number for each row of A.", opening.y)

python = None
with show_input_errors():
    system = typed_system(A, y)
    python = geometry_python(system, penalty, start_of(system, page.used))
    st.sidebar.latex(equation(system))
    theory_first = read_guarantee_settings(page)
    in_space = system.A.shape[1] == 3
    if in_space and system.plane is not None:
        with tools:
            in_space = page.choose("view", "View", VIEWS, buttons=True) == "space"
    frame = quick(page, geometry_frame, gesture=drag_line)
    if theory_first:
        show_guarantees(page, frame)

    answers = ["Answer", "Answer" if penalty == L1() else "Answer of L1"]
    plots = [name for name in PLOTS[in_space:] if name in frame.parts]
    path = [["DCA", "DCA"]] if "DCA" in frame.parts else []
    if in_space:
        board(page, frame, [answers], below="answers")
        space, beside = st.columns(2)
        with space:
            show_in_space(page, "First touch in 3-D", touch_in_space(system, penalty, level))
        if plots or path:
            with beside:
                board(page, frame, [[name] for name in plots + ["DCA"] * len(path)], below="line")
    else:
        figures = [[plots[0], plots[-1]]] if plots else []
        rows = [answers, *figures, *path]
        board(page, frame, rows, narrow=[*plots[:1], *answers], below="" if plots else "answers")
    note = next((e.note for e in EXAMPLES.values() if (A, y) == (e.A, e.y)), "")
    hint = " Drag the line, its corners or DCA's start." * system.is_line
    st.caption(note + (" Drag the figure in 3-D to turn it." if in_space else hint))
    if not system.is_line:
        show_corners(system, penalty)
    if not theory_first:
        show_guarantees(page, frame)

share_menu(page, python, live_figure=True)
