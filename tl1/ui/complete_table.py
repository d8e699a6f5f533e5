"""A visitor's table with blanks. It stays in that visitor's session, in memory."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath

import streamlit as st

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.experiments.runs import Method
from tl1.files.matrices import Table, read_table, table_bytes
from tl1.lowrank.tables import Blanks
from tl1.ui.own_data import MAX_PAGE_ENTRIES, Upload, _reading_options
from tl1.ui.text import plain

_FILE, _PARSED = "complete:file", "complete:parsed"


@dataclass(frozen=True)
class OwnTable:
    upload: Upload
    table: Table
    blanks: Blanks


def table_upload() -> Upload | None:
    state = st.session_state
    forget = partial(state.pop, _FILE, None)
    help = (
        "CSV, TSV, text, .xlsx, .npy, .npz, .mat or MatrixMarket, with up to "
        f"{MAX_PAGE_ENTRIES:,} cells. An empty cell or NaN is a blank."
    )
    file = st.file_uploader("Table with blanks", key="complete:upload", help=help, on_change=forget)
    if file is not None and _FILE not in state:
        state[_FILE] = Upload(file.file_id, file.name, file.getvalue())
    if (upload := state.get(_FILE)) is None:
        state.pop(_PARSED, None)
        return None
    if file is None:  # the widget forgets its file when the page is left
        st.button(f"Remove {plain(upload.name)}", on_click=forget)
    return replace(upload, options=_reading_options("complete:read", "the table"))


def read_own_table(upload: Upload) -> OwnTable:
    """Each file is parsed once, not at every move of a slider."""
    key = upload.identity, upload.options
    if st.session_state.get(_PARSED, (None,))[0] != key:
        try:
            table = read_table(
                upload.opened(), prefer=("M",), max_entries=MAX_PAGE_ENTRIES, **dict(upload.options)
            )
            st.session_state[_PARSED] = key, OwnTable(upload, table, Blanks.of(table.values))
        except InputError as error:
            st.session_state[_PARSED] = key, str(error)
    if isinstance(own := st.session_state[_PARSED][1], str):
        raise InputError(own)
    st.caption(plain(f"{upload.name}: {own.table.description}"))
    if note := own.blanks.left_blank(own.table.row_labels, own.table.column_labels):
        st.warning(plain(note), icon=":material/warning:")
    return own


def offer_table(x: Array, own: OwnTable | None) -> None:
    stem, labels = "matrix", {}
    if own is not None:
        stem, x = PurePath(own.upload.name).stem, own.blanks.filled(x)
        labels = {"row_labels": own.table.row_labels, "column_labels": own.table.column_labels}
    with st.container(horizontal=True):
        for suffix in (".csv", ".xlsx", ".npy"):
            if suffix != ".xlsx" or x.shape[1] < 16_000:  # a sheet is no wider
                st.download_button(
                    f"Filled table as {suffix}",
                    partial(table_bytes, x, suffix, name="M", **labels),
                    f"{stem}-filled{suffix}",
                    on_click="ignore",
                    icon=":material/download:",
                )


def own_table_python(own: OwnTable, method: Method) -> str:
    lines = ["import numpy as np", "import tl1"]
    if method.penalty is not None:
        lines.append(f"from tl1.penalties import {type(method.penalty).__name__}")
    options = {key: value for key, value in own.upload.options if value or value is False}
    reading = "".join(f", {key}={value!r}" for key, value in {"prefer": ("M",), **options}.items())
    lines += ["", f"M = tl1.read_matrix({own.upload.name!r}{reading})"]
    if own.blanks.left_blank():
        lines.append("M = M[~np.isnan(M).all(axis=1)][:, ~np.isnan(M).all(axis=0)]")
    keywords = ", ".join(f"{key}={value!r}" for key, value in method.keywords().items())
    lines += [
        f"result = tl1.complete(M, {keywords})",
        "filled = np.where(np.isnan(M), result.x, M)",
        "print(result.reason)",
    ]
    return "\n".join(lines)
