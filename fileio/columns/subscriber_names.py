"""Find the columns of subscribers' names, and drop them as soon as a table is opened."""

import re
from dataclasses import replace

from fileio.columns.mapping_file import Mapping, Section, find_column, named_columns, split_list
from fileio.columns.questions import is_ali
from fileio.columns.recognize import has_required, looks_like, plain_columns
from fileio.columns.sample_values import FITS, might_be_people, share
from fileio.columns.subscriber_headers import PERSONAL, SUBSCRIBER
from fileio.columns.synonyms import OTHER, READABLE, field_of, is_field, is_known, key
from fileio.columns.zone_columns import marks
from fileio.errors import BadMapping
from fileio.raw_table import RawTable
from matching.core.messages import Notice

TELEPHONE = r"(\+?1\W?)?\(?[2-9]\d\d\W{0,2}\d{3}\W?\d{4}"
_PERSON = re.compile(r"(first|last|middle|full|sur|account|billing)?name|first|last")


def is_name_header(dataset: str, header: str) -> bool:
    word = key(header)
    if field_of(dataset, header):
        return False
    if dataset == "ali" and PERSONAL.fullmatch(word):
        return not any(place in word for place in ("street", "road", "comm", "city", "town", "county"))
    return bool(SUBSCRIBER.fullmatch(word))


def drop_names(raw: RawTable, section: Section) -> RawTable:
    """Drop columns whose headers mean names and, in an ALI, unknown columns whose values look like names."""
    sample = raw.sample()
    # An ALI that was supplied as another dataset still contains names.
    has_numbers = raw.dataset == "msag" and any(share(values, r"\d{10}") > 0.7 for values in sample.values())
    dataset = "ali" if has_numbers or is_ali(raw.headers) else raw.dataset
    names = [header for header in raw.readable if is_name_header(dataset, header)]
    for wanted in (*section.columns.values(), *split_list(section.keep, raw.headers)):
        if (header := find_column(wanted, raw.headers)) in (*names, *raw.dropped):
            raise BadMapping(
                f'{raw.place}: the column "{header}" is treated as subscribers\' names, which are never '
                "read.",
                "Delete its line from the mapping file. If the column has no names in it, change its header "
                "instead.",
                "If the column has no names in it, change its header and upload the file again.",
            )
    decided = {*names, *named_columns(section, raw.headers)}
    unknown = [header for header in sample if dataset == "ali" and header not in decided]
    if suspects := [header for header in unknown if may_be_names(header, sample[header])]:
        names += suspects
        raw = replace(raw, marks={header: marks("community", sample[header]) for header in suspects})
        columns = "these columns were" if suspects[1:] else "this column was"
        raw = raw.noting(
            Notice(
                "possible_names",
                f"Because the values may be people's names, {columns} dropped: {', '.join(suspects)}.",
                "To use a dropped column, name it in a mapping file.",
                "To use a dropped column, choose its field and upload the file again.",
            )
        )
    return raw.without(names)


def may_be_names(header: str, values: list[str]) -> bool:
    is_known = is_field("ali", header) or OTHER.fullmatch(key(header))
    return not (is_known or "community" in looks_like(header, None)) and might_be_people(values)


def _is_other_data(raw: RawTable, mapping: Mapping) -> bool:
    """Whether a table has something that no ALI has: address ranges or coordinates."""
    places = {*plain_columns("points", raw.headers), *mapping.section("points").columns} & {"x", "wkt"}
    has_ranges = any(
        has_required(name, raw.headers, mapping.section(name)) for name in ("msag", "centerlines")
    )
    return bool(places) or has_ranges or "fid" in raw.cells.column_names


def is_misfiled_ali(raw: RawTable, mapping: Mapping) -> bool:
    """Whether a plain table is a list of telephone numbers."""
    if _is_other_data(raw, mapping):
        return False
    # A record of fixed width is one long cell.
    pattern = TELEPHONE if len(raw.headers) > 2 else r".*\d{10}.*"
    return (
        is_ali(raw.headers)
        or bool({"tn", "npa"} & set(plain_columns("ali", raw.headers)))
        or any(share(values, pattern) > 0.7 for values in raw.sample().values())
    )


def _may_be_ali(raw: RawTable, mapping: Mapping) -> bool:
    if _is_other_data(raw, mapping):
        # A geocoded ALI. A telephone number alone may be a fire station's.
        return is_ali(raw.headers) or {"tn", "esn"} <= set(plain_columns("ali", raw.headers))
    is_headless = len(raw.headers) > 2 and not any(map(is_known, raw.headers))
    return is_misfiled_ali(raw, mapping) or (is_headless and any(map(FITS["number"], raw.sample().values())))


def unexpected_names(raw: RawTable, mapping: Mapping) -> list[str]:
    """The columns that may contain subscribers' names."""
    sample = {
        header: values
        for header, values in raw.sample().items()
        if any(values) and not any(field_of(dataset, header) for dataset in READABLE)
    }
    if not _may_be_ali(raw, mapping):
        # A bare list of addresses is an ALI with no numbers or a town's own list, with its landmarks.
        is_list = has_required("ali", raw.headers) and not _is_other_data(raw, mapping)
        return [
            header
            for header, values in sample.items()
            if (SUBSCRIBER.fullmatch(key(header)) or (is_list and _PERSON.fullmatch(key(header))))
            and might_be_people(values)
        ]
    others = (section for dataset, section in mapping.sections.items() if dataset != "ali")
    named = {header for section in others for header in named_columns(section, raw.headers)}
    return [
        header
        for header, values in sample.items()
        if is_name_header("ali", header) or (header not in named and may_be_names(header, values))
    ]
