"""Measuring a recording sparingly: the controls, the answers and the players."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from tl1.experiments.runs import Method, program
from tl1.experiments.signals import Sensing, needs_no_basis
from tl1.files.recordings import SOUND_RATE, Recording
from tl1.files.sounds import wav_bytes
from tl1.parameters import Parameter
from tl1.penalties import PENALTIES, TL1
from tl1.plots.parts import Frame
from tl1.plots.signals import PANELS, way_labels
from tl1.problems import Measuring
from tl1.sparse.posing import BASIS
from tl1.ui.server.following import follow
from tl1.ui.server.job import Job
from tl1.ui.shell.boards import board
from tl1.ui.shell.controls import penalty_controls, seed_control, tunable_controls
from tl1.ui.shell.settings import Settings

_PLACE = Parameter(
    "place",
    0,
    "Place, % of the way along",
    "Which stretch of the signal is shown.",
    (0, 100),
    step=5,
)
_PENALTIES = {name: kind.label for name, kind in PENALTIES.items() if kind().has_dc_form}


def sensing_controls(page: Settings, recording: Recording) -> None:
    tunable_controls(page, Measuring())
    spiky = recording.values.ndim == 1 and not recording.audible
    if not needs_no_basis(recording.values):
        page.control(replace(BASIS, default="wavelet" if spiky else "dct"))
    penalty_controls(page, _PENALTIES, TL1())
    if recording.frame < recording.values.size:
        page.control(replace(_PLACE, default=recording.liveliest_place))
    seed_control(page)


def show_answers(page: Settings, frame: Frame) -> None:
    panels, sorted_plot = list(PANELS.values()), "Sorted coefficients"
    if "Original" in frame.parts:
        rows = [["Summary"] * 3, ["Original", *panels[:2]], [sorted_plot, *panels[2:]]]
        board(page, frame, rows, narrow=panels[::-1])
    else:
        rows = [["Summary"] * 3, [*panels[:2], sorted_plot], [*panels[2:], sorted_plot]]
        board(page, frame, rows, widths=[5, 5, 4], narrow=panels[::-1])


def play(page: Settings, recording: Recording, sensing: Sensing, key: Any, shared: bool) -> None:
    """The whole sound: as it was, by least squares, and by the chosen solver."""
    labels = way_labels(sensing)
    with st.sidebar:
        offered = {way: labels[way] for way in ("auto", "l1", "penalty")}
        way = page.choose("hear", "Play the answer of", offered, "Of the whole sound.")
    if way != "penalty":
        sensing = replace(sensing, penalty=TL1())  # moving its slider then starts no new work
    columns = st.columns(3)
    with columns[0]:
        st.caption("The whole sound")
        st.audio(wav_bytes(recording.values, SOUND_RATE))
    for column, name, heard in zip(
        columns[1:], ("before", "after"), ("least-squares", way), strict=True
    ):
        with column:
            work = partial(_heard, recording, sensing, heard)
            if found := follow(page, (key, sensing, heard), work, name=name, shared=shared):
                st.caption(f"{labels[heard]}: {found[1]:.1f} dB")
                st.audio(found[0])


def _heard(recording: Recording, sensing: Sensing, way: str, job: Job[Any]) -> tuple[bytes, float]:
    answer = sensing.answer(recording.values, way, recording.frame, job.of_run(0, 1))
    return wav_bytes(answer.x, SOUND_RATE), answer.snr


def sensing_python(loading: list[str], sensing: Sensing, place: int, heard: str = "") -> str:
    """`loading` is the lines that make `recording`. A sound is played in the way `heard`."""
    lines = [
        "from tl1.experiments.signals import WAYS, Sensing",
        "from tl1.problems import Measuring",
        *loading,
        f"signal = recording.excerpt({place})",
        f"sensing = {sensing!r}",
        "answers = {way: sensing.answer(signal, way) for way in WAYS}",
        "for way, answer in answers.items():",
        "    print(way, answer.snr)",
    ]
    for way in ("least-squares", heard) if heard else ():
        whole = f"sensing.answer(recording.values, {way!r}, recording.frame)"
        lines.append(f"print('the whole sound, {way}', {whole}.snr)")
    lines.append("tl1.plots.recovery({way: a.x for way, a in answers.items()}, signal).show()")
    return program(lines, [Method(penalty=sensing.penalty)])


def sample_loading(name: str) -> list[str]:
    return [
        "from tl1.files.recordings import sample_recording",
        f"recording = sample_recording({name!r})",
    ]
