"""The bar of a page's main controls, which stays beside its figures on every screen."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from fnmatch import fnmatchcase
from typing import Any

import streamlit as st

from tl1.plots.sliders import MOST_STOPS

_MOST_CONTROLS = 10  # two rows on a projector; any more stay where they were written
_FEW_PENALTIES = 3  # of more, each has room for its first slider only


class MainControls:
    """A page names its main settings, and their controls then go here from wherever they are."""

    def __init__(self) -> None:
        self.most_stops = MOST_STOPS
        self.penalties = 1  # how many the page compares
        self._bar: Any = None
        self._patterns: Sequence[str] = ()
        self._ranks: dict[str, int] = {}

    def open(self, *patterns: str, most_stops: int = MOST_STOPS) -> None:
        """Draw the bar here. A pattern with a * takes sliders alone.

        Frames are fetched for the sliders in the order of `patterns`. Where a frame is slow, few
        `most_stops` let every slider of the page have its frames ready.
        """
        self._bar = st.container(horizontal=True, vertical_alignment="bottom", key="controls")
        self._patterns, self.most_stops = patterns, most_stops

    def place_for(self, name: str, is_slider: bool) -> AbstractContextManager[Any]:
        owner = name.rpartition(".")[0]
        has_one = any(other.rpartition(".")[0] == owner for other in self.sliders)
        fits = is_slider and not (has_one and self.penalties > _FEW_PENALTIES)
        for rank, pattern in enumerate(self._patterns if len(self._ranks) < _MOST_CONTROLS else ()):
            if name == pattern or (fits and fnmatchcase(name, pattern)):
                self._ranks[name] = rank if is_slider else -1
                return self._bar
        return nullcontext()

    @property
    def sliders(self) -> list[str]:
        ranked = sorted(self._ranks, key=self._ranks.__getitem__)
        return [name for name in ranked if self._ranks[name] >= 0]
