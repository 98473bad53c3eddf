"""What `validate` and `package` share: their options, their reading and what they print."""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

from rich.table import Column, Table
from rich.text import Text

from fileio.columns.mapping_file import nearest, read_mapping
from gistools.database.reader import DatabaseReading, read_database
from gistools.database.standard import CRITICAL
from gistools.standards import NAMES, choose_standard
from gistools.validate.checks import TOLERANCES
from gistools.validate.run import Validation
from gistools.validate.summary import counts, verdict
from msagsync.console import options, printouts, terminal


def add_gis_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "gis",
        type=options.named_path,
        metavar="GIS",
        help="a geodatabase, a GeoPackage, or a folder or zip of layers",
    )
    add_standard_options(parser)
    add(
        "--tolerance",
        type=_tolerance,
        action="append",
        metavar="NAME=NUMBER",
        help=f"change one of {', '.join(TOLERANCES)}",
    )
    add(
        "--date",
        type=options.day,
        metavar="YYYY-MM-DD",
        help="the day on which features must be in effect (default: today)",
    )


def add_standard_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--standard",
        action=options.Once,
        required=True,
        metavar="NAME|FILE",
        help=f"{', '.join(NAMES)}, or a file of your own",
    )
    add(
        "--mapping",
        type=options.named_path,
        action=options.Once,
        metavar="FILE",
        help="which column is which",
    )
    add(
        "--layer",
        type=pair,
        action="append",
        metavar="ROLE=NAME",
        help="which layer is which, such as fire=Districts",
    )


def pair(text: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value):
        raise argparse.ArgumentTypeError(f"{text!r} needs a name, an = sign and a value")
    return name.lower().replace("-", "_"), value


def _tolerance(text: str) -> tuple[str, float]:
    name, value = pair(text)
    if name not in TOLERANCES:
        raise argparse.ArgumentTypeError(f"{name!r} is not a tolerance. {nearest(name, TOLERANCES)}")
    try:
        if 0 <= float(value) < math.inf:
            return name, float(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{name} must be a number ({TOLERANCES[name].unit}), such as {name}=2.5")


def given_paths(args: argparse.Namespace) -> list[Path]:
    return [args.gis, Path(args.standard), *filter(None, [args.mapping])]


def read_given(args: argparse.Namespace, progress: Callable[[str], None]) -> DatabaseReading:
    standard, mapping = choose_standard(args.standard), read_mapping(args.mapping)
    standard = replace(standard, tolerances={**standard.tolerances, **dict(args.tolerance or ())})
    today, named = args.date or date.today(), dict(args.layer or ())
    return read_database(args.gis, standard, mapping, today=today, named=named, progress=progress)


def print_validation(validation: Validation, database: DatabaseReading) -> None:
    terminal.say(f"{database.file} against the {validation.standard.title}", "bold")
    read = (f"{role}={layer.name} ({len(layer):,})" for role, layer in database.gis.layers.items())
    terminal.say_beside("  Layers    ", ", ".join(read))
    if database.unused:
        terminal.say_beside("  Not used  ", ", ".join(database.unused))
    printouts.print_notices(database.notices)
    terminal.say()
    in_part = validation.ran_in_part
    for name, reasons in validation.not_run.items():
        what = f"{name} ran in part" if name in in_part else f"Could not run {name}"
        terminal.say(f"{what}: {' '.join(reasons)}", "yellow")
    for each in validation.honoured:
        terminal.say(f"Honoured {each.mark} in {each.layer}: {each.count:,} {each.check or 'left out'}")
    table = Table("Check", "Severity", "Code", "Layer", Column("Findings", justify="right"), box=None)
    for *words, count in counts(validation).itertuples(index=False):
        cells = (Text(terminal.plain(word)) for word in (*words, f"{count:,}"))
        table.add_row(*cells, style="red" if words[1] == CRITICAL else "")
    if table.row_count:
        terminal.say()
        terminal.show(table)
    terminal.say()
    terminal.say(verdict(validation), "bold green" if validation.ready else "bold red")
