"""The Penalties page: their curves, level lines and threshold curves."""

import streamlit as st

from tl1.experiments.runs import Method
from tl1.parameters import Parameter
from tl1.penalties import TL1, Formula
from tl1.penalties.family import at_bend
from tl1.plots.parts import LEGEND, in_rows
from tl1.plots.penalties import PLANE, PLOTS, REACH
from tl1.plots.surfaces import surface_figure
from tl1.ui.penalties.frames import penalties_frame, penalties_python
from tl1.ui.shell.boards import board, quick
from tl1.ui.shell.charts import show_in_space
from tl1.ui.shell.controls import (
    DEMO_DEFAULTS,
    PENALTY_LABELS,
    SIX_WITH_L1,
    one_scale_controls,
    one_scale_note,
    opening_penalty,
    penalty_sliders,
    six_with_l1_button,
)
from tl1.ui.shell.navigation import open_page, page_link
from tl1.ui.shell.share import share_menu

STEP = Parameter(
    "step",
    0.8,
    "Weight λ",
    "The threshold curve sends v to the x that minimises ½(x − v)² + λ·P(x).",
    slider=(0.01, 10),
    log=True,
)
INPUT = Parameter(
    "input",
    1.5,
    "Input v",
    "Marked on the threshold curve. Drag its ring, and watch the lowest well change sides.",
    slider=(-REACH, REACH),
    step=0.05,
)
SCALED = Parameter(
    "scaled", False, "Same cost at t = 1", "Rescale the penalty curves, to compare their shapes."
)
OTHER = Parameter(
    "other",
    1.0,
    "The other entry",
    "A penalty made of norms looks at all entries, so its curves hold a second one at this value.",
    slider=(0, 3),
    step=0.1,
)
OPENING = {**DEMO_DEFAULTS, "tl1": TL1(0.3)}  # at the opening step, this TL1 has two clear wells
VIEWS = {"overlaid": "Overlaid", "apart": "Side by side", "surfaces": "Level surfaces in 3-D"}

page = open_page("penalties")

with st.container(horizontal=True, vertical_alignment="center", key="tools"):
    view = page.choose("view", "View", VIEWS, buttons=True)
    six_with_l1_button(page, {"penalties": list(SIX_WITH_L1)})
    own = {"penalties": ["tl1", "formula"]}
    st.button(
        "Type your own", help="A formula of yours, beside TL1.", on_click=page.set, args=[own]
    )
of_threshold = () if view == "surfaces" else ("input", "step")
page.main.open("bend", *of_threshold, "formula.text", "*.*")

with st.sidebar:
    names = page.choose_many(
        "penalties", "Penalties", PENALTY_LABELS, "Up to seven at once.", ["l1", "tl1", "l1-l2"], 7
    )
    bend = one_scale_controls(page)
    page.control(INPUT)
    step, page.main.penalties = page.control(STEP), len(names)
    penalties = [penalty_sliders(page, opening_penalty(name, OPENING)) for name in names]
    if bend:
        st.caption(f"Each is divided by its slope at zero. {one_scale_note(penalties)}")
    penalties = [at_bend(penalty, bend) for penalty in penalties]
    other = OTHER.default if all(p.separable for p in penalties) else page.control(OTHER)
    page.control(SCALED)
    for penalty in (each for each in penalties if not isinstance(each, Formula)):
        st.caption(f"**{penalty.label}** ${penalty.formula}$  \n{penalty.summary}")


if not penalties:
    st.info("Choose a penalty in the sidebar.")
elif view == "overlaid":
    frame = quick(page, penalties_frame)
    board(page, frame, [[LEGEND] * 2, PLOTS[:2], PLOTS[2:]], narrow=[LEGEND, *PLOTS[2:]])
    board(page, frame, in_rows(names, 3), below="words")
elif view == "apart":
    frame = quick(page, penalties_frame)
    heads = [f"Name of {penalty.label}" for penalty in penalties]
    rows = [[name, *(f"{name} of {penalty.label}" for penalty in penalties)] for name in PLOTS]
    widths = [max(len(penalties), 4) / 9, *[1] * len(penalties)]
    board(page, frame, [["", *heads], *rows], widths=widths)
    board(page, frame, in_rows(names, 3), below="words")
else:
    for row in in_rows(names, 3):
        for column, name in zip(st.columns(len(row)), filter(None, row), strict=False):
            with column:
                penalty = penalties[names.index(name)]
                show_in_space(
                    page, f"Level surface of {penalty.label}", surface_figure(penalty, PLANE)
                )
    st.caption("Each surface joins the points of one cost. Drag to turn it.")

for penalty in (each for each in penalties if isinstance(each, Formula)):
    with st.container(horizontal=True):
        for route, solver in (("recover", "dca"), ("inpaint", "auto")):
            query = {f"method.{key}": v for key, v in Method(solver, penalty).settings().items()}
            page_link(route, f"Try yours on {route.title()}", query)

python = penalties_python(penalties, step, other, bool(bend)) if penalties else None
share_menu(page, python, live_figure=True)
