"""Streamlit's own widgets, as views of values that are kept elsewhere.

The browser sends every widget's value with every run. Had the server changed one meanwhile, the old
value would come back and pass for the visitor's choice. So a widget is never changed: when its
value must, one with another key takes its place.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st


@dataclass
class _Shown:
    key: str
    value: Any
    replaced: int = 0
    apply: Callable[[Any], object] = lambda value: None

    def hear(self, value: Any) -> bool:
        if changed := value is not None and value != self.value:
            self.apply(value)
            self.value = value
        return changed


class Widgets:
    def __init__(self) -> None:
        self._shown: dict[str, _Shown] = {}

    def draw(
        self, name: str, value: Any, widget: Callable[..., Any], apply: Callable[[Any], object]
    ) -> None:
        """`widget(key=…)` must open on `value`. `apply` gets each that the visitor chooses."""
        shown = self._shown.setdefault(name, _Shown(name, value))
        if shown.value != value:
            count = shown.replaced + 1
            shown = self._shown[name] = _Shown(f"{name}#{count}", value, count)
        shown.apply = apply
        if shown.hear(widget(key=shown.key)):  # it was changed before this session began
            st.rerun()

    def apply_new(self) -> None:
        """Unlike a callback, this loses no change whose run is cut short by the next."""
        for shown in list(self._shown.values()):
            shown.hear(st.session_state.get(shown.key))
