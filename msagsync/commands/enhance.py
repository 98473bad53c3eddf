"""`msagsync enhance`: write a copy of GIS data with the fields that follow from the others filled in."""

import argparse
import textwrap
from datetime import date

from fileio.errors import InputError
from fileio.readers import read_mapping
from gistools.enhance.database import Options
from gistools.enhance.run import enhance_file
from gistools.enhance.steps import CORRECTIONS, STEPS
from gistools.standards import choose_standard
from msagsync.console import gis_options, options, printouts, terminal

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
    gis_options.add_database(parser)
    gis_options.add_output(parser)
    options.add_list(parser, "--only", "STEP", "run only these steps", STEPS)
    options.add_list(parser, "--skip", "STEP", "leave out these steps", STEPS)
    add("--overwrite", action="store_true", help="replace values that are wrong, besides filling blanks")
    add("--dry-run", action="store_true", help="write only the lists of changes and findings")
    for name, help in FILES.items():
        options.add_file(parser, f"--{name}", help)
    add(
        "--accept-proposed",
        action="store_true",
        help="add and move features to the places that --corrections estimates",
    )
    options.add_date_option(parser, "the update date of the features that change")


def run(args: argparse.Namespace) -> int:
    steps = _chosen_steps(args)
    standard, mapping = choose_standard(args.standard), read_mapping(args.mapping)
    gis_options.check_output(args, [*gis_options.given_paths(args), args.msag, args.corrections])
    with terminal.progress() as progress:
        done = enhance_file(
            args.gis,
            standard,
            mapping,
            Options(steps, args.overwrite, args.accept_proposed),
            today=args.date or date.today(),
            named=dict(args.layer or ()),
            msag_file=args.msag,
            corrections_file=args.corrections,
            progress=progress,
        )
        written = gis_options.publish(args, None if args.dry_run else done.geodata, done.journal, progress)
    terminal.say(f"{args.gis.name} under the {standard.title}", "bold")
    read = (f"{role}={layer.name} ({len(layer):,})" for role, layer in done.read.layers.items())
    terminal.say_beside("  Layers  ", ", ".join(read))
    printouts.print_notices(done.notices)
    terminal.say()
    for name, reasons in done.not_run.items():
        terminal.say(f"Step {name}: {' '.join(reasons)}", "yellow")
    printouts.print_journal(done.journal)
    _print_blanks(done.blanks)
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
