"""Write rows of an ALI or MSAG as a NENA 2.1 fixed-width file. No value is ever truncated to fit."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from fileio.readers.nena import RECORD_LAYOUTS, RECORD_LENGTHS
from matching.core.tables import CLASS_CODES, LEGACY_PARTS
from matching.standardize.addresses import split_address
from matching.standardize.numbers import joined_number
from matching.standardize.streets import spaced

Layout = Mapping[str, tuple[int, int]]

# The reader's fields, and those that only a writer needs.
LAYOUTS: dict[str, Layout] = {
    "ali": RECORD_LAYOUTS["ali"] | {"Date": (251, 256), "Remark": (290, 319), "Long date": (387, 394)},
    "msag": RECORD_LAYOUTS["msag"] | {"Date": (129, 134), "Remark": (147, 166), "Long date": (192, 199)},
}
_ENDS = {"Mark": (1, 5), "Date": (6, 11), "Company": (12, 61)}
HEADER = _ENDS | {"Cycle": (62, 67), "Remark": (74, 93), "Long date": (98, 105)}
TRAILER = _ENDS | {"Count": (62, 70), "Long date": (71, 78)}

COPIED = {
    "Community": "community",
    "State": "state",
    "ESN": "esn",
    "Exchg": "exchange",
    "County ID": "county",
    "Class of service": "class_of_service",
    "Company ID": "carrier",
    "Location": "unit",
}
# A record still identifies its address without these fields.
OPTIONAL_FIELDS = ("State", "Exchg", "County ID", "Class of service", "Company ID", "Location", "Remark")
STREET_PARTS = {"Prefix directional": "pre_dir", "Street type": "street_type", "Post directional": "post_dir"}


class ValueTooLong(NamedTuple):
    field: str
    value: str
    rule: str

    @property
    def is_vital(self) -> bool:
        return self.field not in OPTIONAL_FIELDS


def nena_record(
    dataset: str, function: str, row: Mapping[str, str], remark: str, today: date
) -> tuple[str, list[ValueTooLong]]:
    """A canonical row as a record, and the values that did not fit, which are left blank in the record."""
    layout = LAYOUTS[dataset]
    fields = {name: row.get(field, "") for name, field in COPIED.items() if name in layout}
    fields |= _street(row, layout) | _dates(today) | {"Remark": remark}
    too_long = []
    if dataset == "msag":
        numbers = {"Low": row.get("low", ""), "High": row.get("high", "")}
        fields |= {"Odd/even": row.get("parity", "")[:1].upper(), "Function of change": function}
    else:
        numbers = {"House number": row.get("number") or split_address(row.get("address", "")).number}
        fields["Function code"] = function
        service = row.get("class_of_service", "")
        fields["Class of service"] = CLASS_CODES.get(service.upper(), service)
        fields["House number suffix"] = row.get("number_suffix", "")
        if re.fullmatch(r"[0-9]{10}", tn := row.get("tn", "")):
            fields |= {"NPA": tn[:3], "Calling number": tn[3:]}
        else:
            too_long.append(ValueTooLong("Telephone number", tn, "the field must have ten digits"))
    for name, number in numbers.items():
        fields[name] = number and joined_number(row.get("number_prefix", ""), number)
        if number and not fields[name]:
            too_long.append(
                ValueTooLong(
                    "Number prefix", row["number_prefix"], "the prefix must share the house number's field"
                )
            )
    for name, value in fields.items():
        if rule := _broken_rule(value, layout[name]):
            too_long.append(ValueTooLong(name, value, rule))
            fields[name] = ""
    return _record(fields, layout, RECORD_LENGTHS[dataset]), too_long


def nena_file(
    dataset: str, records: Sequence[str], company: str, remark: str, cycle: int, today: date
) -> bytes:
    """The complete file. `company` (50 characters) and `remark` (20) must be ASCII, and go in the header."""
    ends = _dates(today) | {"Company": company}
    header = ends | {"Mark": '"UHL"', "Cycle": f"{cycle % 10**6:06}", "Remark": remark}
    trailer = ends | {"Mark": '"UTL"', "Count": f"{len(records):09}"}
    length = RECORD_LENGTHS[dataset]
    lines: Iterable[str] = (_record(header, HEADER, length), *records, _record(trailer, TRAILER, length))
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")


def _dates(today: date) -> dict[str, str]:
    return {"Date": f"{today:%m%d%y}", "Long date": f"{today:%Y%m%d}"}


def _street(row: Mapping[str, str], layout: Layout) -> dict[str, str]:
    """The street's fields. If a direction or type does not fit, the whole name goes in the name field."""
    row = {**row, "street": row.get("street") or split_address(row.get("address", "")).street}
    parts = {name: row.get(field, "") for name, field in STREET_PARTS.items()}
    if any(_broken_rule(value, layout[name]) for name, value in parts.items()):
        return {"Street name": spaced(*(row.get(field, "") for field in LEGACY_PARTS))}
    return parts | {"Street name": spaced(row.get("pre_type", ""), row["street"])}


def _broken_rule(value: str, place: tuple[int, int]) -> str:
    width = place[1] - place[0] + 1
    if not (value.isascii() and value.isprintable()):
        return "the field allows only plain ASCII characters"
    return f"the field allows only {width} character{'s' * (width > 1)}" if len(value) > width else ""


def _record(fields: Mapping[str, str], layout: Layout, length: int) -> str:
    record = "*".rjust(length)
    for name, value in fields.items():
        first, last = layout[name]
        if _broken_rule(value, layout[name]):
            raise ValueError(f"{name} does not fit a NENA 2.1 record.")
        record = record[: first - 1] + value.ljust(last - first + 1) + record[last:]
    return record
