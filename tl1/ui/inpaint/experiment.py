"""The Inpaint page's experiment: damage a picture, restore it, and score the result."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from tl1.experiments.runs import Method, Run
from tl1.files.photo import Photo
from tl1.imaging.inpainting import SOLVERS
from tl1.imaging.inpainting.exemplar import WIDE
from tl1.lowrank.ranks import largest_rank
from tl1.parameters import Parameter
from tl1.plots.images import magnitude_plot, singular_value_plot
from tl1.plots.parts import Frame
from tl1.problems.damage import KINDS, USUAL_AMOUNT, InpaintingProblem
from tl1.solver import NO_PENALTY, Solver
from tl1.ui.inpaint.masks import INVERTED, OF_MASK, OwnMask, mask_upload
from tl1.ui.inpaint.rivals import choose_rivals, compare_rivals
from tl1.ui.inpaint.trial import (
    Scored,
    Trial,
    at_rest,
    pictures_of,
    score_in_words,
    solve,
    trial_frame,
)
from tl1.ui.inpaint.uploads import OwnPhoto
from tl1.ui.server.following import drop, follow
from tl1.ui.shell.boards import board, live
from tl1.ui.shell.controls import SIX_WITH_L1, seed_control, six_with_l1_button
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import show_input_errors
from tl1.ui.shell.viewer import show_preview, show_viewer

_OPENING = InpaintingProblem(size=192)  # small enough to follow a drag
_OWN_DAMAGE = "mask"
_THESIS = Run(
    InpaintingProblem("camera", 512, True, "random", 0.7, 0.005, 40),
    Method.of("lowrank", SOLVERS["lowrank"].default_penalty, rank=40),
)
_VIEWS = {"why": "Why it works", "methods": "Compare methods", "penalties": "Compare penalties"}
_VIEW = Parameter("view", "why", "View", "", choices=_VIEWS)
_WHY = f"""A small block of a photograph is a sum of **few waves**, so a few known pixels fix it.
The curves above show how few.

A hole {WIDE} pixels wide or more has no known pixel in its blocks. There each patch is coded by
**one of the photograph's own patches**: sparse recovery again, in a dictionary made of the picture.
The fill is believable, and not the truth. Try *Wide holes* as the damage."""


def damage_controls(
    page: Settings, uploaded: bool
) -> tuple[InpaintingProblem, int, OwnMask | None]:
    """The problem, its seed, and the visitor's mask if that is to be the damage."""
    values, mask = _OPENING.settings(), None
    declared = {p.name: replace(p, default=values[p.name]) for p in _OPENING.parameters()}
    values["sample"] = (page.value if uploaded else page.control)(declared["sample"])
    values |= {name: page.control(declared[name]) for name in ("size", "grey")}
    kinds = replace(declared["damage"], choices={**KINDS, _OWN_DAMAGE: "My own mask"})
    # 70% suits lost pixels but not scratches, so picking a kind leaves the share unchosen again.
    if (kind := page.control(kinds, also={"amount": None})) == _OWN_DAMAGE:
        mask, values["amount"] = mask_upload(page), 0.0
        if mask:
            page.control(INVERTED, OF_MASK)
    else:
        amount = page.control(replace(declared["amount"], default=USUAL_AMOUNT[kind]))
        values |= {"damage": kind, "amount": amount}
    values |= {name: page.control(declared[name]) for name in ("noise", "rank")}
    return InpaintingProblem(**values), seed_control(page), mask


def solvers_for(page: Settings, trial: Trial | None, noise: float) -> Mapping[str, Solver]:
    """Where "auto" would have no use for a penalty, it is not offered one."""
    view = page.value(_VIEW)
    if trial is None or noise or view == "penalties" or not trial.is_all_wide:
        return SOLVERS
    page.carry("method.*")
    summary = "These holes are all wide, so it copies patches into them, which takes no penalty."
    copying = replace(SOLVERS["auto"], summary=summary, needs=NO_PENALTY, default_penalty=None)
    return {**SOLVERS, "auto": copying}


def preset_buttons(page: Settings) -> None:
    six_with_l1_button(
        page, {"view": "penalties", "rivals": list(SIX_WITH_L1), "method.solver": "auto"}
    )
    st.button(
        "The thesis's experiment",
        help="A grey picture cut to rank 40, sampled at 30%, with noise, and completed by TS1-s2.",
        icon=":material/menu_book:",
        on_click=page.set,
        args=[_THESIS.link()],
    )


def show_experiment(page: Settings, run: Run, trial: Trial, own: OwnPhoto | None) -> str:
    """Returns the Python for what is on show."""
    rivals, done = {}, {}
    if page.used["damage"] == _OWN_DAMAGE and not trial.missing.any():
        st.info("No pixel is marked at this size. Upload a mask in the sidebar, or raise the size.")
    picture, panel = st.columns([5, 4], gap="medium")
    with panel.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", key="presented-scores"):
            scored = _show_score(page, run, trial)
        view = page.control(_VIEW, buttons=True)
        if view == "why":
            drop(page, "compare")
            _explain(page, trial)
        else:
            rivals = choose_rivals(page, view, run.method)
            done = compare_rivals(page, trial, rivals)
    with picture:
        pictures = pictures_of(trial, scored, {title: done.get(title) for title in rivals})
        subject = f"experiment {own and own.identity}"
        show_viewer(page, "inpaint", pictures, show="after", against="before", subject=subject)
        height, width = trial.missing.shape
        if own and own.photo.shape != (height, width):
            st.caption(f"Your photograph is shrunk to {width}×{height}. A repair keeps its size.")
    return trial.python(run.method, rivals)


def _show_score(page: Settings, run: Run, trial: Trial) -> Scored | None:
    """Progress, and then the score. Only a sample follows a drag, since frames are shared."""
    so_far, frame = partial(show_preview, "inpaint", "after"), None
    with show_input_errors():
        if trial.shared:
            told = {f"method.{k}": v for k, v in run.method.settings().items() if k != "noise"}
            values = run.problem.settings() | {"seed": run.seed} | told
            frame = (found := live(page, trial_frame, values, show_live=so_far)) and at_rest(found)
        elif scored := follow(
            page, (trial.key, run.method), partial(solve, trial, run.method), so_far
        ):
            frame = Frame({"Score": score_in_words(scored)}, scored)
    if not frame:
        return None
    board(page, frame, below="score")
    offer_file("Download PNG", Photo(frame.value.result.x).encoded, "reconstruction.png")
    return frame.value


def _explain(page: Settings, trial: Trial) -> None:
    sparsity = follow(page, trial.picture, trial.sparsity, name="why", shared=trial.shared)
    if sparsity is None:
        return
    values, magnitudes, needed = sparsity
    affordable = largest_rank(trial.missing.shape, int(np.count_nonzero(~trial.missing)))
    board(
        page,
        {
            "Coefficients": magnitude_plot(magnitudes),
            "Singular values": singular_value_plot(values),
        },
    )
    st.markdown(_WHY)
    st.caption(
        "**Upper plot.** The lower a curve falls, the fewer numbers matter, and the fewer pixels "
        "are needed to find them. The patch method relies on the block coefficients, and the "
        "gradient method on the gradients.\n\n"
        f"**Lower plot.** For 40 dB the whole picture needs rank {needed}, and this many known "
        f"pixels can determine rank {affordable} at most"
        f"{', so the low-rank method falls short' if needed > affordable else ''}. "
        "The non-local method relies on the quicker fall within a stack of similar patches."
    )
