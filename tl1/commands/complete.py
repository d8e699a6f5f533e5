"""Fill in the blanks of a table."""

import argparse
from pathlib import Path

import numpy as np

from tl1.commands.shared import add_method_arguments, method_keywords, progress_bar, report
from tl1.commands.tables import add_table_arguments, table_options
from tl1.errors import InputError
from tl1.files.matrices import SUFFIXES, read_table, table_bytes
from tl1.lowrank import SOLVERS, complete
from tl1.lowrank.tables import Blanks, complete_and_check
from tl1.parameters import look_up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table", type=Path, help="numbers, with a blank or NaN for each missing one"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help=f"the filled table: {', '.join(SUFFIXES)}"
    )
    parser.add_argument("--name", help="the variable or sheet to read")
    parser.add_argument("--rank", type=int, help="found from the data unless it is given")
    parser.add_argument(
        "--no-estimate", action="store_true", help="skip the second run, which estimates the error"
    )
    add_method_arguments(parser, SOLVERS)
    add_table_arguments(parser)


def run(args: argparse.Namespace) -> int:
    keywords = method_keywords(args, SOLVERS) | {"rank": args.rank}
    look_up("The output's suffix", args.output.suffix.lower(), dict.fromkeys(SUFFIXES))
    if not args.output.parent.is_dir():
        raise InputError(f"The folder {str(args.output.parent)!r} does not exist. Create it first.")
    if args.table.resolve() == args.output.resolve():
        raise InputError("The output would overwrite the table. Choose another file for -o.")
    options = table_options(args)
    table = read_table(args.table, name=args.name, prefer=("M",), keep_empty_rows=True, **options)
    print(table.description)
    blanks = Blanks.of(table.values)
    with progress_bar("Completing") as on_step:
        if args.no_estimate:
            result, held_out = complete(blanks.usable, on_step=on_step, **keywords), None
        else:
            result, held_out = complete_and_check(blanks.usable, on_step, **keywords)
    filled = blanks.filled(result.x)
    args.output.write_bytes(table_bytes(filled, args.output.suffix, name="M", **table.labels))
    status = report(result)
    print(f"Blanks filled: {np.isnan(blanks.usable).sum():,}.")
    for note in (held_out, blanks.left_blank(table.row_labels, table.column_labels)):
        if note:
            print(note)
    return status
