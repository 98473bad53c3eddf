"""What the commands that write GIS data share: --out, the two lists beside it, and their counts."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd
from rich.table import Column, Table
from rich.text import Text

from fileio.geodata.journal import Journal
from fileio.geodata.model import Geodata
from fileio.geodata.publish import check_destination, list_paths, publish_geodata
from fileio.reports.wording import counted
from msagsync.console import options, terminal

FIELDS_SHOWN = 6


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=options.named_path,
        action=options.Once,
        required=True,
        metavar="PATH",
        help="what to write: NAME.gdb, NAME.gpkg, or else a folder of shapefiles",
    )
    parser.add_argument("--replace", action="store_true", help="replace an earlier result at --out")


def check_output(args: argparse.Namespace, inputs: Iterable[Path | None]) -> None:
    """Fail now, and not after the work, where --out cannot or must not be written."""
    check_destination(args.out, [path for path in inputs if path], replace=args.replace)


def publish(
    args: argparse.Namespace,
    geodata: Geodata | None,
    journal: Journal,
    progress: Callable[[str], None] = lambda _: None,
) -> list[Path]:
    """Write the database and its two lists, all or none. With no geodata, write only the lists."""
    check_destination(args.out, [], replace=args.replace)  # again, for the work may have been long
    progress(f"Writing {args.out.name}")
    publish_geodata(args.out, geodata, journal)
    return [*([args.out] if geodata else []), *list_paths(args.out)]


def print_journal(journal: Journal) -> None:
    changes, findings = journal.changes, journal.findings
    _print_counts(changes, "step", "Changes")
    _print_counts(findings, "finding", "Count")
    terminal.say()
    terminal.say(f"{counted(len(changes), 'change')}, {counted(len(findings), 'finding')}.", "bold")


def _print_counts(rows: pd.DataFrame, by: str, counting: str) -> None:
    table = Table(
        Column(by.title(), no_wrap=True),
        Column("Layer", overflow="fold"),
        Column(counting, justify="right", no_wrap=True),
        Column("Fields", overflow="fold"),
        box=None,
    )
    for (what, layer), fields in rows.groupby([by, "layer"], sort=False)["field"]:
        names = [name for name in fields.unique() if name]
        more = f" and {len(names) - FIELDS_SHOWN} more" * (len(names) > FIELDS_SHOWN)
        cells = (str(what), str(layer), f"{len(fields):,}", ", ".join(names[:FIELDS_SHOWN]) + more)
        table.add_row(*(Text(terminal.plain(cell)) for cell in cells))
    if table.row_count:
        terminal.say()
        terminal.show(table)
