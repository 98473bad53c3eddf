"""The differences between two MSAGs or two ALIs, from their files or their canonical tables."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from rapidfuzz import fuzz

from fileio.columns.mapping_file import find_column, split_list
from fileio.columns.subscriber_names import unexpected_names
from fileio.columns.synonyms import key
from fileio.errors import InputError, WrongDataset
from fileio.readers import Mapping, RawTable, Section, Source, open_table, recognize_table, to_table
from gistools.diff.change_list import list_differences
from gistools.diff.equal_values import FieldValues, comparable
from gistools.diff.options import Options, titles
from gistools.diff.pairs import Pairing, Pairs
from gistools.diff.results import Differences, LayerDifferences
from gistools.diff.versions import Field, Version, coded, together
from matching.core.comparisons import DATASET_NAMES
from matching.core.messages import Notice, counted
from matching.core.tables import CLASS_CODES, LEGACY_PARTS
from matching.core.text_arrays import (
    Ints,
    Texts,
    constant,
    derive,
    encode,
    filled,
    first_filled,
    ints,
    join_words,
    listed,
    matches,
    texts,
)
from matching.standardize.addresses import split_address
from matching.standardize.numbers import parse_number
from matching.standardize.street_parser import street_key
from matching.standardize.streets import spaced
from matching.standardize.zones import community_key, esn_key

_SHARED = ("community", "esn", "county", "state", "exchange", "status", "function_code")
FIELDS = {
    "msag": ("street", "low", "high", "parity", *_SHARED),
    "ali": ("tn", "number", "street", "unit", *_SHARED, "class_of_service", "carrier"),
}
EXTRA = "extra:"
RESPELLED = 80  # the least similarity, out of 100, at which two names on one range are the same street

_ROW_NUMBER = re.compile(r"|num|id|o(bject)?id|fid|(row|rec(ord)?|line|seq(uence)?)(num|id)?|column\d+")
_PARITIES = {"ODD": "O", "EVEN": "E", "BOTH": "B"}
# Formats write some values in different ways. These functions make them the same.
_SAME: dict[str, Callable[[str], str]] = {
    "parity": lambda text: _PARITIES.get(text.upper(), text.upper()),
    "class_of_service": lambda text: CLASS_CODES.get(text.upper(), text),
    "function_code": lambda text: "D" * (text.upper() == "D"),  # every other code marks an active row
}


def diff_tables(
    kind: str,
    old: pd.DataFrame,
    new: pd.DataFrame,
    names: Sequence[str] = ("old", "new"),
    ignore: Collection[str] = (),
) -> Differences:
    """`kind` is msag or ali, the tables are canonical, and `names` says what to call each."""
    for name in old.columns.intersection(new.columns):
        if name.startswith(EXTRA):
            before, after = comparable(FieldValues(texts(old, name)), FieldValues(texts(new, name)))
            old, new = old.assign(**{name: before}), new.assign(**{name: after})
    return Differences(kind, names[0], names[1], [compare_tables(kind, old, new, ignore)])


def diff_table_files(
    kind: str, old: Path, new: Path, options: Options, progress: Callable[[str], None]
) -> Differences:
    names, raws = titles(old, new), []
    for name, path, mapping in zip(names, (old, new), options.mappings, strict=True):
        progress(f"Reading {name}")
        raws.append(replace(open_table(path, kind, mapping), file=name))
    tables, sources = zip(
        *_canonical(raws, options.sections(kind, *(raw.headers for raw in raws))), strict=True
    )
    progress("Comparing the two versions")
    # --ignore accepts a field's own name, or the header of a column that contains the whole field.
    fields = {name: name for name in FIELDS[kind]}
    for source in sources:
        for name, header in source.columns.items():
            if name in FIELDS[kind] or name.startswith(EXTRA):
                fields.setdefault(header, name.removeprefix(EXTRA))
    notices = options.about_ignored([*fields, *(header for each in sources for header in each.unused)])
    found = diff_tables(kind, tables[0], tables[1], names, {fields[name] for name in options.ignored(fields)})
    return replace(found, notices=[*notices, *_notices(kind, sources)])


def _canonical(raws: Sequence[RawTable], sections: Sequence[Section]) -> list[tuple[pd.DataFrame, Source]]:
    mappings = [Mapping({raw.dataset: section}) for raw, section in zip(raws, sections, strict=True)]
    found = list(map(recognize_table, raws, mappings))
    # An MSAG's other columns are compared where both files have them. An ALI's might contain names.
    if raws[0].dataset == "msag":
        others = [
            _other_columns(raw, each.unused, own)
            for raw, each, own in zip(raws, found, mappings, strict=True)
        ]
        shared = {word: EXTRA + header for word, header in others[1].items() if word in others[0]}
        found = [
            replace(
                each,
                columns=each.columns | {name: own[word] for word, name in shared.items()},
                unused=tuple(header for header in each.unused if key(header) not in shared),
            )
            for each, own in zip(found, others, strict=True)
        ]
    try:
        return list(map(to_table, raws, found, mappings))
    except WrongDataset as error:  # its fix names an option of `check`
        raise InputError(error.message.problem, error.otherwise) from None


def _other_columns(raw: RawTable, unused: Sequence[str], mapping: Mapping) -> dict[str, str]:
    ignored = split_list(mapping.section(raw.dataset).ignore, raw.headers)
    unwanted = {*(find_column(wanted, raw.headers) for wanted in ignored), *unexpected_names(raw, mapping)}
    return {
        key(header): header
        for header in unused
        if header in raw.readable and header not in unwanted and not _ROW_NUMBER.fullmatch(key(header))
    }


def _notices(kind: str, sources: Sequence[Source]) -> list[Notice]:
    notices = [notice.about(source.file) for source in sources for notice in source.notices]
    if unused := list(dict.fromkeys(header for source in sources for header in source.unused)):
        problem = f"These columns were not compared: {', '.join(unused)}."
        fix = "To compare a column that has no subscribers' names, list it under `keep` in a mapping file."
        notices.append(Notice("columns_not_compared", problem, fix * (kind == "ali")))
    if any(source.dropped for source in sources):
        message = "Subscribers' names are never read, so changes to them are not listed."
        notices.append(Notice("names_not_compared", message))
    return notices


def compare_tables(
    kind: str, old_table: pd.DataFrame, new_table: pd.DataFrame, ignore: Collection[str] = ()
) -> LayerDifferences:
    """`kind` is msag or ali. Fields in `ignore` still help to pair rows, but their changes are not listed."""
    given = _columns(kind, old_table), _columns(kind, new_table)
    for columns, other in (given, given[::-1]):
        for name in [name for name in columns if name not in other]:
            if not filled(_same(name, columns[name])).any():
                del columns[name]  # a fixed layout has every column, used or not
            elif name == "function_code":
                other[name] = constant("", len(old_table if other is given[0] else new_table))
    fields = {
        name: Field(name, name, coded(*(_same(name, columns[name]) for columns in given)))
        for name in given[1]
        if name in given[0] and name not in ignore
    }
    pairing = Pairing(len(old_table), len(new_table))
    pairing.identical("values", together([field.codes for field in fields.values()], len(pairing.free)))
    rest = _UnpairedRows(given, pairing)
    notices = _pair_ranges(rest) if kind == "msag" else _pair_numbers(rest)
    old, new = (
        _version(kind, table, {name: values for name, values in columns.items() if name not in ignore})
        for table, columns in zip((old_table, new_table), given, strict=True)
    )
    return list_differences(old, new, list(fields.values()), pairing, key=fields.get("tn"), notices=notices)


def _version(kind: str, table: pd.DataFrame, columns: dict[str, Texts]) -> Version:
    meanings = {name: name for name in columns if name in FIELDS[kind]}
    return Version(DATASET_NAMES[kind], ints(table, "row"), columns, meanings)


def _same(name: str, values: Texts) -> Texts:
    return derive(_SAME[name], values) if name in _SAME else values


def _columns(kind: str, table: pd.DataFrame) -> dict[str, Texts]:
    """The fields to compare. The street and the number are one field each, however the file splits them."""
    part = partial(texts, table)
    columns = {name: part(name) for name in FIELDS[kind] if name in table and name != "tn"}
    columns["street"] = join_words(*map(part, LEGACY_PARTS))
    for name in ("low", "high") if kind == "msag" else ("number",):
        columns[name] = derive(_number, part("number_prefix"), part(name), part("number_suffix"))
    if "tn" in table:
        columns["tn"] = encode(pa.array(table["tn"]))
    if "address" in table:
        for name in ("number", "street", "unit"):
            split = derive(partial(_address_part, name), part("address"))
            columns[name] = first_filled(columns.get(name, split), split)
    extras = {name.removeprefix(EXTRA): part(name) for name in table.columns if name.startswith(EXTRA)}
    own = {name: columns[name] for name in FIELDS[kind] if name in columns}
    return own | {f"{name} (kept)" if name in FIELDS[kind] else name: each for name, each in extras.items()}


def _address_part(name: str, address: str) -> str:
    parts = split_address(address)
    return _number("", parts.number, "") if name == "number" else str(getattr(parts, name))


def _number(prefix: str, number: str, suffix: str) -> str:
    """A whole house number such as 12A, however it is split over columns. Leading zeros are kept."""
    if not (prefix or suffix) and number.isdigit():
        return number
    parsed = parse_number(number, prefix, suffix)
    return spaced(prefix + number, suffix) if parsed is None or number.startswith("0") else str(parsed)


class _UnpairedRows:
    """The rows that have no identical row in the other version. Only these need to be standardized."""

    def __init__(self, given: tuple[dict[str, Texts], dict[str, Texts]], pairing: Pairing) -> None:
        self.given, self.pairing = given, pairing
        old, new = pairing.left
        self.at, self._own = np.concatenate([old, new]), (old, new - pairing.old_count)

    def has(self, name: str) -> bool:
        return all(name in columns for columns in self.given)

    def _values(self, name: str) -> list[Texts]:
        return [
            _same(name, columns[name][at]) if self.has(name) else constant("", len(at))
            for columns, at in zip(self.given, self._own, strict=True)
        ]

    def texts(self, name: str) -> np.ndarray:
        whole = np.full(len(self.pairing.free), "", object)
        whole[self.at] = [text for values in self._values(name) for text in listed(values)]
        return whole

    def key(self, name: str, standardize: Callable[[str], str] = str.upper) -> Ints:
        whole = np.zeros(len(self.pairing.free), np.int64)
        whole[self.at] = coded(*(derive(standardize, values) for values in self._values(name)))
        return whole


def _pair_numbers(rest: _UnpairedRows) -> list[Notice]:
    pairing = rest.pairing
    if not rest.has("tn"):
        message = (
            "The rows cannot be paired without telephone numbers in both files, "
            "so a changed row is listed as one removed and one added."
        )
        return [Notice("no_telephone_numbers", message)]
    # Skip blanks, and numbers that a spreadsheet has rounded, such as 5.552E+09.
    tn = rest.key("tn", lambda text: text * (text.isdigit() and bool(text.strip("0"))))
    number, street = rest.key("number"), rest.key("street", street_key)
    for address in ((number, street, rest.key("unit")), (number, street), ()):
        pairing.take("telephone number", pairing.sharing(tn, *address))
    notices = []
    for side, columns in zip(("old", "new"), rest.given, strict=True):
        whole = matches(columns["tn"], r"^\d*[1-9]\d*$")
        if repeated := int((np.bincount(columns["tn"].codes[whole], minlength=1) > 1).sum()):
            message = (
                f"{counted(repeated, 'telephone number appears', 'telephone numbers appear')} more than once "
                f"in the {side} file. Rows that share a number were paired only where the match is clear."
            )
            notices.append(Notice("repeated_numbers", message))
        if incomplete := int((~whole).sum()):
            message = (
                f"{counted(incomplete, 'row has', 'rows have')} no complete telephone number in the {side} "
                "file. A change to such a row is listed as one removed and one added."
            )
            notices.append(Notice("no_telephone_numbers", message))
    return notices


def _pair_ranges(rest: _UnpairedRows) -> list[Notice]:
    pairing = rest.pairing
    street, parity = rest.key("street", street_key), rest.key("parity")
    community, esn = rest.key("community", community_key), rest.key("esn", esn_key)
    low, high = (rest.key(end, lambda text: text.lstrip("0") or text[:1]) for end in ("low", "high"))
    for others in ((parity, community, esn), (parity, community), (parity, esn), (community, esn)):
        pairing.take("street and range", pairing.sharing(street, low, high, *others))
    places = together([street, community], len(street))
    pairing.take("street and overlapping range", _overlapping(rest, places))
    pairing.take("street and range", pairing.sharing(street, low, high, parity))
    alike = pairing.sharing(low, high, parity, community, esn)
    names = rest.texts("street")
    respelled = [_is_respelled(names[old], names[new]) for old, new in zip(*alike, strict=True)]
    pairing.take("range, zone and a similar name", alike, np.array(respelled, bool))
    return []


def _is_respelled(old: str, new: str) -> bool:
    """Whether two names are spellings of one street. The digits must agree: 41ST ST is not 42ND ST."""
    digits = [[letter for letter in name if letter.isdigit()] for name in (old, new)]
    return digits[0] == digits[1] and fuzz.ratio(old.upper(), new.upper()) >= RESPELLED


def _overlapping(rest: _UnpairedRows, places: Ints) -> Pairs:
    """Pairs of old and new rows with the same street, community and odd/even side, whose ranges overlap."""
    ends = rest.texts("low"), rest.texts("high")
    ranges = np.full(len(places), None)
    for at in np.flatnonzero(rest.pairing.free & (places > 0)):
        low, high = (parse_number(end[at]) for end in ends)
        if low and high:
            ranges[at] = shapely.LineString([(low.number, places[at]), (high.number, places[at])])
    old, new = rest.pairing.left
    first, second = shapely.STRtree(ranges[new]).query(ranges[old])
    old, new, parities = old[first], new[second], rest.texts("parity")
    apart = np.isin(parities[old] + parities[new], ("OE", "EO"))
    return old[~apart], new[~apart]
