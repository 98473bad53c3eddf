"""The options that the GIS tools share, and the reading and writing of the files that they name."""

import argparse
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

from fileio.columns.mapping_file import nearest, read_mapping
from fileio.geodata.change_log import Journal
from fileio.geodata.model import Geodata
from fileio.geodata.publish import check_destination, list_paths, publish_geodata
from gistools.database.reader import DatabaseReading, read_database
from gistools.standards import NAMES, choose_standard
from gistools.validate.checks import TOLERANCES
from msagsync.console import options


def add_database(parser: argparse.ArgumentParser) -> None:
    help = "a geodatabase, a GeoPackage, or a folder or zip file of layers"
    parser.add_argument("gis", type=options.named_path, metavar="GIS", help=help)
    add_standard_options(parser)


def add_validation_options(parser: argparse.ArgumentParser) -> None:
    add_database(parser)
    parser.add_argument(
        "--tolerance",
        type=_tolerance,
        action="append",
        metavar="NAME=NUMBER",
        help=f"change a tolerance. The names are {', '.join(TOLERANCES)}. This option can be repeated",
    )
    options.add_date_option(parser)


def add_standard_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--standard",
        action=options.Once,
        required=True,
        metavar="NAME|FILE",
        help=f"the standard to use: {', '.join(NAMES)}, or your own TOML file",
    )
    options.add_file(parser, "--mapping", options.FILES["mapping"])
    add(
        "--layer",
        type=pair,
        action="append",
        metavar="ROLE=NAME",
        help="name the layer for a role, such as fire=Districts. Use ROLE=none to leave a role out. "
        "This option can be repeated, and one layer can have two roles",
    )


def pair(text: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value):
        raise argparse.ArgumentTypeError(f"{text!r} must be written as NAME=VALUE")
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


def add_output(parser: argparse.ArgumentParser) -> None:
    out = "the output to write: NAME.gdb, NAME.gpkg, or any other name for a folder of shapefiles"
    options.add_out(parser, "PATH", out)
    parser.add_argument("--replace", action="store_true", help="replace an earlier result at --out")


def check_output(args: argparse.Namespace, inputs: Iterable[Path | None]) -> None:
    """Fail before the work starts if --out cannot or must not be written."""
    check_destination(args.out, [path for path in inputs if path], replace=args.replace)


def publish(
    args: argparse.Namespace,
    geodata: Geodata | None,
    journal: Journal,
    progress: Callable[[str], None] = lambda _: None,
) -> list[Path]:
    """Write the database and its lists of changes and findings, all or none. A dry run has no `geodata`."""
    check_destination(args.out, [], replace=args.replace)  # again, since the work may have taken a long time
    progress(f"Writing {args.out.name}")
    publish_geodata(args.out, geodata, journal)
    return [*([args.out] if geodata else []), *list_paths(args.out)]
