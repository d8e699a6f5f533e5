"""A visitor's table with blanks. It stays with that browser tab, in memory."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

import streamlit as st

from tl1.arrays import Array
from tl1.experiments.runs import Method, program
from tl1.parameters import Parameter
from tl1.tables import Document, table_bytes
from tl1.tables.kinds import CHOICES, KINDS
from tl1.ui.shell.codes import document_in, show_reading, with_filling_options
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.reading import MAX_PAGE_ENTRIES, spelt_options
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain
from tl1.ui.shell.uploads import Upload, kept_upload, read_once

_OF_FILE = "table."
_SUFFIXES = (".csv", ".xlsx", ".npy")
_WIDEST_SHEET = 16_000


@dataclass(frozen=True)
class OwnTable:
    upload: Upload
    document: Document
    as_read: Document  # before the visitor's choices
    kinds: dict[int, str]  # the visitor's own choices, by the column's number in the file

    @property
    def key(self) -> Hashable:
        return self.upload.identity, self.upload.options, self.document.kinds


def table_upload(page: Settings) -> Upload | None:
    help = (
        "CSV, TSV, text, .xlsx, .npy, .npz, .mat or MatrixMarket, with up to "
        f"{MAX_PAGE_ENTRIES:,} cells. An empty cell or NaN is a blank."
    )
    upload = kept_upload("complete:upload", "Table with blanks", help)
    page.for_file(_OF_FILE, upload)
    return upload and with_filling_options(page, _OF_FILE, upload)


def read_own_table(page: Settings, upload: Upload) -> OwnTable:
    """Read the uploaded table, with its columns taken as the visitor chose."""
    document, doubted = read_once("complete", upload, document_in)
    chosen = page.chosen(f"{_OF_FILE}kind.*")
    kinds = {
        document.column_number(column): page.value(declared, _OF_FILE)
        for column in range(len(document.kinds) if chosen else 0)
        if _OF_FILE + (declared := _kind(document, column)).name in chosen
    }
    own = OwnTable(upload, document.taken_as(kinds), document, kinds)
    show_reading(page, _OF_FILE, upload, own.document, doubted)
    return own


def _kind(document: Document, column: int) -> Parameter:
    help = (
        "Blanks among numbers are filled. Categories help to predict them. "
        "Text is neither filled nor used."
    )
    name, found = f"kind.{document.column_number(column)}", document.kinds[column]
    labels = {kind: KINDS[kind].capitalize() for kind in (*CHOICES, found)}
    return Parameter(name, found, "Taken as", help, choices=labels)


def column_controls(page: Settings, own: OwnTable) -> None:
    document = own.as_read
    names = {str(n + 1): document.column_name(n) for n in range(len(document.kinds))}
    column = int(page.choose(f"{_OF_FILE}column", "Column", names)) - 1
    page.control(_kind(document, column), _OF_FILE)


def offer_table(values: Array, own: OwnTable | None) -> None:
    """Show the download buttons. The first gives a visitor's table in its own format."""
    first = own.document.suffix if own else ".csv"
    stem = PurePath(own.upload.name.removesuffix(".gz")).stem if own else "matrix"
    write = own.document.written if own else partial(table_bytes, name="M")
    with st.container(horizontal=True):
        for suffix in dict.fromkeys([first, *_SUFFIXES]):
            if suffix != ".xlsx" or values.shape[1] < _WIDEST_SHEET:
                offer_file(
                    f"Filled table as {plain(suffix)}",
                    partial(write, values, suffix),
                    f"{stem}-filled{suffix}",
                    help="Only the columns of numbers." if own and suffix == ".npy" else None,
                    type="primary" if own and suffix == first else "secondary",
                )


def own_table_python(own: OwnTable, method: Method) -> str:
    reading = spelt_options([*own.upload.options, ("kinds", own.kinds)])
    lines = [
        "from pathlib import Path",
        "from tl1.tables import fill, read_document",
        f"document = read_document({own.upload.name!r}{reading})",
        f"filling = {method.python('fill', 'document')}",
        "filled = filling.values",
        "Path('filled' + document.suffix).write_bytes(document.written(filled))",
        "print(filling.result.reason)",
    ]
    return program(lines, [method])
