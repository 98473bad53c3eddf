"""`msagsync enhance`: write a copy of GIS data, filling in the fields that can be derived from the rest."""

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
    "msag": "an MSAG. The legacy step then spells each street name as this MSAG does",
    "corrections": "the GeoPackage of change requests for the GIS editor, as exported from the web site",
}
OVERWRITE_HELP = (
    "With --overwrite, steps replace wrong values too. For example, domain-case replaces a description with "
    "its code, numbers splits a house number such as 12A, name-parts splits a name that is all in one field, "
    "coordinates replaces a value that is off by more than 0.00001 degree or 1 map unit, and dead-ends "
    "replaces NO_EXCEPTION."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    wrapper = textwrap.TextWrapper(78, subsequent_indent=" " * 16, break_on_hyphens=False)
    steps = (wrapper.fill(f"  {name:<14}{step.does}") for name, step in STEPS.items())
    status = "The exit status is 0 if the output was written, even if there are findings."
    parser.epilog = "\n\n".join(["\n".join(["steps:", *steps]), OVERWRITE_HELP, options.LIST_HELP, status])
    add = parser.add_argument
    gis_options.add_database(parser)
    gis_options.add_output(parser)
    options.add_list(parser, "--only", "STEP", "run only these steps", STEPS)
    options.add_list(parser, "--skip", "STEP", "skip these steps", STEPS)
    add("--overwrite", action="store_true", help="replace wrong values, in addition to filling blank values")
    add("--dry-run", action="store_true", help="write only the lists of changes and findings")
    for name, help in FILES.items():
        options.add_file(parser, f"--{name}", help)
    add(
        "--accept-proposed",
        action="store_true",
        help="add and move features to the estimated locations in the --corrections file",
    )
    options.add_date_option(
        parser, "the update date for changed features, and the day on which features must be in effect"
    )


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
    terminal.say(f"Enhanced {args.gis.name} using the {standard.title}", "bold")
    read = (f"{role}={layer.name} ({len(layer):,})" for role, layer in done.read.layers.items())
    terminal.say_beside("  Layers  ", ", ".join(read))
    printouts.print_notices(done.notices)
    if done.not_run:
        terminal.say()
    for name, reasons in done.not_run.items():
        terminal.say(f"The {name} step could not run, or ran only in part. {' '.join(reasons)}", "yellow")
    printouts.print_journal(done.journal)
    _print_blanks(done.blanks)
    terminal.say(f"{'This was a dry run. ' * args.dry_run}Wrote {', '.join(map(str, written))}")
    return 0


def _print_blanks(blank: dict[str, list[str]]) -> None:
    if blank:
        terminal.say("These mandatory fields still have blanks:", "yellow")
        for role, names in blank.items():
            terminal.say_beside(f"  {role:<14}", ", ".join(names))
        terminal.say(
            "To fill them, run msagsync convert with --set [ROLE.]FIELD=VALUE, "
            "or with a [ROLE.fields] section in a mapping file."
        )


def _chosen_steps(args: argparse.Namespace) -> list[str]:
    chosen = args.only or [name for name, step in STEPS.items() if step.by_default]
    steps = [name for name in STEPS if name in chosen and name not in (args.skip or ())]
    for flag, step in (("msag", "legacy"), ("corrections", CORRECTIONS)):
        if getattr(args, flag) and step not in steps:
            raise InputError(
                f"--{flag} is used only by the {step} step. Run that step too, or remove --{flag}."
            )
    if not args.corrections and (args.accept_proposed or CORRECTIONS in (args.only or ())):
        raise InputError("There are no corrections to apply. Add --corrections FILE.")
    if not steps:
        raise InputError("--only and --skip leave no step to run. Choose at least one step.")
    return steps
