"""`msagsync check`: from the user's files to rates, causes and reports, with no database."""

import argparse
import gc
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import pyarrow as pa

import matching
from fileio.errors import InputError
from fileio.reports.outputs import FORMATS, GEOPACKAGE, Output
from fileio.reports.summary import notices
from matching.core.comparisons import COMPARISONS, DATASET_NAMES
from matching.core.messages import Notice
from matching.core.results import Report
from msagsync.console import options, printouts, terminal

GIS_DATASETS = ("centerlines", "points")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 at or above the threshold, 1 below it, 2 for input that cannot be used."
    options.add_file_options(parser)
    group = parser.add_argument_group("results")
    group.add_argument(
        "--out",
        type=options.path,
        action=options.Once,
        required=True,
        metavar="DIR",
        help="the folder to write",
    )
    options.add_list(
        group, "--only", "COMPARISON", f"run only these, of {', '.join(COMPARISONS)}", COMPARISONS
    )
    options.add_list(group, "--format", "FORMAT", f"write only these, of {', '.join(FORMATS)}", FORMATS)
    options.add_date_option(group)
    options.add_setting_options(parser)


def run(args: argparse.Namespace) -> int:
    gc.disable()  # nearly all that it makes lives to the end, so looking for garbage only costs time
    pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own pool spends far longer in the kernel
    try:
        return _check(args)
    finally:
        gc.freeze()  # which spares one last search through everything that was made
        gc.enable()
        gc.unfreeze()


def _check(args: argparse.Namespace) -> int:
    settings, today = options.chosen_settings(args), args.date or date.today()
    output = Output(args.out, args.format or FORMATS, options.given_paths(args))
    hoped = [name for name in DATASET_NAMES if getattr(args, name) or (args.gis and name in GIS_DATASETS)]
    output.check(_comparisons(args, hoped))

    with terminal.progress() as progress:
        reading = options.read_given(args, progress)
    printouts.print_sources(reading.sources)
    names = _comparisons(args, [name for name in DATASET_NAMES if getattr(reading.tables, name) is not None])

    with terminal.progress() as progress:
        report = matching.check(
            reading.tables,
            settings,
            today=today,
            only=names,
            progress=progress,
            places="gpkg" in output.formats,
        )
        if "gpkg" in output.formats:
            report = _noting_empty_map(report)
        written = output.write(report, reading.sources, today, progress)
    printouts.print_notices(notices(report, reading.sources))
    printouts.print_causes(report)
    printouts.print_rates(report)
    terminal.say(f"Wrote to {args.out}: {', '.join(written)}")
    return 0 if report.passed else 1


def _comparisons(args: argparse.Namespace, datasets: Collection[str]) -> list[str]:
    """The comparisons to run on these datasets."""
    lacking = {
        name: [dataset for dataset in (comparison.source, comparison.target) if dataset not in datasets]
        for name, comparison in COMPARISONS.items()
        if name in (args.only or COMPARISONS)
    }
    names = [name for name, needs in lacking.items() if not needs]
    for name in args.only or ():
        if lacking[name]:
            remedies = " ".join(_remedy(args, dataset) for dataset in lacking[name])
            raise InputError(f"--only asks for {name}, which the files do not allow. {remedies}")
    if not names:
        found = (
            f"only the {' and '.join(DATASET_NAMES[name] for name in datasets)}" if datasets else "no file"
        )
        others = ", ".join(f"--{name}" for name in DATASET_NAMES if name not in datasets)
        raise InputError(
            f"there is nothing to compare: that takes two datasets, and {found} was given. "
            f"Add {others}{'' if args.gis else ' or --gis'}. `msagsync check --help` lists the options."
        )
    if args.gate and not set(args.gate) & set(names):
        raise InputError(f"--gate names no comparison that would run. Choose from {', '.join(names)}.")
    return names


def _remedy(args: argparse.Namespace, dataset: str) -> str:
    name = DATASET_NAMES[dataset]
    if dataset not in GIS_DATASETS:
        return f"Give the {name} with --{dataset}."
    if args.gis:
        return f"No {name} were found in {args.gis}: name their layer with --mapping, or give --{dataset}."
    return f"Give the {name} with --gis or --{dataset}."


def _noting_empty_map(report: Report) -> Report:
    results = report.results.values()
    if any(len(result.places) for result in results) or not any(result.causes for result in results):
        return report
    notice = Notice(
        "no_places",
        f"{GEOPACKAGE} is empty: the files have no geometry by which to place any of the failures.",
    )
    return replace(report, notices=(*report.notices, notice))
