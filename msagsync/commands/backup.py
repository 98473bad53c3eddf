"""`msagsync backup`: write the whole site to one file."""

import argparse
from pathlib import Path

from msagsync.console.terminal import say
from msagsync.store import open_store
from sync.backup.archive import Contents


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The file holds telephone numbers, password hashes and the secret key: keep it private."
    parser.add_argument("file", type=Path, metavar="FILE", help="a new file, or an earlier backup to replace")


def run(args: argparse.Namespace) -> int:
    open_store()
    from sync.backup.create import write_backup

    manifest = write_backup(args.file)
    say(f"Backed up {describe(manifest)} and {manifest['files']:,} files to {args.file}")
    return 0


def describe(contents: Contents) -> str:
    tables = contents["tables"].values()
    return f"{sum(table['rows'] for table in tables):,} rows of {len(tables)} tables"
