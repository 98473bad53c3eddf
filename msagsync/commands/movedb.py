"""`msagsync movedb`: move the site from SQLite to PostgreSQL."""

import argparse
import os

from fileio.errors import InputError
from msagsync import environment
from msagsync.commands.backup import describe
from msagsync.console.terminal import say
from msagsync.home import find_home
from msagsync.store import changing_tables, open_store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It reads the SQLite file in MSAGSYNC_HOME, and leaves it closed to changes."


def run(args: argparse.Namespace) -> int:
    sqlite = environment.sqlite(find_home())
    if not os.environ.get("DATABASE_URL"):
        raise InputError("set DATABASE_URL to the empty PostgreSQL database that the site is to move to.")
    if not sqlite["NAME"].is_file():
        raise InputError(f"{sqlite['NAME']} does not exist. Set MSAGSYNC_HOME to the site's folder.")
    with changing_tables():
        from sync.backup.move import move_from

        contents = move_from(sqlite)
    open_store()
    for name, table in sorted(contents["tables"].items()):
        say(f"{table['rows']:>12,}  {name}")
    say(f"Moved {describe(contents)}, and every count agrees.")
    say("Start the server and any workers again, with this DATABASE_URL and MSAGSYNC_HOME.")
    return 0
