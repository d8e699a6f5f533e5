"""Reading an uploaded table with its codes for a blank, for the pages that fill blanks."""

import re
from dataclasses import replace

import streamlit as st

from tl1.errors import InputError
from tl1.parameters import Parameter
from tl1.tables import Document, read_document
from tl1.tables.doubts import doubts
from tl1.ui.shell.reading import MAX_PAGE_ENTRIES, with_hint, with_reading_options
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain
from tl1.ui.shell.uploads import Upload

_FIT_CODES = Parameter(
    "fit_codes",
    False,
    "Numbers that look like codes are data",
    "Otherwise one such as -999, far from the rest of its column, is left as written and not used.",
)


def with_filling_options(page: Settings, prefix: str, upload: Upload) -> Upload:
    """With the keywords of `read_document`: those for codes, and those of any table."""
    help = "Numbers or words that also stand for a blank, such as -999; n.d. Part them with “;”."
    codes = page.text(f"{prefix}missing", "Codes for a blank", help, "", longest=200)
    missing = tuple(filter(None, map(str.strip, re.split(r";|,\s", codes.replace("−", "-")))))
    fitted = [(_FIT_CODES.name, True)] if page.control(_FIT_CODES, prefix) else []
    upload = with_reading_options(page, prefix, upload, "the table")
    return replace(upload, options=(*upload.options, ("missing", missing), *fitted))


def document_in(upload: Upload) -> tuple[Document, list[str]]:
    """For `read_once`. With it come the doubts that its owner should be told of."""
    try:
        table = read_document(upload.opened(), max_entries=MAX_PAGE_ENTRIES, **dict(upload.options))
    except InputError as error:
        raise with_hint(error, "the table") from None
    return table, list(doubts(table))


def show_reading(
    page: Settings, prefix: str, upload: Upload, document: Document, doubted: list[str]
) -> None:
    st.caption(plain(f"{upload.name}: {document.description}"))
    name = f"{prefix}missing"
    for code, sentence in document.codes().items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(sentence))
            more = {name: "; ".join(filter(None, [page.used[name], code]))}
            st.button(plain(f"Take {code} as a blank"), on_click=page.set, args=[more])
    for doubt in doubted:
        st.warning(plain(doubt), icon=":material/warning:")
