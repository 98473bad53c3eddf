"""`msagsync geomsag`: make an MSAG from the GIS centerlines. It needs no database."""

import argparse
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from fileio.errors import CannotWrite, InputError
from fileio.readers import Files, read_mapping
from fileio.reports.summary import reading_notices
from fileio.writers.folder import check_folder
from gistools.geomsag.build import CannotMake, make_geomsag
from gistools.geomsag.outputs import ENDINGS, column_notices, figures, file_names, write_geomsag
from gistools.geomsag.reader import read_inputs
from msagsync.console import options, printouts, terminal

FILES = {
    "msag": "the provider's MSAG. The deletes and inserts that would turn it into the MSAG from the GIS "
    "are written too",
    "ali": "the ALI or telephone number list. The telephone numbers that would no longer be in the MSAG are "
    "listed too. Without --msag, the list has every ALI record that is not in the new MSAG "
    "and is not excluded",
    "points": "the address points, if they are not in GIS. A centerline side that is marked not valid "
    "includes only the house numbers of its address points",
    "mapping": options.FILES["mapping"],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{options.LIST_HELP}\n\nThe exit status is 0 if the files were written."
    add = parser.add_argument
    add("gis", type=options.named_path, metavar="GIS", help="a GIS file or folder with the road centerlines")
    out = (
        "the MSAG file to write: .csv, .xlsx, or .txt for NENA 2.1. The lists are written to the same folder"
    )
    options.add_out(parser, "FILE", out, _msag_file)
    replace = (
        "replace the files from an earlier run, and remove any of its lists that this run does not write"
    )
    add("--replace", action="store_true", help=replace)
    for name, help in FILES.items():
        options.add_file(parser, f"--{name}", help)
    options.add_date_option(parser)
    options.add_exclusion_options(parser)


def _msag_file(text: str) -> Path:
    if Path(text).suffix.lower() not in ENDINGS:
        raise argparse.ArgumentTypeError(f"{text!r} must end in .csv, .xlsx, or .txt for NENA 2.1")
    return Path(text)


def run(args: argparse.Namespace) -> int:
    settings, today = options.chosen_exclusions(args), args.date or date.today()
    folder, names = args.out.parent, file_names(args.out.name).values()
    _check_output(args, names)
    with terminal.progress() as progress:
        others = Files(msag=args.msag, ali=args.ali, points=args.points)
        reading = read_inputs(args.gis, others, read_mapping(args.mapping), progress)
    printouts.print_sources(reading.sources)
    # Files that were found in a folder are inputs too.
    check_folder(folder, names, [args.gis / source.file for source in reading.sources])

    with terminal.progress() as progress:
        try:
            made = make_geomsag(reading.tables, settings, today, progress)
        except CannotMake as reason:
            raise InputError(f"{args.gis.name}: {reason}") from None
        progress(f"Writing {args.out.name}")
        written = write_geomsag(args.out, made, reading.sources, today)
    sources = reading.sources
    printouts.print_notices([*reading_notices(sources), *column_notices(sources), *made.notices])
    terminal.say()
    for line in figures(made):
        terminal.say(line)
    terminal.say(f"Wrote these files to {folder}: {', '.join(written)}")
    return 0


def _check_output(args: argparse.Namespace, names: Iterable[str]) -> None:
    given = [getattr(args, name) for name in FILES]
    paths = [args.out.with_name(name) for name in names]
    check_folder(args.out.parent, [path.name for path in paths], [args.gis, *filter(None, given)])
    for path in reversed(paths):
        if path.exists() and not args.replace:
            raise CannotWrite(f"{path} already exists. Use another name for --out, or add --replace.")
