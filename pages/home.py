"""The Home page: what tl1 is, one live figure, and links to the other pages."""

from dataclasses import replace
from typing import Any

import streamlit as st

from tl1.files.locations import APP_ROOT
from tl1.problems import SparseProblem
from tl1.ui.home.frames import home_frame
from tl1.ui.lessons.course import offer_to_continue
from tl1.ui.shell.boards import board, live
from tl1.ui.shell.navigation import GROUPS, PAGES, open_page, page_link
from tl1.ui.shell.share import share_menu

page = open_page("home", "tl1")


def ways_in() -> Any:
    """Returns a place above them."""
    above = st.empty()
    page_link("lessons", "**Start with the lessons**")
    page_link("inpaint", "**Remove an object from a photograph**", {"use": "repair"})
    return above


with st.container(key="only-on-phone"):  # where the figure pushes the words far down
    places = [ways_in()]
words, picture = st.container(key="figure-first").columns([1, 2], gap="large")
with words:
    st.markdown(
        "A signal with only a few non-zero entries, or *spikes*, can be found from far fewer "
        "equations than unknowns, by asking for the solution with the smallest *penalty*.\n\n"
        "The usual penalty is L1, the sum of the entries' sizes. Non-convex ones such as "
        "transformed L1 (TL1) are harder to minimise, but go on working after L1 has failed.\n\n"
        "There are only 64 equations here. Slide to find where each penalty gives out."
    )
    with st.container(key="not-on-phone"):
        places.append(ways_in())
    st.image(
        APP_ROOT / "assets/removal.jpg",
        "Before and after: the badge was painted over.",
        width="stretch",
    )
with picture:
    page.main.open("k")
    spikes = next(p for p in SparseProblem.parameters() if p.name == "k")
    page.control(replace(spikes, label="Spikes among 256 entries", default=22, slider=(2, 48)))
    if frame := live(page, home_frame):
        board(page, frame)

for column, (group, routes) in zip(st.columns(len(GROUPS)), GROUPS.items(), strict=True):
    with column.container(border=True, height="stretch", gap=None, key=f"group-{group}"):
        st.subheader(group, anchor=False)
        for route in routes:
            page_link(route, f"**{PAGES[route][0]}**")
            st.caption(PAGES[route][1])

for number, place in enumerate(places):  # last, since the course takes a moment to read at first
    with place:
        offer_to_continue(page, f"continue-{number}")

share_menu(page, None, live_figure=True)
