"""Which rows of a table are its header and its data, for recovery and completion alike."""

import re
from collections.abc import Iterator, Set
from itertools import dropwhile
from typing import NamedTuple

from tl1.errors import InputError
from tl1.tables.cells import Row, is_comment, is_text, is_value, label, not_a_number, sampled
from tl1.tables.header import header_and_body, lacks_corner
from tl1.tables.options import NO_NUMBERS, Options, require_entries
from tl1.tables.quantities import Quantities, usual_length
from tl1.words import counted

_SUMMARY = re.compile(r"(?i)((grand|overall) )?(totals?|sum|summe|gesamt|mean|average|median):?")
_SUBTOTAL = re.compile(r"(sub-?total|zwischensumme):?", re.IGNORECASE)
_MISTYPED = re.compile(r"[-+]?[.,]?\d[^/]*$")  # but 1/s is a unit
_PROSE = re.compile(r":|\s\w+\s|^(?i:end|eof)$")

Formulas = Set[tuple[int, int]]


class Layout(NamedTuple):
    header: Row | None
    body: list[Row]  # of equal length, as is the header
    columns: range  # without the empty margins
    quantities: Quantities
    passed: list[Row]  # titles, units, comments, notes and totals
    short: int  # rows that were read as ending in blanks
    # Why some row may have been misjudged. Completion leaves such a row as written, and no harm is
    # done. Recovery would solve another problem, so it asks.
    doubts: list[str]


