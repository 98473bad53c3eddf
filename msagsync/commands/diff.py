"""`msagsync diff`: list what was added, removed and changed between two versions. It needs no database."""

import argparse
import math
from pathlib import Path

import pandas as pd
from rich.table import Column, Table
from rich.text import Text

from fileio.errors import CannotWrite
from fileio.readers import read_mapping
from fileio.writers.folder import check_folder
from gistools.diff import KINDS, Options, diff_files
from gistools.diff.outputs import FILES, write_differences
from gistools.diff.results import OF_STRUCTURE, Differences
from gistools.diff.shapes import TOLERANCE
from gistools.diff.wording import COUNTS, counts, details, stories, verdict
from msagsync.console import options, printouts, terminal

SHOWN = 8  # how many changed records are printed for each layer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        f"{options.LIST_HELP}\n\nThe exit status is 0 if there are no differences, and 1 if there are."
    )
    add, once, file = parser.add_argument, options.Once, options.named_path
    add(
        "old",
        type=file,
        metavar="OLD",
        help="the earlier version of a GIS database or layer, an MSAG or an ALI",
    )
    add("new", type=file, metavar="NEW", help="the later version, which can be in a different format")
    out = "the folder to write every difference to. Without this option, only a summary is printed"
    add("--out", type=options.path, action=once, metavar="DIR", help=out)
    add(
        "--kind",
        type=str.lower,
        choices=KINDS,
        action=once,
        help="the kind of data in the files, if it is not detected",
    )
    options.add_file(parser, "--mapping", options.FILES["mapping"])
    options.add_file(parser, "--old-mapping", "a separate mapping file for OLD, if its columns are different")
    moved = f"how many feet a shape can shift before it counts as moved (default: {TOLERANCE:g})"
    add("--tolerance", type=_feet, default=TOLERANCE, metavar="FEET", help=moved)
    options.add_list(parser, "--ignore", "FIELD", "do not compare these fields, such as an export date")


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
        terminal.say(f"Wrote these files to {args.out}: {', '.join(written)}")
    elif not differences.is_empty:
        terminal.say("To write every difference to a workbook, add --out DIR.")
    return 0 if differences.is_empty else 1


def _check_out(args: argparse.Namespace) -> None:
    if args.out.suffix.lower() in {Path(name).suffix for name in FILES} and not args.out.is_dir():
        raise CannotWrite(
            f"--out must be a folder, because diff writes several files: {', '.join(FILES)}. "
            f"Use a name such as {args.out.with_suffix('')}."
        )
    for given in (args.old, args.new):
        if given.is_dir() and args.out.resolve().is_relative_to(given.resolve()):
            raise CannotWrite(f"The results would be written inside {given}. Use another folder for --out.")
    check_folder(args.out, FILES, list(filter(None, [args.old, args.new, args.mapping, args.old_mapping])))


def _print(differences: Differences) -> None:
    terminal.say(f"Changes from {differences.old} to {differences.new}", "bold")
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


def _print_first(changes: pd.DataFrame) -> None:
    records = changes.drop_duplicates("entry")
    first = records.head(SHOWN)
    descriptions = stories(changes[changes["entry"].isin(first["entry"])])
    label = "Records" if len(records) <= SHOWN else f"First {SHOWN} records"
    for each in first.to_dict("records"):
        row = each["old_row" if each["change"] == "removed" else "new_row"]
        name = ", ".join(filter(None, [each["id"] * (each["layer"] == "ALI"), each["record"]])) or each["id"]
        terminal.say_beside(f"  {label:<16}", f"{name or f'#{row}'}: {descriptions[each['entry']]}")
        label = ""
