"""The button that saves a file."""

from collections.abc import Callable
from typing import Any

import streamlit as st


def offer_file(label: str, make: Callable[[], bytes | str], name: str, **how: Any) -> None:
    """The file is made at the click, which runs no script. `how` is for `st.download_button`."""
    usual: dict[str, Any] = {"mime": "application/octet-stream", "icon": ":material/download:"}
    st.download_button(label, make, name, on_click="ignore", **usual | how)
