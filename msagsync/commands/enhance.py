"""`msagsync enhance`: write a copy of GIS data with the fields that follow from the others filled in."""

import argparse
import textwrap
from datetime import date

import pandas as pd

from fileio.errors import InputError
from fileio.geodata import read_geodata
from fileio.geodata.journal import Journal
from fileio.readers import Files, Mapping, read_files, read_mapping
from gistools.database.model import GisDatabase
from gistools.database.reader import ADDRESSED, read_database
from gistools.enhance.corrections_file import read_corrections
from gistools.enhance.database import Request
from gistools.enhance.extra_fields import extra_addresses
from gistools.enhance.run import enhance
from gistools.enhance.steps import CORRECTIONS, STEPS
from gistools.enhance.steps.zones import with_zone_layers
from gistools.standards import choose_standard
from matching.core.messages import Notice
from msagsync.console import gis_options, gis_output, options, printouts, terminal

FILES = {
    "msag": "an MSAG, whose spellings the legacy fields are to have",
    "corrections": "the GeoPackage of GIS requests that the service exported",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    steps = (
        textwrap.fill(step.does, 78, initial_indent=f"  {name:<14}", subsequent_indent=" " * 16)
        for name, step in STEPS.items()
    )
    status = "Exit status: 0 when done, with findings or not, 2 for input that cannot be used."
    parser.epilog = "\n".join(["steps:", *steps, "", status])
    add = parser.add_argument
    add(
        "gis",
        type=options.named_path,
        metavar="GIS",
        help="a geodatabase, a GeoPackage, or a folder or zip of layers",
    )
    gis_options.add_standard_options(parser)
    gis_output.add_output(parser)
    options.add_list(parser, "--only", "STEP", "run only these steps", STEPS)
    options.add_list(parser, "--skip", "STEP", "leave out these steps", STEPS)
    add("--overwrite", action="store_true", help="replace values that are wrong, besides filling blanks")
    add("--dry-run", action="store_true", help="write only the lists of changes and findings")
    for name, help in FILES.items():
        add(f"--{name}", type=options.named_path, action=options.Once, metavar="FILE", help=help)
    add(
        "--accept-proposed",
        action="store_true",
        help="add and move features to the places that --corrections estimates",
    )
    add(
        "--date",
        type=options.day,
        metavar="YYYY-MM-DD",
        help="the update date of the features that change (default: today)",
    )


def run(args: argparse.Namespace) -> int:
    steps = _chosen_steps(args)
    standard, mapping = with_zone_layers(choose_standard(args.standard)), read_mapping(args.mapping)
    gis_output.check_output(args, [*gis_options.given_paths(args), args.msag, args.corrections])
    with terminal.progress() as progress:
        corrections = read_corrections(args.corrections) if args.corrections else []
        msag = (
            read_files(Files(msag=args.msag), mapping, progress=progress).tables.msag if args.msag else None
        )
        today, named = args.date or date.today(), dict(args.layer or ())
        gis = read_database(args.gis, standard, mapping, today=today, named=named, progress=progress).gis
        if not any(layer.meanings or layer.shapes is not None for layer in gis.layers.values()):
            raise InputError(
                f"{args.gis} has no layer that enhance knows. Check the name, or give --layer ROLE=NAME."
            )
        spares, notices = _spares(gis, mapping) if {"numbers", "name-parts"} & set(steps) else ({}, [])
        request = Request(steps, args.overwrite, args.accept_proposed, msag, spares)
        journal = Journal()
        geodata = read_geodata(args.gis, mapping, journal)
        done = enhance(gis, geodata, request, corrections, progress, journal)
        written = gis_output.publish(args, None if args.dry_run else done.geodata, done.journal, progress)
    terminal.say(f"{args.gis.name} under the {standard.title}", "bold")
    read = (f"{role}={layer.name} ({len(layer):,})" for role, layer in gis.layers.items())
    terminal.say_beside("  Layers  ", ", ".join(read))
    printouts.print_notices(notices)
    terminal.say()
    for name, reasons in done.not_run.items():
        terminal.say(f"Step {name}: {' '.join(reasons)}", "yellow")
    gis_output.print_journal(done.journal)
    _print_blanks(done.blank)
    terminal.say(f"{'A dry run. ' * args.dry_run}Wrote {', '.join(map(str, written))}")
    return 0


def _print_blanks(blank: dict[str, list[str]]) -> None:
    if blank:
        terminal.say("Mandatory fields that still have blanks:", "yellow")
        for role, names in blank.items():
            terminal.say_beside(f"  {role:<14}", ", ".join(names))
        terminal.say("Fill them with convert: --set [ROLE.]FIELD=VALUE, or [ROLE.fields] in a mapping file.")


def _chosen_steps(args: argparse.Namespace) -> list[str]:
    chosen = args.only or [name for name, step in STEPS.items() if step.by_default]
    steps = [name for name in STEPS if name in chosen and name not in (args.skip or ())]
    for flag, step in (("msag", "legacy"), ("corrections", CORRECTIONS)):
        if getattr(args, flag) and step not in steps:
            raise InputError(f"--{flag} is used only by the step {step}. Choose that step too.")
    if not args.corrections and (args.accept_proposed or CORRECTIONS in (args.only or ())):
        raise InputError("There are no corrections to carry out. Give --corrections FILE.")
    if not steps:
        raise InputError("--only and --skip leave no step to run.")
    return steps


def _spares(gis: GisDatabase, mapping: Mapping) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    tables, notices = {}, []
    for layer in (gis.layers[role] for role in ADDRESSED if role in gis.layers):
        try:
            if (table := extra_addresses(layer, mapping)) is not None:
                tables[layer.role] = table
        except InputError as error:
            notices.append(
                Notice(
                    "extra_fields_unread", f"Names and numbers were not taken from your own fields. {error}"
                )
            )
    return tables, notices
