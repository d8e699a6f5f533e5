"""A visitor's own A, y and x, and the answer as a file. They stay with that tab, in memory."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import streamlit as st

from tl1.errors import InputError
from tl1.experiments.watching import Case
from tl1.tables import Table, read_table, read_vector
from tl1.tables.answers import answer_bytes
from tl1.tables.systems import NAMES, aligned, holds
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.handover import Handover
from tl1.ui.shell.reading import (
    MAX_PAGE_ENTRIES,
    names_in,
    spelt_options,
    with_hint,
    with_reading_options,
)
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain
from tl1.ui.shell.uploads import Upload, kept_upload, read_once

_MAX_SIDE = 20_000  # every entry of x is drawn, in each of the frames kept
_MEGABYTES = {"A": 25, "y": 5, "x": 5}
_PROMPTS = {"A": "Matrix A", "y": "Measurements y", "x": "True x (optional)"}
_REGRESSION = {"method.intercept": True, "view": "path"}  # what predicting a column calls for


@dataclass(frozen=True)
class OwnData:
    key: Hashable
    case: Case
    column_labels: tuple[str, ...] | None


def upload_controls(page: Settings) -> dict[str, Upload]:
    st.caption(
        "CSV, TSV, text, .xlsx, .npy, .npz, .mat or MatrixMarket, with up to "
        f"{MAX_PAGE_ENTRIES:,} entries. One workbook or archive may hold A, y and x."
    )
    uploads = {}
    for part, prompt in _PROMPTS.items():
        upload = kept_upload(f"own:{part}", prompt, megabytes=_MEGABYTES[part])
        fitted = ["method.intercept", "shift"] * (part == "A")
        page.for_file(f"{part}.", upload, *fitted)
        if upload:
            uploads[part] = with_reading_options(page, f"{part}.", upload, part)
    return uploads


def read_own_data(page: Settings, uploads: dict[str, Upload]) -> OwnData | None:
    """None until there is enough to solve. Shows what was read, also when it does not fit."""
    if "A" not in uploads:
        return None
    account, lines = st.empty(), []
    shared_file = replace(uploads["A"], options=())

    def table(part: str) -> tuple[Table, str]:
        """With the Python that reads it."""
        upload = uploads.get(part, shared_file)
        try:
            found = read_once(f"own:{part}", upload, partial(_read, part))
        except InputError as error:
            raise with_hint(error, part) from None
        lines.append(f"**{part}**: {plain(f'{upload.name}, {found.description}')}")
        account.caption("  \n".join(lines))
        options = spelt_options([("prefer", NAMES[part]), *upload.options])
        return found, f"{'read_table' if part == 'A' else 'read_vector'}({upload.name!r}{options})"

    (A, reading), names = table("A"), names_in(f"{page.route}:A.", shared_file)
    source = ["from tl1.tables import aligned, read_table, read_vector", f"table = {reading}"]
    if max(A.values.shape) > _MAX_SIDE:
        raise InputError(
            f"A has more than this page's limit of {_MAX_SIDE:,} rows or columns. "
            "The command “tl1 recover” takes larger ones."
        )
    A.require_finite("A")
    key = tuple((part, upload.identity, upload.options) for part, upload in uploads.items())
    if "y" not in uploads and not holds("y", names):
        return _with_a_column_as_y(page, key, A, source)

    def vector(part: str) -> np.ndarray:
        found, reading = table(part)
        values = aligned(part, found, A)
        source.append(f"{part} = aligned({part!r}, {reading}, table)")
        return values

    source.append("A = table.values")
    y, truth = vector("y"), None
    if "x" in uploads:
        truth = vector("x")
    elif holds("x", names):
        try:
            truth = vector("x")
        except InputError as error:  # nobody said that the file's x is the true signal
            st.caption(plain(f"The x in A's file is not used. {error}"))
    return OwnData(key, Case(A.values, y, truth, noise=None, source=tuple(source)), A.column_labels)


def _with_a_column_as_y(
    page: Settings, key: Hashable, table: Table, source: list[str]
) -> OwnData | None:
    values = table.values
    labels = table.column_labels or tuple(f"Column {j + 1}" for j in range(values.shape[1]))
    if len(labels) < 2:
        return None
    choices = {"none": "Choose a column"} | {str(n): label for n, label in enumerate(labels, 1)}
    label, help = "Column to predict, as y", "The other columns are A."
    if (chosen := page.choose("A.column", label, choices, help, also=_REGRESSION)) == "none":
        return None
    column = int(chosen) - 1
    parted = f"A, y = np.delete(table.values, {column}, axis=1), table.values[:, {column}]"
    A, y = np.delete(values, column, axis=1), values[:, column]
    case = Case(A, y, noise=None, source=("import numpy as np", *source, parted))
    return OwnData((key, column), case, labels[:column] + labels[column + 1 :])


def _read(part: str, upload: Upload) -> Table:
    read = read_table if part == "A" else read_vector
    options = dict(upload.options)
    return read(upload.opened(), prefer=NAMES[part], max_entries=MAX_PAGE_ENTRIES, **options)


def offer_answer(answer: Handover, own: OwnData | None) -> None:
    assert answer.x is not None
    parts = ["x", *(name for name in ("intercept", "outliers") if name in answer.fitted)]
    binary, labels = ".npz" if answer.fitted else ".npy", own.column_labels if own else None
    for suffix in (".csv", binary) if own else (".csv",):
        offer_file(
            f"{' and '.join(parts)} as {suffix}",
            partial(answer_bytes, answer.x, answer.fitted, suffix, labels),
            f"x{suffix}",
        )
