"""`msagsync check`: compare the user's files, and report the rates and causes. It needs no database."""

import argparse
import gc
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import pyarrow as pa

import matching
from fileio.errors import InputError
from fileio.reports.outputs import FORMATS, GEOPACKAGE, SUMMARY, Output
from fileio.reports.summary import notices
from matching.core.comparisons import COMPARISONS, DATASET_NAMES
from matching.core.messages import Notice
from matching.core.results import Report
from msagsync.console import options, printouts, terminal

GIS_DATASETS = ("centerlines", "points")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{options.LIST_HELP}\n\n{options.THRESHOLD_STATUS}"
    options.add_file_options(parser)
    group = parser.add_argument_group("results")
    options.add_out(group, "DIR", "the folder to write the reports to", options.path)
    only = f"run only these comparisons. The choices are {', '.join(COMPARISONS)}"
    options.add_list(group, "--only", "COMPARISON", only, COMPARISONS)
    formats = f"write only these formats. The choices are {', '.join(FORMATS)}. {SUMMARY} is always written"
    options.add_list(group, "--format", "FORMAT", formats, FORMATS)
    options.add_date_option(group)
    options.add_setting_options(parser)


def run(args: argparse.Namespace) -> int:
    gc.disable()  # nearly every object lives until the end, so collecting garbage only costs time
    pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own pool spends far longer in the kernel
    try:
        return _check(args)
    finally:
        gc.freeze()  # this avoids one last collection over every object
        gc.enable()
        gc.unfreeze()


def _check(args: argparse.Namespace) -> int:
    settings, today = options.chosen_settings(args), args.date or date.today()
    output = Output(args.out, args.format or FORMATS, options.given_paths(args))
    given = [name for name in DATASET_NAMES if getattr(args, name) or (args.gis and name in GIS_DATASETS)]
    output.check(_comparisons(args, given))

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
    terminal.say(f"Wrote these files to {args.out}: {', '.join(written)}")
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
            fixes = " ".join(_how_to_add(args, dataset) for dataset in lacking[name])
            raise InputError(f"--only asks for {name}, but that comparison needs more data. {fixes}")
    if not names:
        found = " and ".join(f"the {DATASET_NAMES[name]}" for name in datasets)
        passed = f"only {found}" if datasets else "no files"
        others = [f"--{name}" for name in DATASET_NAMES if name not in datasets] + ["--gis"] * (not args.gis)
        raise InputError(
            f"There is nothing to compare. A comparison needs two datasets, and you passed {passed}. "
            f"Add {', '.join(others[:-1])} or {others[-1]}. To see the options, run: msagsync check --help"
        )
    if args.gate and not set(args.gate) & set(names):
        raise InputError(f"None of the comparisons in --gate would run. Choose from {', '.join(names)}.")
    return names


def _how_to_add(args: argparse.Namespace, dataset: str) -> str:
    name = DATASET_NAMES[dataset]
    if dataset not in GIS_DATASETS:
        return f"Pass the {name} with --{dataset}."
    if args.gis:
        return (
            f"No {name} were found in {args.gis}. Name their layer in a --mapping file, or use --{dataset}."
        )
    return f"Pass the {name} with --gis or --{dataset}."


def _noting_empty_map(report: Report) -> Report:
    results = report.results.values()
    if any(len(result.places) for result in results) or not any(result.causes for result in results):
        return report
    notice = Notice(
        "no_places",
        f"{GEOPACKAGE} is empty, because the files have no geometry that locates any of the failures.",
    )
    return replace(report, notices=(*report.notices, notice))
