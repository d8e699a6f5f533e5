"""The one reading of text or a sheet: its layout, its decimal mark, and each cell as a number."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tl1.arrays import Array
from tl1.tables.cells import (
    MARK_NAMES,
    Cell,
    Row,
    decimal_mark,
    label,
    numbers,
    real_number,
    sampled,
)
from tl1.tables.formats.text import Records
from tl1.tables.formats.workbook import Sheet
from tl1.tables.layout import Layout, laid_out
from tl1.tables.options import Options, require_entries
from tl1.tables.spelling import Affixes


@dataclass(frozen=True, eq=False)
class Grid:
    origin: Records | Sheet = field(repr=False)
    layout: Layout = field(repr=False)
    mark: str

    @classmethod
    def of(cls, origin: Records | Sheet, options: Options, words: Mapping[Cell, Cell]) -> "Grid":
        """`words` tells how to read some cells, by their text or its lower case."""
        rows = origin.rows
        if words:
            rows = [
                Row(line, [words.get(c, words.get(str(c).lower(), c)) for c in cells])
                for line, cells in rows
            ]
        delimiter = origin.delimiter if isinstance(origin, Records) else ""
        formulas = origin.formulas if isinstance(origin, Sheet) else set()
        layout = laid_out(rows, options, formulas, spaced=delimiter == " ")
        numeric = len(layout.columns) - max(len(layout.quantities.text_columns), 1)
        require_entries([len(layout.body), numeric], options.max_entries)
        return cls(origin, layout, options.decimal or _mark(layout, options, delimiter == ";"))

    @property
    def places(self) -> range:
        """The file's number for each column, from 0."""
        return self.layout.columns

    @cached_property
    def lines(self) -> list[int]:
        """The file's number for each row, from 1."""
        return [row.line for row in self.layout.body]

    @property
    def names(self) -> tuple[str, ...] | None:
        header = self.layout.header
        return tuple(map(label, header.cells[self.places.start :])) if header else None

    @property
    def notes(self) -> list[str]:
        header = self.layout.header
        notes = [f"header in row {header.line}" if header else "no header"]
        if isinstance(self.origin, Records):
            notes += [MARK_NAMES[self.mark], *self.origin.text.notes]
        return notes

    def column(self, column: int) -> list[Cell]:
        place = self.places[column]
        return [row.cells[place] for row in self.layout.body]

    def cell(self, row: int, column: int) -> Cell:
        """As the file has it."""
        cells, place = self._written[self.lines[row]], self.places[column]
        return cells[place] if place < len(cells) else ""

    @cached_property
    def _written(self) -> dict[int, list[Cell]]:
        return dict(self.origin.rows)

    def parsed(self) -> tuple[Array, Array]:
        """Each cell as a number or NaN, and whether it is neither a bare number nor a blank."""
        shape = len(self.lines), len(self.places)
        tall = shape[0] > shape[1]  # long runs of cells are read fastest
        rows = (row.cells[self.places.start :] for row in self.layout.body)
        values: Array = np.empty(sorted(shape))
        words = np.zeros(values.shape, bool)
        for index, cells in enumerate(map(self.column, range(shape[1])) if tall else rows):
            run = numbers(cells, self.mark)
            if None in run:
                words[index] = [value is None for value in run]
            if complex in map(type, run):
                values = values.astype(complex, copy=False)
            values[index] = [np.nan if value is None else value for value in run]
        if tall:
            values, words = values.T.copy(), words.T
        for column in np.flatnonzero(words.any(axis=0)).tolist():
            cells = self.column(column)
            affixes = Affixes.of(sampled(cells))
            for row in np.flatnonzero(words[:, column]).tolist():
                if (bare := affixes.strip(cells[row])) is not cells[row]:
                    values[row, column] = real_number(bare, self.mark)  # None becomes NaN
        return values, words


def _mark(layout: Layout, options: Options, semicolons: bool) -> str:
    """As the columns of numbers show it."""
    first, quantities, bare = layout.columns.start, layout.quantities, Affixes()
    indexed = layout.header is not None and layout.header.cells[first] == ""
    skipped = quantities.text_columns | ({first} if options.row_labels or indexed else set())
    marked = (
        (line, str(quantities.affixes.get(place, bare).strip(cell)))
        for line, cells in layout.body
        for place, cell in enumerate(cells)
        if isinstance(cell, str) and ("." in cell or "," in cell) and place not in skipped
    )
    return decimal_mark(marked, semicolons)
