"""The options that name a jurisdiction's files and settings, for any command that takes them."""

import argparse
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from fileio.errors import InputError
from fileio.readers import Files, Reading, read_files, read_mapping
from fileio.reports.wording import EXCLUSION_KINDS
from matching.core.comparisons import COMPARISONS
from matching.core.settings import Settings

FILES = {
    "msag": "the MSAG, as a spreadsheet, delimited text, dbf or NENA 2.1 file",
    "ali": "the ALI or telephone number list, in any of the same formats",
    "gis": "a GIS file or folder that has the centerlines, the address points or both",
    "centerlines": "the road centerlines, if they are in a separate file",
    "points": "the address points, if they are in a separate file",
    "mapping": "a mapping file that names any layers or columns that are not detected automatically",
}
LIST_HELP = (
    "An option shown with `,...` takes several values. Separate them with commas, or repeat the option."
)
THRESHOLD_STATUS = "The exit status is 0 if every required comparison reaches the threshold, and 1 if not."


class Once(argparse.Action):
    """Refuses a repeated option. By default, argparse would silently keep only the last value."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option_string} was used twice, but it takes only one value")
        setattr(namespace, self.dest, values)


def path(text: str) -> Path:
    if not text.strip():
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(text)


def named_path(text: str) -> Path:
    """Resolve . and .., because messages refer to a path by its last part."""
    given = path(text)
    return given.resolve() if given.name in ("", "..") else given


def listed(text: str) -> list[str]:
    values = [value.strip() for value in text.split(",") if value.strip()]
    if not values:
        raise argparse.ArgumentTypeError("enter at least one value")
    return values


def among(choices: Collection[str]) -> Callable[[str], list[str]]:
    def chosen(text: str) -> list[str]:
        values = listed(text.lower())
        for value in values:
            if value not in choices:
                raise argparse.ArgumentTypeError(f"{value!r} is not one of {', '.join(choices)}")
        return values

    return chosen


def percentage(text: str) -> float:
    try:
        if 0 <= (value := float(text.removesuffix("%"))) <= 100:
            if 0 < value < 1 and not text.endswith("%"):
                raise argparse.ArgumentTypeError(
                    f"{text} would be less than one percent. For {value * 100:g}%, write {value * 100:g}"
                )
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a percentage from 0 to 100, such as 98 or 99.5")


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date in the form 2026-01-31") from None


def add_list(group: Any, flag: str, item: str, help: str, choices: Collection[str] = ()) -> None:
    """Add an option that takes comma-separated values and can be repeated."""
    kind = among(choices) if choices else listed
    group.add_argument(flag, type=kind, action="extend", metavar=f"{item},...", help=help)


def add_file(group: Any, flag: str, help: str) -> None:
    group.add_argument(flag, type=named_path, action=Once, metavar="FILE", help=help)


def add_out(group: Any, metavar: str, help: str, kind: Callable[[str], Path] = named_path) -> None:
    group.add_argument("--out", type=kind, action=Once, required=True, metavar=metavar, help=help)


def add_date_option(
    group: Any, what: str = "ignore GIS features that have expired, or are not yet effective, on this day"
) -> None:
    group.add_argument("--date", type=day, metavar="YYYY-MM-DD", help=f"{what} (default: today)")


def add_file_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input files")
    for name, help in FILES.items():
        add_file(group, f"--{name}", help)


def given_paths(args: argparse.Namespace) -> list[Path]:
    return [getattr(args, name) for name in FILES if getattr(args, name)]


def read_given(args: argparse.Namespace, progress: Callable[[str], None]) -> Reading:
    files = Files(
        msag=args.msag, ali=args.ali, gis=args.gis, centerlines=args.centerlines, points=args.points
    )
    return read_files(files, read_mapping(args.mapping), progress=progress)


def add_setting_options(parser: argparse.ArgumentParser) -> None:
    default = Settings()
    group = parser.add_argument_group("what it takes to pass")
    group.add_argument(
        "--threshold",
        type=percentage,
        default=default.threshold,
        metavar="PERCENT",
        help=f"the match rate to reach, written as 98 and not as 0.98 (default: {default.threshold:g})",
    )
    gate = f"the required comparisons, which must reach the threshold (default: {', '.join(default.gating)})"
    add_list(group, "--gate", "COMPARISON", gate, COMPARISONS)
    strict = "pass or fail on the strict rate, which counts only identical text as a match"
    group.add_argument("--strict", action="store_true", help=strict)
    gaps = "count a range as a failure if both of its ends match but some numbers in between do not"
    group.add_argument("--fail-gaps", action="store_true", help=gaps)
    add_exclusion_options(parser)


def add_exclusion_options(parser: argparse.ArgumentParser) -> None:
    default = Settings()
    group = parser.add_argument_group("excluded records")
    add_list(group, "--exclude-esn", "ESN", "exclude these ESNs, such as those of a neighboring county")
    add_list(group, "--exclude-community", "NAME", "exclude these communities")
    usual = ", ".join(default.excluded_classes)
    classes = f'exclude these classes of service, or enter "none" to count every class (default: {usual})'
    add_list(group, "--exclude-classes", "CLASS", classes)
    kinds = "; ".join(f"{kind} ({words})" for kind, (_, words) in EXCLUSION_KINDS.items())
    include = f"count records that are excluded by default. The kinds are: {kinds}"
    add_list(group, "--include", "KIND", include, EXCLUSION_KINDS)


def chosen_settings(args: argparse.Namespace) -> Settings:
    return replace(
        chosen_exclusions(args),
        threshold=args.threshold,
        gating=tuple(dict.fromkeys(args.gate or Settings().gating)),
        judge_strict=args.strict,
        gaps_fail=args.fail_gaps,
    )


def chosen_exclusions(args: argparse.Namespace) -> Settings:
    default = Settings()
    classes = tuple(code.upper() for code in args.exclude_classes or default.excluded_classes)
    if "NONE" in classes and len(classes) > 1:
        raise InputError(
            '--exclude-classes takes either classes of service or the word "none", but not both.'
        )
    included: dict[str, Any] = {EXCLUSION_KINDS[kind][0]: False for kind in args.include or ()}
    return Settings(
        excluded_classes=() if "NONE" in classes else classes,
        excluded_esns=tuple(args.exclude_esn or ()),
        excluded_communities=tuple(args.exclude_community or ()),
        **included,
    )
