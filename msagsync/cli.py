"""The `msagsync` command.

Each command is a module in `msagsync.commands` with `add_arguments(parser)` and
`run(args) -> int`. Only the chosen one is imported, so `check` never loads Django.
"""

import argparse
import atexit
import gc
import os
import sys
import textwrap
import traceback
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from fileio.errors import InputError
from fileio.system_errors import system_problem_in
from msagsync.console.terminal import complain, prepare_streams

COMMANDS = {
    "check": "Compare MSAG, ALI and GIS files, print the match rates and write the reports.",
    "validate": "Check GIS data against a state or NENA standard, and write the findings and a report.",
    "convert": "Convert GIS layers to a standard's schema and assign NGUIDs, or write an empty template.",
    "enhance": "Write a copy of GIS data with street names, parity, ESNs and other fields filled in.",
    "geomsag": "Make an MSAG from the GIS centerlines, and list how the provider's MSAG differs from it.",
    "diff": "List what was added, removed and changed between two GIS databases, MSAGs or ALIs.",
    "package": "Validate GIS data and, if there are no critical findings, write the zip file to submit.",
    "demo": "Try msagsync: load a made-up county and start the web site.",
    "load": "Import files into a jurisdiction, run the comparisons and print the match rates.",
    "serve": "Start the web site and its REST API.",
    "worker": "Run background jobs from the broker that CELERY_BROKER_URL names.",
    "adduser": "Create an account, or add a role or an API token to an existing account.",
    "resetpassword": "Replace an account's password with a generated password.",
    "backup": "Back up the whole site to one file. The site can keep running.",
    "restore": "Restore a backup into an empty home folder or database.",
    "movedb": "Move the site from SQLite to the PostgreSQL database that DATABASE_URL names.",
}

UNUSABLE_INPUT = 2
BUG = 3  # Python's own status for a crash is 1, which here means "below the threshold"
INTERRUPTED = 130
COMMON_STATUSES = (
    f"Every command exits with status {UNUSABLE_INPUT} for input that it cannot use, "
    f"{BUG} for a bug in msagsync, and {INTERRUPTED} after Ctrl+C."
)


def build_parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    # Abbreviated flags are off, because an abbreviation could stop working when a flag is added.
    parser = argparse.ArgumentParser(
        prog="msagsync",
        description="Measure how well 9-1-1 GIS data, the MSAG and the ALI agree, and keep them in sync.",
        epilog="To see a command's options, run: msagsync COMMAND --help",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"msagsync {version('msagsync')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=_wrapped(summary),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if name in arguments[:1]:
            module = import_module(f"msagsync.commands.{name}")
            module.add_arguments(command)
            command.epilog = _wrapped(f"{command.epilog or ''}\n\n{COMMON_STATUSES}".strip())
            command.set_defaults(run=module.run)
    return parser


def _wrapped(text: str) -> str:
    """Wrap each paragraph, except an indented list. argparse would join them all into one."""
    paragraphs = text.split("\n\n")
    return "\n\n".join(
        each if "\n " in each else textwrap.fill(each, 78, break_on_hyphens=False) for each in paragraphs
    )


def tune_interpreter() -> None:
    """Tune for a run, which makes a million small objects with no cycles, on threads that share the GIL."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    sys.setswitchinterval(0.002)


def tune_numpy() -> None:
    """Call this before importing NumPy. Its thread pool and huge pages only slow down short-lived arrays."""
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
        complain("Interrupted.")
        return INTERRUPTED
    except Exception as error:
        if problem := system_problem_in(error):
            complain(problem.message)
            return UNUSABLE_INPUT
        traceback.print_exc()
        complain("This is a bug in msagsync. Please report it, and include the lines above.")
        return BUG
