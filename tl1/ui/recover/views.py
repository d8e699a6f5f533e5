"""The Recover page's own controls, and the layout of its views."""

import streamlit as st

from tl1.experiments.watching import Case
from tl1.parameters import SEED
from tl1.plots.parts import Frame
from tl1.plots.vectors import (
    CONVERGENCE_PLOTS,
    MATRIX_PLOTS,
    PROBLEM_PLOTS,
)
from tl1.problems.sensing import coherence
from tl1.ui.recover.frames import ANSWERS, VERDICTS, WAY
from tl1.ui.recover.spikes import MOST_SPIKES, NO_SPIKES
from tl1.ui.shell.boards import board
from tl1.ui.shell.faults import WAY_EXPLAINED
from tl1.ui.shell.settings import Settings

_VIEWS = {
    "answer": "Answer",
    "fault": "Whose fault",
    "problem": "Problem",
    "path": "Path",
    "iterates": "Iterates",
    "convergence": "Convergence",
    "matrix": "Matrix",
}
LIVE_VIEWS = "answer", "fault", "problem", "path"
_STILL_PLOTS = {"iterates": ("Iterates",), "convergence": CONVERGENCE_PLOTS, "matrix": MATRIX_PLOTS}


def spikes_control(page: Settings) -> str:
    help = "Each as entry:height, such as 12:1.5, 40:-0.8. With no text, they are random."
    return page.text("spikes", "Your own spikes", help, "", longest=20 * MOST_SPIKES).strip()


def spike_buttons(page: Settings, spikes: str, seed: int) -> None:
    next_seed = {"seed": (seed + 1) % int(SEED.slider[1] + 1)}
    st.button("Next seed", on_click=page.set, args=[next_seed], icon=":material/casino:")
    if spikes:
        st.button("Random spikes", on_click=page.set, args=[{"spikes": ""}])
    if spikes != NO_SPIKES:
        st.button("Clear spikes", on_click=page.set, args=[{"spikes": NO_SPIKES}])


def choose_view(page: Settings) -> str:
    return page.choose("view", "View", _VIEWS, buttons=True)


def show_view(page: Settings, view: str, case: Case, frame: Frame) -> None:
    page.report(frame.facts)
    if view == "answer":
        rows = [VERDICTS, ["Advice"] * 2, *([name] * 2 for name in ANSWERS)]
        board(page, frame, rows, narrow=[ANSWERS[0], VERDICTS[0], "Advice", ANSWERS[1]])
    elif view == "fault":
        rows = [VERDICTS, ["Advice"] * 2, [WAY, ANSWERS[0]]]
        board(page, frame, rows, narrow=[WAY, "Advice", VERDICTS[0]])
        st.caption(WAY_EXPLAINED)
    elif view == "problem":
        signal, matrix, measured = PROBLEM_PLOTS
        board(page, frame, [[signal, ""], [matrix, measured], [matrix, measured]], widths=[4, 1])
        st.caption(
            "Each spike of x selects the column of A below it. y is the sum of those columns, each "
            "times its spike's height. A solver is given only A and y, and must find which columns "
            "were used. Red is positive and blue is negative."
        )
    else:
        plots = [name for name in _STILL_PLOTS[view] if name in frame.parts]
        board(page, frame, [VERDICTS, [plots[0], plots[-1]]], narrow=plots)
    if view == "matrix":
        # All pairs of a very wide matrix would hold the page up.
        sample = "" if case.A.shape[1] <= 4096 else " among the first 4,096"
        st.markdown(
            f"**Coherence {coherence(case.A[:, :4096]):.4f}**: the largest cosine between two "
            f"columns{sample}. The nearer it is to 1, the harder they are to tell apart."
        )
    board(page, frame, [["Ending"]], below="ending")
