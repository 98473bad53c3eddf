"""`msagsync diff`: what was added, removed and changed between two versions, with no database."""

import argparse
import math
from pathlib import Path

import pandas as pd
from rich.table import Column, Table
from rich.text import Text

from fileio.errors import InputError
from fileio.readers import read_mapping
from fileio.writers.folder import check_folder
from gistools.diff import KINDS, Options, diff_files
from gistools.diff.layers import TOLERANCE
from gistools.diff.outputs import FILES, write_differences
from gistools.diff.results import OF_STRUCTURE, Differences
from gistools.diff.wording import COUNTS, counts, details, stories, verdict
from msagsync.console import options, printouts, terminal

SHOWN = 8  # records of a layer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 with no differences, 1 with any, 2 for input that cannot be used."
    add, once, file = parser.add_argument, options.Once, options.named_path
    add("old", type=file, metavar="OLD", help="a GIS database or layer, an MSAG or an ALI")
    add("new", type=file, metavar="NEW", help="a later version of it, in any format")
    add("--out", type=options.path, action=once, metavar="DIR", help="write every difference to this folder")
    add(
        "--kind",
        type=str.lower,
        choices=KINDS,
        action=once,
        help="what the files are, if they do not show it",
    )
    add("--mapping", type=file, action=once, metavar="FILE", help="which layer or column is which")
    add("--old-mapping", type=file, action=once, metavar="FILE", help="the same, where OLD needs its own")
    moved = f"how far a shape may be from where it was, and not have moved (default: {TOLERANCE:g})"
    add("--tolerance", type=_feet, default=TOLERANCE, metavar="FEET", help=moved)
    options.add_list(parser, "--ignore", "FIELD", "fields not to compare, such as a date of export")


def _feet(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of feet, such as 3 or 0.5")


def run(args: argparse.Namespace) -> int:
    old_mapping = read_mapping(args.old_mapping) if args.old_mapping else None
    chosen = Options(read_mapping(args.mapping), old_mapping, args.tolerance, args.ignore or ())
    if args.out:
        _check_out(args)
    with terminal.progress() as progress:
        differences = diff_files(args.old, args.new, chosen, args.kind or "", progress)
        written = write_differences(args.out, differences, progress) if args.out else []
    _print(differences)
    if written:
        terminal.say(f"Wrote to {args.out}: {', '.join(written)}")
    elif not differences.is_empty:
        terminal.say("For every difference in a workbook, add --out DIR.")
    return 0 if differences.is_empty else 1


def _check_out(args: argparse.Namespace) -> None:
    if args.out.suffix.lower() in {Path(name).suffix for name in FILES} and not args.out.is_dir():
        raise InputError(
            f"--out names a folder, for {', '.join(FILES)}. Give one such as {args.out.with_suffix('')}."
        )
    for given in (args.old, args.new):
        if given.is_dir() and args.out.resolve().is_relative_to(given.resolve()):
            raise InputError(f"The results would become part of {given}. Give --out a folder outside it.")
    check_folder(args.out, FILES, list(filter(None, [args.old, args.new, args.mapping, args.old_mapping])))


def _print(differences: Differences) -> None:
    terminal.say(f"From {differences.old} to {differences.new}", "bold")
    printouts.print_notices(differences.all_notices)
    figures = (Column(header, justify="right", no_wrap=True) for header in COUNTS)
    table = Table(Column("", overflow="fold"), *figures, box=None, pad_edge=False)
    for layer in differences.layers:
        numbers = ("" if count is None else f"{count:,}" for count in counts(layer))
        table.add_row(Text(terminal.plain(layer.name)), *numbers)
    terminal.say()
    terminal.show(table)
    for layer in differences.layers:
        if not layer.lines.empty:
            terminal.say()
            terminal.say(layer.name, "bold")
        for label, text in details(layer):
            terminal.say_beside(f"  {label:<16}", text)
        _print_first(layer.lines[~layer.lines["change"].isin(OF_STRUCTURE)])
    terminal.say()
    terminal.say(verdict(differences), "bold green" if differences.is_empty else "bold")


def _print_first(lines: pd.DataFrame) -> None:
    records = lines.drop_duplicates("entry")
    first = records.head(SHOWN)
    told = stories(lines[lines["entry"].isin(first["entry"])])
    label = "All of them" if len(records) <= SHOWN else f"The first {SHOWN}"
    for line in first.to_dict("records"):
        row = line["old_row" if line["change"] == "removed" else "new_row"]
        name = ", ".join(filter(None, [line["id"] * (line["layer"] == "ALI"), line["record"]])) or line["id"]
        terminal.say_beside(f"  {label:<16}", f"{name or f'#{row}'}: {told[line['entry']]}")
        label = ""
