"""`msagsync load`: import files into a jurisdiction, and wait for the comparisons to run."""

import argparse

from fileio.errors import InputError
from fileio.readers import read_mapping
from msagsync.console import options
from msagsync.startup import open_store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "If CELERY_BROKER_URL is set, the command waits for a worker to run the comparisons.\n\n"
        f"{options.THRESHOLD_STATUS} It is also 1 if the jurisdiction has only one dataset so far. "
        "The data is stored either way."
    )
    help = "the jurisdiction's short name. The jurisdiction is created if it does not exist"
    parser.add_argument("slug", metavar="SLUG", help=help)
    options.add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    paths = {name: path for name in options.FILES if name != "mapping" and (path := getattr(args, name))}
    if not paths:
        raise InputError("There is nothing to load. Add --msag, --ali, --gis, --centerlines or --points.")
    mapping = read_mapping(args.mapping) if args.mapping else None
    open_store()
    from msagsync.console import loader

    made = loader.load(args.slug, paths, mapping)
    passed = loader.print_run_rates(made)
    loader.run_queued_validation(args.slug)
    return 0 if passed else 1
