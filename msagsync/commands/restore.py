"""`msagsync restore`: restore a backup into an empty home folder or database."""

import argparse
from functools import partial
from pathlib import Path

from matching.core.messages import counted
from msagsync.commands.backup import describe
from msagsync.console.terminal import say
from msagsync.data_folder import find_home, write_secret_key
from msagsync.startup import changing_tables, open_store
from sync.backup.archive import open_backup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A backup from this release or an earlier release can be restored into SQLite or PostgreSQL, "
        "whichever database it came from."
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a file written by `msagsync backup`")


def run(args: argparse.Namespace) -> int:
    with open_backup(args.file) as backup, changing_tables():
        from sync.backup.restore import restore

        restore(backup, partial(write_secret_key, find_home()))
    open_store()  # upgrades what an earlier release wrote
    manifest = backup.manifest
    files = counted(manifest["files"], "file")
    say(f"Restored {describe(manifest)}, and {files}, from the backup made at {manifest['created_at']}.")
    say("If the server is running, restart it.")
    return 0
