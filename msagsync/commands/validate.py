"""`msagsync validate`: check GIS data against a standard. It needs no database."""

import argparse

from gistools.validate.outputs import FILES, check_findings_folder, write_findings
from gistools.validate.run import validate
from msagsync.console import gis_options, options, printouts, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 0 if there are no critical findings, and 1 if there are."
    gis_options.add_validation_options(parser)
    options.add_out(parser, "DIR", "the folder to write the findings and the report to", options.path)


def run(args: argparse.Namespace) -> int:
    check_findings_folder(args.out, gis_options.given_paths(args))
    with terminal.progress() as progress:
        database = gis_options.read_given(args, progress)
        validation = validate(database.gis, progress=progress)
        database = write_findings(args.out, validation, database, progress)
    printouts.print_validation(validation, database)
    terminal.say(f"Wrote these files to {args.out}: {', '.join(FILES)}")
    return 0 if validation.ready else 1
