"""The columns that hold mostly numbers. What a row has in them shows what the row is."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import dropwhile

from tl1.errors import InputError
from tl1.tables.cells import Cell, Row, is_blank, is_text, number, numbers, sampled
from tl1.tables.options import require_entries
from tl1.tables.spelling import Affixes

_MOST_JUDGED = 250  # columns of numbers; more would only slow the reading of a wide matrix


@dataclass(frozen=True)
class Quantities:
    affixes: dict[int, Affixes]  # of each column of numbers
    text_columns: set[int]
    left: int  # the first column of either kind

    @classmethod
    def of(cls, rows: list[Row], max_entries: int) -> "Quantities":
        length = usual_length(rows)
        untitled = dropwhile(lambda row: len(row.cells) > length and is_text(row.first), rows)
        sample = sampled(list(untitled))
        sample = [row for row in sample if any(map(has_digit, row.cells))] or sample
        width = max(row.used for row in sample)
        require_entries([len(sample), width // 2], max_entries)
        found: dict[int, Affixes] = {}
        text_columns: set[int] = set()
        for column in range(width):
            cells = [row.cells[column] for row in sample if column < len(row.cells)]
            if not (cells := [cell for cell in cells if not is_blank(cell)]):
                continue
            plain = None not in numbers(cells, ".")
            affixes = Affixes() if plain else Affixes.of(cells)
            if plain or 2 * sum(is_text(affixes.strip(cell)) for cell in cells) <= len(cells):
                found[column] = affixes
            else:
                text_columns.add(column)
            if len(found) == _MOST_JUDGED:
                break
        if not found and text_columns:
            raise InputError(
                f"it has no row of numbers, and no column of numbers (row {rows[-1].line} has "
                f"{rows[-1].first!r:.40}). Check the file, or set delimiter."
            )
        # With nothing but marks for blanks, every column may be one of numbers.
        found = found or dict.fromkeys(range(min(width, _MOST_JUDGED)), Affixes())
        return cls(found, text_columns, min([*found, *text_columns]))

    def cells(self, row: Row) -> list[Cell]:
        return [
            affixes.strip(row.cells[column]) if column < len(row.cells) else ""
            for column, affixes in self.affixes.items()
        ]

    def numbers(self, row: Row) -> list[complex]:
        cells = (cell for cell in self.cells(row) if not is_blank(cell) and not is_text(cell))
        return [number(cell, ".") or number(cell, ",") or 0.0 for cell in cells]

    def has_number(self, row: Row) -> bool:
        return any(has_digit(row.cells[c]) for c in self.affixes if c < len(row.cells))

    def words(self, row: Row) -> int:
        return sum(map(is_text, self.cells(row)))

    def is_mostly_text(self, row: Row) -> bool:
        return self.words(row) > len(self.numbers(row))

    def is_note(self, row: Row) -> bool:
        """Whether it is one piece of text, at the table's left edge."""
        return row.filled == 1 and row.margin <= self.left and is_text(row.first)


def has_digit(cell: Cell) -> bool:
    """At its start, or after a sign or a currency."""
    return isinstance(cell, float) or re.match(r"\W{0,3}\d", cell) is not None


def usual_length(rows: list[Row]) -> int:
    lengths = Counter(len(row.cells) for row in reversed(rows))
    return max(lengths, key=lengths.__getitem__, default=0)
