"""A visitor's own sound or column. It stays with their browser tab, in memory."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np
import streamlit as st

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.experiments.runs import program
from tl1.files.recordings import LONGEST_COLUMN, Recording
from tl1.files.sounds import LONGEST_SECONDS, Sound, is_sound, read_sound
from tl1.signals.gaps import with_dropouts_blank
from tl1.tables import Document
from tl1.tables.kinds import FILLED
from tl1.tables.rounding import rounded_like
from tl1.ui.shell.codes import document_in, show_reading, with_filling_options
from tl1.ui.shell.reading import spelt_options
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.uploads import Upload, kept_upload, read_once

_OF_FILE = "own."
_MOST_COLUMNS = 200  # to choose among


@dataclass(frozen=True, eq=False)
class OwnSignal:
    upload: Upload
    source: Sound | Document
    samples: Array  # a column for each channel, with NaN for blanks and codes
    column: int | None = None  # of a table; None if its one row is the signal

    @property
    def key(self) -> Hashable:
        return self.upload.identity, self.upload.options, self.column

    @property
    def rate(self) -> int | None:
        return self.source.rate if isinstance(self.source, Sound) else None

    @cached_property
    def recording(self) -> Recording:
        if isinstance(self.source, Sound):
            return Recording.of_sound(self.source)
        return Recording(self.samples[:, 0])

    @property
    def loading(self) -> list[str]:
        """Python that makes `recording`."""
        sound = isinstance(self.source, Sound)
        made = "Recording.of_sound(sound)" if sound else "Recording(values)"
        return ["from tl1.files.recordings import Recording", *self._reading, f"recording = {made}"]

    @property
    def _reading(self) -> list[str]:
        name = self.upload.name
        if isinstance(self.source, Sound):
            imports = ["from pathlib import Path", "from tl1.files.sounds import read_sound"]
            return [*imports, f"sound = read_sound(Path({name!r}).read_bytes())"]
        return [
            "from tl1.tables import read_document",
            f"document = read_document({name!r}{spelt_options(self.upload.options)})",
            f"values = document.trusted[{self._cells}]",
        ]

    @property
    def blank(self) -> Array:
        """The samples that the repaired file will have filled."""
        if isinstance(self.source, Sound):
            return np.isnan(self.samples).sum(axis=1) > 0
        return self.source.blank[self._index]

    @property
    def _index(self) -> Any:
        return 0 if self.column is None else np.s_[:, self.column]

    @property
    def _cells(self) -> str:
        return "0" if self.column is None else f":, {self.column}"

    @property
    def _kinds(self) -> dict[int, str]:
        """Only a column of numbers is written to, and this one may have been taken for codes."""
        assert isinstance(self.source, Document)
        columns = range(len(self.samples)) if self.column is None else [self.column]
        others = (column for column in columns if self.source.kinds[column] not in FILLED)
        return {self.source.column_number(column): "number" for column in others}

    @property
    def repaired_name(self) -> str:
        suffix = ".wav" if isinstance(self.source, Sound) else self.source.suffix
        return f"{PurePath(self.upload.name.removesuffix('.gz')).stem}-repaired{suffix}"

    def repaired(self, filled: Array) -> bytes:
        if isinstance(self.source, Sound):
            return self.source.with_samples(filled)
        values = self.source.values.copy()
        values[self._index] = rounded_like(filled, self.samples)[:, 0]
        return self.source.taken_as(self._kinds).written(values)

    @property
    def repair_python(self) -> str:
        if isinstance(self.source, Sound):
            lines = [
                "from tl1.signals import fill_blanks, with_dropouts_blank",
                "samples = with_dropouts_blank(sound.samples, sound.rate)",
                "result = fill_blanks(samples, rate=sound.rate)",
                "repaired = sound.with_samples(result.x)",
            ]
        else:
            taken = f".taken_as({self._kinds})" if self._kinds else ""
            lines = [
                "from tl1.signals import fill_blanks",
                "from tl1.tables.rounding import rounded_like",
                "result = fill_blanks(values)",
                "filled = document.values.copy()",
                f"filled[{self._cells}] = rounded_like(result.x, values)",
                f"repaired = document{taken}.written(filled)",
            ]
        lines += ["from pathlib import Path", f"Path({self.repaired_name!r}).write_bytes(repaired)"]
        return program([*self._reading, *lines, "print(result.reason)"])


def own_signal(page: Settings) -> OwnSignal | None:
    """The uploader, and what it holds. None until there is a file."""
    limits = f"A WAV of up to {LONGEST_SECONDS} s, or a table of up to {LONGEST_COLUMN:,} rows."
    with st.sidebar:
        upload = kept_upload("signals:upload", "A WAV, or a column of numbers", limits)
    page.for_file(_OF_FILE, upload, "task", "gap", "place")
    if upload is None:
        page.carry("*")
        invitation = (
            "Upload a sound or a column of numbers in the sidebar. Any blanks are repaired."
        )
        st.info(f"{invitation} {limits}", icon=":material/upload:")
        return None
    if is_sound(upload.name, upload.data):
        return read_once("signals", upload, _read_sound)
    with st.sidebar:
        upload = with_filling_options(page, _OF_FILE, upload)
    try:
        table, warnings = read_once("signals", upload, document_in)
    except InputError as error:
        raise InputError(f"This file is not a WAV sound. {error}") from None
    if np.isnan(table.values).all():
        raise InputError("This file is not a WAV sound, and holds no numbers.")
    show_reading(page, _OF_FILE, upload, table, warnings)
    column = _column_control(page, table) if len(table.values) > 1 else None
    samples, numeric = (
        M.T if column is None else M[:, [column]]
        for M in (table.trusted, table.blank | ~np.isnan(table.values))
    )
    if len(samples) > LONGEST_COLUMN:
        raise InputError(
            f"The column is too long: it has {len(samples):,} values, and the limit is "
            f"{LONGEST_COLUMN:,}. Cut it shorter."
        )
    if (words := np.flatnonzero(~numeric)).size:
        cell = (0, words[0]) if column is None else (words[0], column)
        raise InputError(
            f"Line {table.line(cell[0])} has {table.text(*cell)!r:.40} where a number or a blank "
            "is needed. To have it filled, give it under “Codes for a blank” in the sidebar."
        )
    return OwnSignal(upload, table, samples, column)


def _read_sound(upload: Upload) -> OwnSignal:
    sound = read_sound(upload.data)
    return OwnSignal(upload, sound, with_dropouts_blank(sound.samples, sound.rate))


def _column_control(page: Settings, table: Document) -> int:
    """It opens on the first column with blanks, or else the last: the first is often the time."""
    columns = np.flatnonzero((~np.isnan(table.values)).any(axis=0))[:_MOST_COLUMNS].tolist()
    if len(columns) == 1:
        return columns[0]
    holes = (table.blank if table.blank[:, columns].any() else table.coded).sum(axis=0)
    likely = [column for column in columns if column in table.numeric] or columns
    first = next((column for column in likely if holes[column]), likely[-1])
    names = {str(column + 1): table.column_name(column) for column in columns}
    with st.sidebar:
        return int(page.choose(f"{_OF_FILE}column", "Column", names, default=str(first + 1))) - 1
