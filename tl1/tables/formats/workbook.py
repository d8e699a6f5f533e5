"""The cells of an .xlsx workbook, in transitional or strict Office Open XML.

The XML is read here by its local names. openpyxl cannot open a strict workbook, and it warns
about everything that it would lose in saving one. calamine allocates the whole rectangle around a
sheet's cells, so one stray cell in a small file ends the process.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from tl1.errors import InputError
from tl1.tables.cells import Cell, Row, is_value
from tl1.tables.options import MAX_WORKBOOK_CELLS, Options, require_entries

_LONGEST_GAP = 100  # more empty rows than this lie between tables, not within one
_MOST_LABELS = 100  # columns, which do not count towards the limit on entries
# Built-in dates and times of East Asia and Thailand, which a file names only by number.
_LOCAL_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))

Place = tuple[int, int]  # the row from 1, and the column from 0


class _Found(NamedTuple):
    line: int
    column: int
    value: Cell | None  # None for a formula with no saved result
    formula: bool
    style: str


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows of equal length. A date is text in ISO form."""

    book: "Workbook"
    name: str
    rows: list[Row]
    formulas: set[Place]
    uncomputed: set[Place]
    merged: list[str]  # ranges, such as "A1:C1"
    styles: dict[int, str]  # that of the last number in each column

    @property
    def format(self) -> str:
        return f"sheet {self.name!r} of a workbook"


@dataclass(frozen=True, eq=False)
class Workbook:
    data: bytes = field(repr=False)

    def archive(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(self.data))

    @cached_property
    def main(self) -> str:
        return next(path for _, kind, path in self._related("") if kind == "officeDocument")

    @cached_property
    def paths(self) -> dict[str, str]:
        """Where each visible sheet is in the archive."""
        parts = {key: path for key, kind, path in self._related(self.main) if kind == "worksheet"}
        return {
            sheet.attrib["name"]: parts[key]
            for sheet in self._tree(self.main).iterfind(".//{*}sheet")
            for attribute, key in sheet.items()
            if attribute.endswith("}id") and key in parts
            if sheet.get("state", "visible") == "visible"
        }

    def require_intact(self) -> None:
        """Every part is copied in writing back, which is too late to find one damaged."""
        if part := self.archive().testzip():
            raise InputError(f"its part {part!r:.60} is damaged. Save it again from a spreadsheet.")

    def has_formulas(self) -> bool:
        sheets = map(self.archive().read, set(self.paths.values()))
        return any(re.search(rb"[<:]\0?f\0?[ >]", xml) for xml in sheets)  # UTF-16 has the zeros

    def names(self) -> list[str]:
        """The visible sheets that have a number near the top."""
        return [
            name
            for name in self.paths
            if any(
                cell.value is None or is_value(cell.value) or cell.value in ("TRUE", "FALSE")
                for cell in takewhile(lambda cell: cell.line <= 1000, self._cells(name, []))
            )
        ]

    def sheet(self, name: str, options: Options) -> Sheet:
        limit = min(options.max_entries, MAX_WORKBOOK_CELLS)
        sheet, width = Sheet(self, name, [], set(), set(), [], {}), 0
        grid: dict[int, dict[int, Cell]] = {}
        for line, column, value, formula, style in self._cells(name, sheet.merged):
            if formula:
                sheet.formulas.add((line, column))
            if value is None:
                sheet.uncomputed.add((line, column))
            elif value != "" and line > options.skip_rows:
                grid.setdefault(line, {})[column] = value
                width = max(width, column + 1)
                if len(grid) * (width // 2 or 1) > limit:  # labels may double the count
                    require_entries([len(grid), width // 2], limit)
                if isinstance(value, float) and not formula:
                    sheet.styles[column] = style
        gaps = (range(above + 1, below) for above, below in pairwise(sorted(grid)))
        lines = sorted([*grid, *(n for gap in gaps if len(gap) <= _LONGEST_GAP for n in gap)])
        require_entries([len(lines), max(width // 2, width - _MOST_LABELS)], limit)
        for line in lines:
            cells = grid.get(line, {})
            sheet.rows.append(Row(line, [cells.get(column, "") for column in range(width)]))
        return sheet

    def _cells(self, name: str, merged: list[str]) -> Iterator[_Found]:
        line = 0
        with self.archive().open(self.paths[name]) as stream:
            for _, element in iterparse(stream):
                if element.tag.endswith("}mergeCell"):
                    merged.append(element.attrib["ref"])
                elif element.tag.endswith("}row"):
                    line, column = int(element.get("r") or line + 1), -1
                    space = element.tag.removesuffix("row")
                    for cell in element.iterfind(space + "c"):
                        column = column_of(cell.get("r"), column)
                        value = self._value(cell, space)
                        formula = cell.find(space + "f") is not None
                        value = "" if value is None and not formula else value
                        yield _Found(line, column, value, formula, cell.get("s", "0"))
                    element.clear()

    def _value(self, cell: Element, space: str) -> Cell | None:
        kind, text = cell.get("t", "n"), cell.findtext(space + "v")
        if kind == "inlineStr":
            return "".join(map(_string, cell.iterfind(space + "is")))
        if not text:
            return "" if kind == "str" else None
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "TRUE" if text in ("1", "true") else "FALSE"
        if kind != "n":
            return text.strip()
        return self._date(float(text)) if cell.get("s", "0") in self._date_styles else float(text)

    def _date(self, days: float) -> Cell:
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        with suppress(OverflowError, ValueError):
            date = from_excel(days, MAC_EPOCH if self._from_1904 else WINDOWS_EPOCH)
            return str(date).removesuffix(" 00:00:00")
        return days

    @cached_property
    def _from_1904(self) -> bool:
        settings = self._tree(self.main).iterfind("{*}workbookPr")
        return any(element.get("date1904") in ("1", "true") for element in settings)

    @cached_property
    def _strings(self) -> list[str]:
        return [_string(item) for tree in self._parts("sharedStrings") for item in tree]

    @cached_property
    def _date_styles(self) -> set[str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format  # slow to import

        formats, styles = {str(key): code for key, code in BUILTIN_FORMATS.items()}, []
        formats |= dict.fromkeys(map(str, _LOCAL_DATES), "yyyy-mm-dd")
        for tree in self._parts("styles"):
            for own in tree.iterfind("{*}numFmts/{*}numFmt"):
                formats[own.attrib["numFmtId"]] = own.attrib["formatCode"]
            styles += [style.get("numFmtId", "0") for style in tree.iterfind("{*}cellXfs/{*}xf")]
        return {str(index) for index, key in enumerate(styles) if is_date_format(formats.get(key))}

    def _tree(self, path: str) -> Element:
        return fromstring(self.archive().read(path))

    def _parts(self, wanted: str) -> list[Element]:
        present = self.archive().namelist()
        related = self._related(self.main)
        return [self._tree(path) for _, kind, path in related if kind == wanted and path in present]

    def _related(self, path: str) -> Iterator[tuple[str, str, str]]:
        """The key, the kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            yield link.attrib["Id"], link.attrib["Type"].rpartition("/")[2], target


def column_of(reference: str | None, previous: int) -> int:
    """From 0, of a cell such as "AB12". One with no reference follows the previous cell."""
    if not reference:
        return previous + 1
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("@")
    if not 0 < number <= 2**14:
        raise ValueError("no such column")
    return number - 1


def _string(item: Element) -> str:
    """Plain or rich text, without its phonetic guides."""
    runs = [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")]
    return "".join(run.text or "" for run in runs).strip().strip("\ufeff\u200b")
