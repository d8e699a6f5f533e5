"""Filling the blanks or dropouts of a visitor's own signal, and giving the file back."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from tl1.arrays import Array
from tl1.driver import Result
from tl1.files.sounds import wav_bytes
from tl1.parameters import Parameter
from tl1.plots.signals import repair_plot
from tl1.signals.blanks import fill_blanks
from tl1.signals.gaps import runs_of
from tl1.tables import Document
from tl1.ui.server.following import follow
from tl1.ui.server.job import Job
from tl1.ui.shell.boards import board
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import how_it_ended
from tl1.ui.signals.own import OwnSignal
from tl1.words import counted

_SHOWN = 1024  # samples in the plot of a repair
_TASKS = {"repair": "Repair its dropouts", "measure": "Measure and recover"}


def wants_repair(page: Settings, own: OwnSignal) -> bool:
    if not np.isnan(own.samples).any():
        nothing = "No dropouts found" if own.rate else "No blanks found in this signal"
        st.caption(f"**{nothing}**, so there is nothing to repair. It is measured and recovered.")
        return False
    with st.sidebar:
        return not own.rate or page.choose("task", "Task", _TASKS) == "repair"


def show_repair(page: Settings, own: OwnSignal) -> None:
    given, gaps = own.samples, runs_of(own.blank)
    if not len(gaps):
        st.info("Only codes are missing from this signal. Take them as blanks to have them filled.")
        return
    with st.sidebar:
        number = 1
        if len(given) > _SHOWN and len(gaps) > 1:
            number = page.control(Parameter("gap", 1, "Gap", "Which is shown.", (1, len(gaps))))
    if result := follow(page, own.key, partial(_filled, given, own.rate), name="repair"):
        start = max(min(int(gaps[number - 1].mean()) - _SHOWN // 2, len(given) - _SHOWN), 0)
        shown = slice(start, min(start + _SHOWN, len(given)))
        _show_filled(page, own, result, shown, len(gaps))


def _filled(given: Array, rate: int | None, job: Job[Any]) -> Result:
    return fill_blanks(given, rate=rate, on_step=job.of_run(0, 1, "Filling"))


def _show_filled(page: Settings, own: OwnSignal, result: Result, shown: slice, gaps: int) -> None:
    given, filled, rate = own.samples, result.x, own.rate
    how_it_ended(result)
    if result.status == "stopped":
        return
    gaps -= len(result.details["too_long"])
    with st.container(horizontal=True, vertical_alignment="center"):
        offer_file("Download the repaired file", partial(own.repaired, filled), own.repaired_name)
        st.markdown(f"**{counted(gaps, 'gap')}** filled. Every other value is as it was.")
    if isinstance(table := own.source, Document):
        if codes := int(np.isnan(given).sum() - own.blank.sum()):
            st.caption(f"The blanks counted above include {counted(codes, 'code')}, not replaced.")
        others = [column for column in table.numeric if own.column not in (None, column)]
        if left := int(table.blank[:, others].sum()):
            st.info(
                f"That leaves {counted(left, 'blank')} in other columns. To fill those too, "
                "upload the repaired file and choose the next column."
            )
        filled = np.where(own.blank[:, None], filled, given)  # a code stays a gap in the plot
    channel = np.isnan(given[shown]).sum(axis=0).argmax()
    quantity = "Pressure" if rate else "Value"
    board(
        page, {"Repair": repair_plot(given[:, channel], filled[:, channel], shown, rate, quantity)}
    )
    if rate:
        for column, label, samples in zip(
            st.columns(2), ("Before", "After"), (given, filled), strict=True
        ):
            column.caption(label)
            column.audio(wav_bytes(np.nan_to_num(samples).mean(axis=1), rate))
