"""The Restore page's experiment, in which the original is known."""

from dataclasses import replace
from functools import partial

import streamlit as st

from tl1.files.photo import Photo
from tl1.imaging.restoring import NOISE
from tl1.parameters import Parameter
from tl1.penalties.base import BEND
from tl1.penalties.family import FAMILY
from tl1.plots.parts import Frame, Progress, Values, in_rows
from tl1.problems.degradation import DRAWING, PICTURES
from tl1.ui.restore.frames import frame_of, sample_frame
from tl1.ui.restore.own import ROW, OwnPhoto
from tl1.ui.restore.recipe import WEIGHT, blur_controls, penalty_control, prior_control
from tl1.ui.server.following import follow
from tl1.ui.shell.boards import board, live
from tl1.ui.shell.controls import seed_control
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.photos import reading_python
from tl1.ui.shell.settings import Settings

VIEWS = {"one": "One penalty", "six": "Six penalties"}
_SIZE = Parameter(
    "size", 128, "Size", "The longer side, in pixels. Smaller is quicker.", (64, 512), step=64
)
_GREY = Parameter("grey", False, "Grey", "Drop the colour.")
_NOISE = replace(NOISE, default=0.1, label="Added noise")
# A gradient is measured in whites, and a coefficient or a singular value in thresholds.
_GRADIENT_BEND, _OTHER_BEND = 0.1, 0.5
_ONE = [["Original", "Degraded", "L1", "Result"], ["Profile"] * 4, ["Verdict"] * 4]
_SIX = in_rows(["Degraded", *(penalty.label for penalty in FAMILY.values())], 4)


def experiment_controls(page: Settings, view: str, own: OwnPhoto | None) -> None:
    picture_tab, method_tab = st.sidebar.tabs(["Picture", "Method"])
    with picture_tab:
        if own or page.choose("sample", "Picture", PICTURES, "What to spoil.") != DRAWING:
            page.control(_GREY)
        page.control(_SIZE)
        page.control(_NOISE)
        blur_controls(page, "It is applied before the noise, and the solver is told of it.")
        seed_control(page)
        page.control(ROW)
    with method_tab:
        prior = prior_control(page, "gradient")
        if view == "one":
            penalty_control(page, prior)
        else:
            bend = _GRADIENT_BEND if prior == "gradient" else _OTHER_BEND
            page.control(replace(BEND, default=bend))
        page.control(WEIGHT)


def show_experiment(page: Settings, view: str, own: OwnPhoto | None) -> str | None:
    """Returns the Python for what is on show. Only a sample follows a drag: frames are shared."""
    if own:
        values: Values = page.used | {"view": view}
        work = partial(_own_frame, own.shrunk(values["size"]), own.name, values)
        frame = follow(page, (own.identity, repr(values)), work)
    else:
        frame = live(page, sample_frame)
    if not frame:
        return None
    shown = frame if not own else frame.parts
    if view == "one":
        board(page, shown, _ONE, narrow=["Result", "Profile", "Verdict", "L1"])
    else:
        board(page, shown, _SIX)
        board(page, shown, [["Verdict"], ["Profile"]], below="profile")
    offer_file("Download PNG", Photo(frame.value).encoded, "restored.png")
    return frame.python


def _own_frame(photo: Photo, name: str, values: Values, job: Progress) -> Frame:
    shades = "grey" if values["grey"] else "floats"
    source = [*reading_python(name), f"original = photo.shrunk({values['size']}).{shades}()"]
    return frame_of(getattr(photo, shades)(), source, values, job)
