"""Subscribers' names leave the table as soon as it is opened."""

from dataclasses import replace

from fileio.columns.mapping_file import Section, find_column, named_columns, split_list
from fileio.columns.questions import is_ali
from fileio.columns.recognize import looks_like
from fileio.columns.samples import might_be_people, share
from fileio.columns.synonyms import OTHER, PERSONAL, SUBSCRIBER, field_of, is_field, key
from fileio.columns.zones import marks
from fileio.errors import InputError
from fileio.raw_table import RawTable


def is_name_header(dataset: str, header: str) -> bool:
    word = key(header)
    if field_of(dataset, header):
        return False
    if dataset == "ali" and PERSONAL.fullmatch(word):
        return not any(place in word for place in ("street", "road", "comm", "city", "town", "county"))
    return bool(SUBSCRIBER.fullmatch(word))


def drop_names(raw: RawTable, section: Section) -> RawTable:
    """Drop the columns headed as names and, in an ALI, the unknown ones that read like names."""
    sample = raw.sample()
    # An ALI that was given as something else holds names all the same.
    has_numbers = raw.dataset == "msag" and any(share(values, r"\d{10}") > 0.7 for values in sample.values())
    dataset = "ali" if has_numbers or is_ali(raw.headers) else raw.dataset
    names = [header for header in raw.readable if is_name_header(dataset, header)]
    for wanted in (*section.columns.values(), *split_list(section.keep, raw.headers)):
        if (header := find_column(wanted, raw.headers)) in (*names, *raw.dropped):
            raise InputError(
                f'{raw.place}: the column "{header}" is taken for subscribers\' names, which are never read. '
                "Delete its line from the mapping file or, if it holds no names, give it another header."
            )
    decided = {*names, *named_columns(section, raw.headers)}
    unknown = [header for header in sample if dataset == "ali" and header not in decided]
    if suspects := [header for header in unknown if may_be_names(header, sample[header])]:
        names += suspects
        raw = replace(raw, marks={header: marks("community", sample[header]) for header in suspects})
        raw = raw.noting(
            f"Left out because the values may be people's names: {', '.join(suspects)}. "
            "To use such a column, name it in a mapping file."
        )
    return raw.without(names)


def may_be_names(header: str, values: list[str]) -> bool:
    is_known = is_field("ali", header) or OTHER.fullmatch(key(header))
    return not (is_known or "community" in looks_like(header, None)) and might_be_people(values)
