"""The regularisation path, on Recover and on Compare."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import streamlit as st

from tl1.experiments.runs import Method
from tl1.experiments.watching import Case, Watched, validating
from tl1.plots.parts import Frame
from tl1.plots.paths import PARTS
from tl1.ui.server.following import follow
from tl1.ui.server.job import Job
from tl1.ui.shell.boards import board
from tl1.ui.shell.handover import path_frame_of, race
from tl1.ui.shell.settings import Settings


def still_paths(
    page: Settings,
    key: Hashable,
    case: Case,
    methods: Sequence[Method],
    shown: int = 0,
    shift: int = 0,
    names: Sequence[str] | None = None,
    shared: bool = False,
) -> Frame | None:
    """A frame that does not follow a drag: for several methods, or for a visitor's data."""

    def work(job: Job[list[Watched]]) -> list[Watched]:
        runs = race(case, list(map(validating, methods)), job)
        return [replace(run, iterates=()) for run in runs if "path" in run.result.details]

    if (runs := follow(page, (key, *methods), work, name="path", shared=shared)) is None:
        return None
    if len(runs) <= shown:
        st.info("Stopped before this path was traced.")
        return None
    return path_frame_of(case, runs, shown, shift, names)


def show_paths(page: Settings, frame: Frame, live: bool = False) -> None:
    page.report(frame.facts)
    shown = frame if live else frame.parts
    board(page, shown, [[name] for name in PARTS])
    st.caption(
        "As the penalty's weight λ falls, from right to left, entries enter the answer. The error "
        "on rows that a fit has not seen first falls, and then rises as noise is fitted."
    )
    board(page, shown, [["Ending"]], below="ending")
