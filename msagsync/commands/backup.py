"""`msagsync backup`: write the whole site to one file."""

import argparse
from pathlib import Path

from matching.core.messages import counted
from msagsync.console.terminal import say
from msagsync.startup import open_store
from sync.backup.archive import Contents


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Keep the file private. It contains telephone numbers, password hashes and the secret key."
    )
    help = "the file to write: a new file, or an earlier backup to replace"
    parser.add_argument("file", type=Path, metavar="FILE", help=help)


def run(args: argparse.Namespace) -> int:
    open_store()
    from sync.backup.create import write_backup

    manifest = write_backup(args.file)
    say(f"Backed up {describe(manifest)}, and {counted(manifest['files'], 'file')} to {args.file}")
    return 0


def describe(contents: Contents) -> str:
    tables = contents["tables"].values()
    return f"{counted(sum(table['rows'] for table in tables), 'row')} in {counted(len(tables), 'table')}"
