"""`msagsync movedb`: move the site from SQLite to PostgreSQL."""

import argparse
import os

from fileio.errors import NotAvailable, UnreadableFile
from msagsync import environment
from msagsync.commands.backup import describe
from msagsync.console.terminal import say
from msagsync.data_folder import find_home
from msagsync.startup import changing_tables, open_store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The command reads the SQLite file in MSAGSYNC_HOME, and then locks that file against changes."
    )


def run(args: argparse.Namespace) -> int:
    sqlite = environment.sqlite(find_home())
    if not os.environ.get("DATABASE_URL"):
        raise NotAvailable(
            "DATABASE_URL is not set. Set it to the empty PostgreSQL database to move the site to."
        )
    if not sqlite["NAME"].is_file():
        raise UnreadableFile(f"{sqlite['NAME']} does not exist. Set MSAGSYNC_HOME to the site's folder.")
    with changing_tables():
        from sync.backup.move import move_from

        contents = move_from(sqlite)
    open_store()
    for name, table in sorted(contents["tables"].items()):
        say(f"{table['rows']:>12,}  {name}")
    say(f"Moved {describe(contents)}. The row counts are the same in both databases.")
    say("Restart the server and any workers with this DATABASE_URL and MSAGSYNC_HOME.")
    return 0
