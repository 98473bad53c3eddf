"""The notices that tell a reader about anything in the data that affects the rates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from matching.core.classes_of_service import FIXED_CLASSES, NO_FIXED_ADDRESS
from matching.core.comparisons import RANGE_DATASETS
from matching.core.datasets import ZONE, Dataset, Prepared
from matching.core.identity import as_key
from matching.core.messages import Notice, counted
from matching.core.records import other_names
from matching.core.settings import Settings
from matching.core.text_arrays import derive, filled, first_filled, ints, texts
from matching.standardize.street_parser import street_key
from matching.suggest.evidence.failure_wording import the
from matching.suggest.evidence.street_candidates import known_aliases

PART_NAMES = {"community_key": "community", "esn_key": "ESN"}
RANGE_NAMES = {"msag": "MSAG row", "centerlines": "centerline side"}
MOST_NAMED = 8


def zone_notices(source: Dataset, target: Dataset) -> Iterator[Notice]:
    for dataset in (source, target):
        for part in ZONE:
            if part not in dataset.zone:
                name = PART_NAMES[part]
                yield Notice(
                    "no_zone_part",
                    f"There is no {name} in {the(dataset.name)}, so comparisons with {the(dataset.name)} "
                    f"ignore the {name}.",
                )


def community_notices(source: Dataset, target: Dataset) -> Iterator[Notice]:
    if "community_key" in source.zone_shared_with(target):
        unknown = ~target.has(source.records, ("community_key",)) & ~filled(texts(source.records, "excluded"))
        if unknown.any():
            yield (
                Notice(
                    "unknown_communities",
                    f"These communities are in {the(source.name)} but not in {the(target.name)}: "
                    f"{_with_counts(texts(source.records, 'community')[unknown])}. Check the spelling of "
                    "each community, or exclude it if it belongs to a neighboring jurisdiction.",
                )
            )


def ali_notices(ali: Dataset, settings: Settings) -> Iterator[Notice]:
    numbers = ali.records["tn"] if "tn" in ali.records else pd.Series(dtype="str")
    numbers = numbers[numbers != ""]
    if numbers.empty:
        yield Notice(
            "no_telephone_numbers",
            "The ALI has no telephone numbers, so each row is counted as one telephone number.",
        )
    elif repeats := _repeats(numbers):
        yield Notice(
            "repeated_numbers",
            f"{counted(repeats, 'ALI row has', 'ALI rows have')} the same telephone number as an earlier "
            "row. Every row is counted.",
        )
    classes = texts(ali.records, "class_of_service")
    known = ("", *FIXED_CLASSES, *NO_FIXED_ADDRESS, *(code.upper() for code in settings.excluded_classes))
    unknown = ~classes.categories.str.upper().isin(known)[classes.codes]
    if unknown.any():
        yield Notice(
            "unknown_classes",
            "These classes of service were not recognized, so their records are counted as fixed "
            f"addresses: {_with_counts(classes[unknown])}.",
        )


def data_notices(prepared: Prepared) -> Iterator[Notice]:
    """Notices about errors that can change a rate without showing up as failures."""
    datasets, settings = prepared.datasets, prepared.settings
    for name in RANGE_DATASETS:
        if name in datasets and (unreadable := filled(texts(datasets[name].records, "invalid"))).any():
            first = datasets[name].records.loc[unreadable].iloc[0]
            ranges = counted(int(unreadable.sum()), RANGE_NAMES[name])
            see = "See" if unreadable.sum() == 1 else "For example, see"
            where = f"row {first['row']} of the file, on {first['street'] or 'an unnamed street'}"
            yield Notice("unusable_ranges", f"{ranges} cannot be used. {see} {where}. {first['invalid']}")
    if prepared.tables.centerlines is not None:
        yield from _unfinished_sides(datasets["centerlines"].records)
        if known_aliases(prepared.tables, datasets["centerlines"]):
            yield from _other_names(datasets["centerlines"].records, prepared.tables.centerlines)
    for field, excluded in (("esn", settings.excluded_esns), ("community", settings.excluded_communities)):
        for text in excluded:
            if not any(
                each.with_keys(f"{field}_key", [as_key(field, text)]).any() for each in datasets.values()
            ):
                part = PART_NAMES[f"{field}_key"]
                yield Notice("exclusion_unused", f"No record has the excluded {part} {text}.")


def _unfinished_sides(sides: pd.DataFrame) -> Iterator[Notice]:
    to_zero = (ints(sides, "upper") > 0) & (texts(sides, "high") == "0")
    if to_zero.any():
        yield (
            Notice(
                "ranges_to_zero",
                f"The To address is 0 on {counted(int(to_zero.sum()), 'centerline side')}, starting at row "
                f"{ints(sides, 'row')[to_zero][0]}. Such a range includes every number below its From "
                "address, which can cause false matches. Check for an unfinished edit.",
            )
        )


def _other_names(sides: pd.DataFrame, table: pd.DataFrame) -> Iterator[Notice]:
    keys = texts(sides, "street_key")[::2]
    differs = filled(
        derive(
            lambda name, key: "Y" * (street_key(name) not in ("", key)),
            first_filled(*other_names(table)),
            keys,
        )
    )
    if differs.any():
        yield (
            Notice(
                "names_disagree",
                f"On {counted(int(differs.sum()), 'centerline')}, the NG9-1-1 name or full name differs "
                f"from the street name used for matching. The first is row {ints(table, 'row')[differs][0]}.",
            )
        )


def _repeats(numbers: "pd.Series[str]") -> int:
    try:
        integers = np.sort(pa.array(numbers).cast(pa.int64()))  # far quicker than hashing text
    except pa.ArrowInvalid:
        return len(numbers) - numbers.nunique()
    return int(np.count_nonzero(integers[1:] == integers[:-1]))


def _with_counts(values: pd.Categorical) -> str:
    counts = np.bincount(values.codes, minlength=len(values.categories))
    ranked = sorted(
        (-count, value) for count, value in zip(counts.tolist(), values.categories, strict=True) if count
    )
    named = ", ".join(
        f"{value or '(blank)'} ({counted(-count, 'record')})" for count, value in ranked[:MOST_NAMED]
    )
    return named if len(ranked) <= MOST_NAMED else f"{named} and {len(ranked) - MOST_NAMED:,} more"
