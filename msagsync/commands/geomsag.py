"""`msagsync geomsag`: the MSAG that the centerlines imply, with no database."""

import argparse
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from fileio.errors import InputError
from fileio.readers import Files, read_mapping
from fileio.reports.summary import reading_notices
from fileio.writers.folder import check_folder
from gistools.geomsag.build import CannotMake, make_geomsag
from gistools.geomsag.outputs import ENDINGS, column_notices, figures, file_names, write_geomsag
from gistools.geomsag.reader import read_inputs
from msagsync.console import options, printouts, terminal

FILES = {
    "msag": "the provider's MSAG: also write the deletes and inserts that turn it into the map's",
    "ali": "the ALI or TN list: also list the numbers that would be stranded",
    "points": "the address points, if GIS lacks them: a side marked not valid holds only their numbers",
    "mapping": options.FILES["mapping"],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 when the files were written, 2 for input that cannot be used."
    add = parser.add_argument
    add("gis", type=options.named_path, metavar="GIS", help="a GIS file or folder with the road centerlines")
    out = "the MSAG to write: .csv, .xlsx, or .txt for NENA 2.1. The lists go beside it"
    options.add_out(parser, "FILE", out, _msag_file)
    add("--replace", action="store_true", help="replace the files of an earlier run")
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
    terminal.say(f"Wrote to {folder}: {', '.join(written)}")
    return 0


def _check_output(args: argparse.Namespace, names: Iterable[str]) -> None:
    given = [getattr(args, name) for name in FILES]
    paths = [args.out.with_name(name) for name in names]
    check_folder(args.out.parent, [path.name for path in paths], [args.gis, *filter(None, given)])
    for path in reversed(paths):
        if path.exists() and not args.replace:
            raise InputError(f"{path} already exists. Give --out another name, or add --replace.")
