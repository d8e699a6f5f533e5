"""Compares several methods or penalties on one damaged picture."""

from dataclasses import replace

import streamlit as st

from tl1.arrays import Array
from tl1.experiments.runs import Method
from tl1.imaging.inpainting import SOLVERS
from tl1.penalties import PENALTIES
from tl1.penalties.family import at_bend
from tl1.plots.parts import in_rows, picture
from tl1.ui.inpaint.trial import Scored, Trial
from tl1.ui.server.following import follow
from tl1.ui.server.job import Job
from tl1.ui.shell.boards import board
from tl1.ui.shell.controls import (
    PICTURE_DEFAULTS,
    SIX_WITH_L1,
    one_scale_controls,
    one_scale_note,
    opening_penalty,
    penalty_sliders,
)
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain
from tl1.ui.shell.viewer import show_preview

_BEND = 1.0  # in thresholds, by which inpainting measures a coefficient; near that of its own TL1
_CLOSE_UP = 96  # pixels across: few enough for the differences to show


def choose_rivals(page: Settings, view: str, method: Method) -> dict[str, Method]:
    if view == "methods":
        noise = dict(method.options).get("noise")
        rivals = {
            name: method
            if name == method.solver
            else Method.of(name, s.default_penalty, noise=noise)
            for name, s in SOLVERS.items()
            if name != "auto"
        }
        return {SOLVERS[name].label: rival for name, rival in rivals.items()}
    needs = SOLVERS[method.solver].needs
    offered = {name: kind.label for name, kind in PENALTIES.items() if needs.met_by(kind())}
    if not offered:
        st.info(f"{SOLVERS[method.solver].label} takes no penalty. Choose another solver.")
        return {}
    help = "Each runs in the chosen method. The chosen penalty has the parameters of its sliders."
    first, chosen = ["l1", "tl1", "lp", "l0"], method.penalty
    with st.container(horizontal=True, vertical_alignment="center"):
        bend = one_scale_controls(page, _BEND)
    with st.sidebar:
        names = page.choose_many(
            "rivals", "Penalties to compare", offered, help, first, len(SIX_WITH_L1)
        )
        with st.expander("Their parameters"):
            penalties = [
                chosen
                if chosen and chosen.name == name
                else penalty_sliders(page, opening_penalty(name, PICTURE_DEFAULTS), "rivals.")
                for name in names
            ]
        st.caption(one_scale_note(penalties) if bend else "")
    penalties = [at_bend(penalty, bend) for penalty in penalties]
    if method.solver == "auto":  # which would fill a wide hole in one way, whatever the penalty
        method = replace(method, solver="patches")
        st.caption("Each penalty fills every hole by Patches, the method that thresholds blocks.")
    return {p.label if bend else str(p): replace(method, penalty=p) for p in penalties}


def compare_rivals(page: Settings, trial: Trial, rivals: dict[str, Method]) -> dict[str, Scored]:
    def work(job: Job[dict[str, Scored]]) -> dict[str, Scored]:
        done: dict[str, Scored] = {}
        for title, method in rivals.items():
            if not job.report(len(done) / len(rivals), dict(done), plain(title)):
                on_step = job.of_run(len(done), len(rivals), plain(title))
                done[title] = Scored.of(trial, method, on_step)
        return done

    def scores(done: dict[str, Scored]) -> None:
        lines = []
        for title, scored in done.items():
            penalty = rivals[title].penalty
            name = title if penalty is None or str(penalty) == title else f"{title}, {penalty}"
            warning = "" if scored.result.converged else f" :orange[{plain(scored.result.reason)}]"
            lines.append(f"**{plain(name)}**: {scored}{warning}")
        st.caption("  \n".join(lines))

    def live(done: dict[str, Scored]) -> None:
        scores(done)
        for number, scored in enumerate(done.values(), 1):
            show_preview("inpaint", f"rival{number}", scored.result.x, note=scored.decibels)

    key = (trial.key, tuple(rivals.items()))
    done = follow(page, key, work, live, name="compare", shared=trial.shared, heavy=True) or {}
    if done:
        close_ups = {"Original": picture(_middle(trial.original), "Original, close up\n ")}
        for title, scored in done.items():
            close_ups[title] = picture(
                _middle(scored.result.x) / 255, f"{title}\n{scored.decibels}"
            )
        board(page, close_ups, in_rows(list(close_ups), 2 if len(close_ups) <= 4 else 3))
    scores(done)
    return done


def _middle(image: Array) -> Array:
    top, left = (max(side - _CLOSE_UP, 0) // 2 for side in image.shape[:2])
    return image[top : top + _CLOSE_UP, left : left + _CLOSE_UP]
