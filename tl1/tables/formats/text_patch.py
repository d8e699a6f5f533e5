"""Delimited text with some cells replaced, and every other byte as it was."""

import re
from collections.abc import Mapping

from tl1.tables.formats.text import INVISIBLE, Records
from tl1.tables.writing import quoted

_DELIMITERS = {".csv": ",;", ".tsv": "\t", ".txt": " \t"}
_QUOTED = r'"(?:[^"]|"")*+"?'
# Not a phone number, a handle or ="007": those run nothing, so they keep their spelling.
_FORMULA = re.compile(r'=(?!"[^"]*"$).*\w|[-+@](?:.*[A-Za-z]\(|[^|]*\|.*!)', re.DOTALL)

Changes = Mapping[int, Mapping[int, str]]  # by the row's number, and then the column's from 0


def suits(records: Records, suffix: str) -> bool:
    return records.delimiter in _DELIMITERS.get(suffix, "")


def escaped_formulas(records: Records) -> dict[int, dict[int, str]]:
    """The cells that a spreadsheet would run as formulas, with an apostrophe in front."""
    changes: dict[int, dict[int, str]] = {}
    if re.search(r"[=|(]", records.text.raw):
        for line, cells in records.rows:
            for place, cell in enumerate(map(str, cells)):
                if _FORMULA.match(cell):
                    changes.setdefault(line, {})[place] = f"'{cell}"
    return changes


def patched_text(records: Records, changes: Changes) -> bytes:
    lines = re.findall(r"[^\r\n]*(?:\r\n?|\n|$)", records.text.raw)
    pieces, start, escapes = lines[: records.skipped], records.skipped, escaped_formulas(records)
    for line, _ in records.rows:
        record, start = "".join(lines[start:line]), line
        if new := {**escapes.get(line, {}), **changes.get(line, {})}:
            record = _patched(record, records.delimiter, new)
        pieces.append(record)
    return records.text.encoded("".join(pieces + lines[start:]))


def _patched(record: str, delimiter: str, changes: Mapping[int, str]) -> str:
    body = record.rstrip("\r\n\x1a")
    fields, joint = _fields(body, delimiter), "" if delimiter == " " else delimiter
    filled = [field.strip(" \t" + INVISIBLE) for field in fields]
    always = any(filled) and all(field.startswith('"') for field in filled if field)
    fields += [""] * (max(changes) + 1 - len(fields))
    for place, text in changes.items():
        old = fields[place].strip(" \t" + INVISIBLE)
        before, _, after = fields[place].partition(old) if old else (fields[place], "", "")
        needed = delimiter in text or re.search('["\r\n]', text)
        fields[place] = before + (quoted(text) if always or needed else text) + after
    return joint.join(fields) + record[len(body) :]


def _fields(record: str, delimiter: str) -> list[str]:
    """Split as the csv module does, but with quotes and spaces left on."""
    if delimiter == " ":
        padding = f"[\\s{INVISIBLE}]*+"
        return re.findall(rf"{padding}(?:{_QUOTED}[^ \t]*|[^ \t]+)(?:{padding}$)?", record)
    mark = re.escape(delimiter)
    field = rf"([ {INVISIBLE}]*+(?:{_QUOTED})?[^{mark}]*){mark}"
    return re.findall(field, record + delimiter)
