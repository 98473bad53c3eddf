"""`msagsync load`: import files into a jurisdiction, run, and wait."""

import argparse

from fileio.errors import InputError
from fileio.readers import read_mapping
from msagsync.console import options
from msagsync.store import open_store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 at or above the threshold, 1 below it, 2 for input that cannot be used."
    parser.add_argument("slug", metavar="SLUG", help="the jurisdiction, created if there is none")
    options.add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    paths = {name: path for name in options.FILES if name != "mapping" and (path := getattr(args, name))}
    if not paths:
        raise InputError("there is nothing to load. Give --msag, --ali, --gis, --centerlines or --points.")
    mapping = read_mapping(args.mapping) if args.mapping else None
    open_store()
    from msagsync.console import loader

    made = loader.load(args.slug, paths, mapping)
    passed = loader.print_run_rates(made)
    loader.run_queued_validation(args.slug)
    return 0 if passed else 1
