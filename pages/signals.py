"""The Signals page: recovers a recording from few measurements, or fills an upload's blanks."""

from functools import partial

import streamlit as st

from tl1.experiments.signals import Sensing
from tl1.files.recordings import RECORDINGS, sample_recording
from tl1.ui.server.following import follow
from tl1.ui.shell.boards import board, live
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.share import share_menu
from tl1.ui.shell.text import show_input_errors
from tl1.ui.signals.frames import frame_of, sample_frame
from tl1.ui.signals.own import own_signal
from tl1.ui.signals.repair import show_repair, wants_repair
from tl1.ui.signals.view import play, sample_loading, sensing_controls, sensing_python, show_answers

page = open_page("signals")

name = page.choose("signal", "Signal", RECORDINGS | {"own": "My own"}, buttons=True)
page.main.open("percent", "basis", "*.*", "place")

python = None
with show_input_errors():
    own = own_signal(page) if name == "own" else None
    if own and wants_repair(page, own):
        python = own.repair_python
        show_repair(page, own)
    elif own or name != "own":
        recording = own.recording if own else sample_recording(name)
        with st.sidebar:
            sensing_controls(page, recording)
        values, key = dict(page.used), own.key if own else name
        sensing, loading = (
            Sensing.from_settings(values),
            own.loading if own else sample_loading(name),
        )
        with st.container():
            if own:
                frame = follow(page, (key, *values.items()), partial(frame_of, recording, values))
            else:
                frame = live(page, sample_frame, values)
            if frame:
                show_answers(page, frame)
        if recording.audible:
            play(page, recording, sensing, key, shared=not own)
        python = sensing_python(loading, sensing, values.get("place", 0), page.used.get("hear", ""))
        if frame:
            board(page, frame, [["Ending"]], below="ending")

share_menu(page, python, "A link does not carry your file." if name == "own" else "")
