"""The button that saves a file."""

from collections.abc import Callable
from mimetypes import types_map
from pathlib import PurePath
from typing import Any

import streamlit as st


def offer_file(label: str, make: Callable[[], bytes | str], name: str, **how: Any) -> None:
    """The file is made at the click, which runs no script. `how` is for `st.download_button`."""
    mime = types_map.get(PurePath(name).suffix, "application/octet-stream")
    how.setdefault("icon", ":material/download:")
    st.download_button(label, make, name, mime, on_click="ignore", **how)
