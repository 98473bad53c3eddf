"""`msagsync validate`: hold GIS data against a standard, with no database."""

import argparse

from gistools.validate.outputs import FILES, check_findings_folder, write_findings
from gistools.validate.run import validate
from msagsync.console import gis_options, options, printouts, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 with no critical finding, 1 with any, 2 for input that cannot be used."
    gis_options.add_validation_options(parser)
    options.add_out(parser, "DIR", "the folder to write", options.path)


def run(args: argparse.Namespace) -> int:
    check_findings_folder(args.out, gis_options.given_paths(args))
    with terminal.progress() as progress:
        database = gis_options.read_given(args, progress)
        validation = validate(database.gis, progress=progress)
        database = write_findings(args.out, validation, database, progress)
    printouts.print_validation(validation, database)
    terminal.say(f"Wrote to {args.out}: {', '.join(FILES)}")
    return 0 if validation.ready else 1
