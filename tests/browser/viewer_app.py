"""A page with nothing but a viewer of known pictures, which says what the server has heard."""

import json

import numpy as np
import streamlit as st

from tl1.errors import InputError
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.viewer import Brush, Inset, Picture, show_preview, show_viewer

state = st.session_state
st.set_page_config(layout="wide")
st.title("Viewer")
page = Settings("viewer", "page" not in state, st.container(), st.empty())
state["page"] = "open"


def flat(*colour):
    return np.full((40, 60, 3), colour, np.uint8)


def keep(strokes):
    if len(strokes) > 3:
        raise InputError("Three strokes are enough.")
    state["strokes"] = strokes


pictures = {
    "after": Picture("After", flat(0, 200, 0), "30 dB", [Inset(flat(9, 9, 9), (540, 0, 60, 40))]),
    "before": Picture("Before", flat(200, 0, 0)),
    "other": Picture("Other", flat(0, 0, 200)),
}
use = page.choose("use", "Use", {name: name for name in ("look", "paint", "large")})
if use == "large":  # columns that are black and white in turn, which the overview shows grey
    stripes = state.setdefault("stripes", np.tile(np.uint8([0, 255]), (2800, 2100)))
    pictures = {"after": Picture("After", stripes)}
strokes = state.setdefault("strokes", ())
brush = Brush(strokes, keep, settled=min(len(strokes), 1), width=14) if use == "paint" else None
against = "before" if use == "look" else "none"
show_viewer(page, "test", pictures, against=against, shape=(400, 600), brush=brush)
if st.checkbox("Preview"):
    show_preview("test", "after", flat(250, 250, 0), note="so far")
st.button("Preset", on_click=page.set, args=[{"zoom": 2, "across": 0, "down": 0}])
st.text(json.dumps(page.used | {"strokes": strokes}))
st.container(height=900, border=False).write("Room to scroll")
