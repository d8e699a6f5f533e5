"""How an uploaded table is read, for every page that takes one."""

import re
from dataclasses import replace
from typing import Any

import streamlit as st

from tl1.errors import InputError
from tl1.parameters import Parameter
from tl1.tables import table_names
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.uploads import Upload, read_once

MAX_PAGE_ENTRIES = 1_000_000
_UNSAID = {"auto": ("Work it out", None)}
_YES_NO = _UNSAID | {"yes": ("Yes", True), "no": ("No", False)}
# option: its label, and the label and the value of each choice
_CHOICES: dict[str, tuple[str, dict[str, Any]]] = {
    "header": ("First row is a header", _YES_NO),
    "row_labels": ("First column is row labels", _YES_NO),
    "decimal": ("Decimal mark", _UNSAID | {"point": ("Point", "."), "comma": ("Comma", ",")}),
    "delimiter": (
        "Delimiter",
        _UNSAID
        | {"comma": ("Comma", ","), "semicolon": ("Semicolon", ";")}
        | {"tab": ("Tab", "\t"), "space": ("Space", " ")},
    ),
}
_SKIP = Parameter("skip_rows", 0, "Rows to skip", "", slider=(0, 100_000))


def with_reading_options(page: Settings, prefix: str, upload: Upload, part: str) -> Upload:
    """With the keywords of `read_table`, from controls that fold away. See `page.for_file`."""
    options: dict[str, Any] = {}
    if len(names := names_in(f"{page.route}:{prefix}", upload)) > 1:
        sheets = {"auto": "Work it out"} | {str(n): name for n, name in enumerate(names, 1)}
        sheet = page.choose(f"{prefix}sheet", f"Sheet or variable for {part}", sheets)
        options["name"] = None if sheet == "auto" else sheets[sheet]
    with st.expander(f"How to read {part}"):
        for option, (label, choices) in _CHOICES.items():
            labels = {key: text for key, (text, _) in choices.items()}
            options[option] = choices[page.choose(prefix + option, label, labels)][1]
        options["encoding"] = page.text(f"{prefix}encoding", "Encoding", "", "", 80) or None
        options[_SKIP.name] = page.control(_SKIP, prefix)
    return replace(upload, options=tuple(options.items()))


def names_in(slot: str, upload: Upload) -> list[str]:
    """The file's sheets or variables. If it cannot be read, reading its table will say why."""
    try:
        return read_once(f"{slot}names", replace(upload, options=()), _names)
    except InputError:
        return []


def _names(upload: Upload) -> list[str]:
    return table_names(upload.opened(), MAX_PAGE_ENTRIES)


def spelt_options(options: Any) -> str:
    """Those of these (name, value) pairs that say anything, as further arguments of a call."""
    return "".join(f", {name}={value!r}" for name, value in options if value or value is False)


def with_hint(error: InputError, part: str) -> InputError:
    """A reader's refusal, with the place of the option that it names, if it names one."""
    hint = f" The options are in the sidebar, under “How to read {part}”."
    if str(error).endswith(asking := "Set name to choose one."):
        choose = f"Choose one in the sidebar, under “Sheet or variable for {part}”."
        return InputError(str(error).removesuffix(asking) + choose)
    return InputError(str(error) + hint * bool(re.search(r"\b[Ss]et \w+", str(error))))
