"""The flags that settle how a table is read, for the subcommands that read one."""

import argparse
from typing import Any

_ANSWERS = {"yes": True, "true": True, "no": False, "false": False, None: None}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading tables", "Each is worked out unless it is given.")
    answer: dict[str, Any] = {
        "type": str.lower,
        "choices": [answer for answer in _ANSWERS if answer],
        "metavar": "yes|no",
    }
    group.add_argument("--header", help="whether the first row names the columns", **answer)
    group.add_argument("--row-labels", help="whether the first column names the rows", **answer)
    group.add_argument("--delimiter", help="one character, or tab or space")
    group.add_argument("--decimal", metavar=".|,", help="the decimal mark")
    group.add_argument("--encoding", help="such as cp1251")
    group.add_argument("--skip-rows", type=int, default=0, metavar="N", help="at the top")


def table_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read_table` that the flags spell."""
    return {
        "header": _ANSWERS[args.header],
        "row_labels": _ANSWERS[args.row_labels],
        "delimiter": _DELIMITERS.get(args.delimiter, args.delimiter),
        "decimal": args.decimal,
        "encoding": args.encoding,
        "skip_rows": args.skip_rows,
    }
