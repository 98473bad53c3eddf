"""The `msagsync` command.

Each command is a module in `msagsync.commands` with `add_arguments(parser)` and
`run(args) -> int`. Only the chosen one is imported, so `check` never loads Django.
"""

import argparse
import atexit
import gc
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from fileio.errors import InputError
from fileio.system_errors import system_problem_in
from msagsync.console.terminal import complain, prepare_streams

COMMANDS = {
    "check": "Compare MSAG, ALI and GIS files; print the rates and write the reports.",
    "validate": "Check GIS data against a state or NENA standard; write the findings and a report.",
    "convert": "Write GIS layers in a standard's schema, with NGUIDs, or write its empty template.",
    "enhance": "Write a copy of GIS data with names, parity, zones and other fields filled in.",
    "geomsag": "Write the MSAG that the centerlines imply, and how the provider's differs.",
    "diff": "List what was added, removed and changed between two GIS databases, MSAGs or ALIs.",
    "package": "Validate GIS data and, with no critical finding, write the zip to submit.",
    "demo": "Load a made-up county and serve it, to try msagsync out.",
    "load": "Import files into a jurisdiction, run the comparisons and print the rates.",
    "serve": "Serve the pages and the REST API.",
    "worker": "Run jobs from the broker named by CELERY_BROKER_URL.",
    "adduser": "Make an account, or give one a role or an API token.",
    "resetpassword": "Give an account a new, generated password.",
    "backup": "Write the whole site to one file, while it serves.",
    "restore": "Fill an empty home or database from a backup.",
    "movedb": "Move the site from SQLite to the PostgreSQL named by DATABASE_URL.",
}

UNUSABLE_INPUT = 2
FAULT = 3  # Python's own status for a crash is 1, which here means "below the threshold"
INTERRUPTED = 130


def build_parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    # No abbreviations: one that works today would break when a flag is added.
    parser = argparse.ArgumentParser(
        prog="msagsync",
        description="Measure and keep the agreement between 9-1-1 GIS data, the MSAG and the ALI.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"msagsync {version('msagsync')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in arguments[:1]:
            module = import_module(f"msagsync.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def tune_interpreter() -> None:
    """A run makes a million small objects, with no cycles, on threads that often wait for the GIL."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    sys.setswitchinterval(0.002)


def tune_numpy() -> None:
    """Before it is imported. No matrices are multiplied, and short-lived arrays never repay a huge page."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_streams()
    tune_interpreter()
    tune_numpy()
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        args = build_parser(arguments).parse_args(arguments or ["--help"])
        return int(args.run(args))
    except InputError as error:
        complain(str(error))
        return UNUSABLE_INPUT
    except KeyboardInterrupt:
        complain("interrupted.")
        return INTERRUPTED
    except Exception as error:
        if trouble := system_problem_in(error):
            complain(trouble.message)
            return UNUSABLE_INPUT
        traceback.print_exc()
        complain("this is a fault in msagsync. Please report it, with the lines above.")
        return FAULT