def laid_out(rows: list[Row], options: Options, formulas: Formulas, spaced: bool) -> Layout:
    """In `spaced` text a short row cannot show which of its cells is missing."""
    filled = [row for row in rows if row.filled]
    if not (plain := _without_comments(filled, spaced)):
        raise InputError(NO_NUMBERS)
    quantities = Quantities.of(plain, options.max_entries)
    doubts: list[str] = []
    header, body = header_and_body(plain, quantities, options.header, spaced, doubts)
    if header and len(body) > 1 and {"-"} <= set(body[0].cells) <= {"-", ""}:
        body = body[1:]  # the units of pure numbers
    if not (body := _without_notes(body, quantities, formulas, options.row_labels)):
        raise InputError(doubts[0] if doubts else NO_NUMBERS)
    taken = {row.line for row in body} | {header and header.line}
    passed = [row for row in filled if row.line not in taken]
    doubts += _doubts(passed, header, body, quantities, options)

    width = max(row.used for row in body)
    if header and header.used == width - 1 and lacks_corner(header, body):
        header = Row(header.line, ["", *header.cells])
    table = [header, *body] if header else body
    width, left = max(width, table[0].used), min(row.margin for row in table)
    require_entries([len(body), (width + 1) // 2], options.max_entries)  # before any is padded
    if short := [row for row in body if len(row.cells) < width]:
        doubts.append(_unequal(short[0], table, width))
        if header is None or spaced:
            raise InputError(doubts[-1])
        if long := [row for row in body if row.used > len(header.cells)]:
            raise InputError(
                f"row {long[0].line} has {len(long[0].cells)} cells and the header has "
                f"{len(header.cells)}. Quote any text that holds the delimiter, or set delimiter."
            )
    if options.keep_empty_rows and not quantities.text_columns:
        body = _with_empty_rows(body, rows, width)
    header, body = header and header.resized(width), [row.resized(width) for row in body]
    return Layout(header, body, range(left, width), quantities, passed, len(short), doubts)


def _without_comments(rows: list[Row], spaced: bool) -> list[Row]:
    """A full row that starts with # is a header, or among labelled rows one more of them."""
    marked = {r.line for r in rows if is_comment(r.cells[0]) or (spaced and r.cells[0] == "#")}
    if not marked:
        return rows
    others = [row for row in rows if row.line not in marked]
    data = [row for row in sampled(others) if any(map(is_value, row.cells))]
    numeric = [row for row in data if 2 * sum(map(is_value, row.cells)) >= row.filled]
    length = usual_length(numeric or data or others or rows)  # a sentence may hold a number too
    labelled = 2 * sum(is_text(row.cells[0]) for row in data) >= len(data)
    named = any(row.filled > 1 and not any(map(is_value, row.cells)) for row in others[:3])
    for row in rows:
        if row.line in marked and len(row.cells) == length and row.filled > 1:
            is_header = not named and not (data and row.used != data[-1].used)
            if labelled if any(map(is_value, row.cells[1:])) else is_header:
                marked.remove(row.line)
    return [row for row in rows if row.line not in marked]


def _without_notes(
    body: list[Row], quantities: Quantities, formulas: Formulas, row_labels: bool | None
) -> list[Row]:
    """Without units under the header, headings and subtotals within, and totals and notes below."""
    length, lines = usual_length(body), {row.line for row in body}

    def is_heading(row: Row) -> bool:
        if row.filled == 1:
            short = len(row.cells) < length and quantities.is_note(row)
            return short or (length > 1 and quantities.is_mostly_text(row))
        units = row is body[0] and (len(row.cells) < length or row.cells[0] == "")
        return not quantities.has_number(row) and quantities.words(row) > (0 if units else 1)

    def is_computed(row: Row) -> bool:
        own = {column for column in quantities.affixes if (row.line, column) in formulas}
        given = {column for column, cell in enumerate(row.cells) if cell != ""}
        return bool(own) and given & quantities.affixes.keys() <= own

    def is_called(pattern: re.Pattern[str], row: Row) -> bool:
        return not row_labels and pattern.fullmatch(str(row.first)) is not None

    def is_footer(row: Row) -> bool:
        computed = row_labels is None and is_computed(row) and not is_computed(body[0])
        apart = row.line - 1 not in lines and body[0].line + 1 in lines
        note = quantities.is_note(row) and (apart or _PROSE.search(label(row.first)) is not None)
        return is_called(_SUMMARY, row) or computed or note or quantities.is_mostly_text(row)

    kept = list(dropwhile(is_footer, reversed(body)))
    return [row for row in reversed(kept) if not (is_heading(row) or is_called(_SUBTOTAL, row))]


def _doubts(
    passed: list[Row], header: Row | None, body: list[Row], quantities: Quantities, options: Options
) -> Iterator[str]:
    """Of a first row that may be a title, and of each row that was passed over but may be data."""
    if header is options.header is None and len(body) > 2 and is_text(body[0].first):
        top, second, third = body[:3]
        if top.filled == 2 and second.line - top.line > third.line - second.line == 1:
            yield (
                f"row {top.line} stands apart, and could be a title or a row of data. "
                f"Set skip_rows to {top.line}, or header to False."
            )
    for row in passed:
        first = label(row.first)
        if is_comment(first) or first == "#" or (header and row.cells == header.cells):
            continue
        words = (c for c in quantities.affixes if c < len(row.cells) and is_text(row.cells[c]))
        column = next(words, None)
        total = column is None or _SUMMARY.fullmatch(first) or _SUBTOTAL.fullmatch(first)
        if row.line > (header or body[0]).line and total and quantities.numbers(row):
            yield (
                f"row {row.line} looks like a total of the others. Delete it, or set "
                f"row_labels to {is_text(row.first)} to read it as data."
            )
        elif row.line < body[0].line:
            if header is None and column is None and row.holds_data and row.used < body[0].used:
                yield _unequal(row, body, body[0].used)
            below = header is not None and row.line > header.line
            mistyped = below and column is not None and _MISTYPED.match(label(row.cells[column]))
            if not mistyped and (options.header is not False or quantities.is_note(row)):
                continue
        lone = row.filled == 1 and (body[0].filled > 1 or _PROSE.search(first))
        remark = (lone or ":" in first) and re.search(r"[^\W\d]{3}", first)
        if column is not None and not remark:
            yield not_a_number(row.line, column, row.cells[column])


def _unequal(short: Row, rows: list[Row], width: int) -> str:
    longest = next(row for row in rows if len(row.cells) >= width)
    return (
        f"row {short.line} has {counted(len(short.cells), 'cell')} and row {longest.line} has "
        f"{width}. Make the rows equally long, or set delimiter or skip_rows."
    )


def _with_empty_rows(body: list[Row], rows: list[Row], width: int) -> list[Row]:
    """Among unlabelled numbers a row of empty cells holds its place, unless it only spaces them."""
    between = (row for row in rows if body[0].line < row.line < body[-1].line)
    empty = [row for row in between if not row.filled and max(len(row.cells), 1) >= width]
    spacing = len(empty) == len(body) - 1 > 1
    return body if spacing else sorted(body + empty, key=lambda row: row.line)
