"""The MRI page's other scanner: X-ray tomography."""

import streamlit as st

from tl1.imaging.tomography.choice import FOR_GRADIENT
from tl1.penalties import PENALTIES
from tl1.problems import CtProblem
from tl1.ui.mri.frames import ANSWERS, OBJECTS, PREFIX, ROWS, tomography_frame
from tl1.ui.mri.view import offer_files
from tl1.ui.shell.boards import board, live
from tl1.ui.shell.controls import PICTURE_DEFAULTS, penalty_controls, seed_control, tunable_controls
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import show_input_errors

MAIN = tuple(f"{PREFIX}.{name}" for name in ("views", "span", "noise", "*.*"))
_PRESETS: dict[str, dict[str, object]] = {
    "Few views": {},
    "A limited range of angles": {"views": 32, "span": 90.0},
    "Edges within pixels": {"finer": True},
    "A real brain": {"image": "brain", "views": 24},
}
_RESET = dict.fromkeys(("image", "views", "span", "noise", "finer", "penalty"))
_MOST_STOPS = 12  # of each slider, since a frame takes about a second


def show_tomography(page: Settings) -> str | None:
    """Returns the Python for what is on show."""
    prefix, page.main.most_stops = f"{PREFIX}.", _MOST_STOPS
    with st.sidebar.container(gap="xxsmall"):
        for label, changes in _PRESETS.items():
            values = {prefix + name: value for name, value in (_RESET | changes).items()}
            st.button(label, on_click=page.set, args=[values], width="stretch")
    with st.sidebar.container():
        page.choose(f"{prefix}image", "Object", OBJECTS, "It is cut to the circle that is scanned.")
        tunable_controls(page, CtProblem(), prefix)
        offered = {name: kind.label for name, kind in PENALTIES.items() if kind().has_dc_form}
        defaults = {**PICTURE_DEFAULTS, FOR_GRADIENT.name: FOR_GRADIENT}
        penalty_controls(page, {"auto": "Chosen by the solver", **offered}, None, prefix, defaults)
        seed_control(page)
    with show_input_errors():
        if frame := live(page, tomography_frame):
            board(page, frame, ROWS, narrow=ANSWERS[::-1])
            st.caption("The scan is simulated, with parallel rays. It is not for clinical use.")
            offer_files(PREFIX, **frame.value)
            return frame.python
    return None
