"""Requests to the MSAG provider and the carriers: a table for people, and NENA 2.1 for their systems."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from fileio.writers.nena import ValueTooLong, nena_record
from fileio.writers.request_labels import FUNCTIONS, NOTICE, asked_headers, nena_request_file
from matching.core.messages import counted
from matching.core.tables import LEGACY_PARTS
from matching.overlay.edits import CHANGE, DELETE, INSERT
from review.change_requests.pending import Row, RowChange

ADDRESS = ("number_prefix", "number", "number_suffix", "address", *LEGACY_PARTS, "community", "esn")


def steps(change: RowChange) -> Iterator[tuple[str, Row]]:
    """The actions that make up a change. An MSAG change is a delete followed by an insert."""
    if change.dataset == "msag":
        yield from ((action, row) for action, row in ((DELETE, change.before), (INSERT, change.after)) if row)
    else:
        yield change.action, change.after or change.before


def request_table(changes: Sequence[RowChange], headers: dict[str, str]) -> pd.DataFrame:
    headers = asked_headers(headers)
    rows = [
        [
            ("Action", action.capitalize()),
            *(_msag_cells(action, row, headers) if change.dataset == "msag" else _ali_cells(change, headers)),
            ("Row in file", str(change.row or "") if action != INSERT else ""),
            ("Decision", change.decision_ids),
            ("Reason", change.reason),
            ("Notice", NOTICE),
        ]
        for change in changes
        for action, row in steps(change)
    ]
    names = [name for name, _ in rows[0]]
    return pd.DataFrame([[value for _, value in row] for row in rows], columns=names, dtype="str")


def _msag_cells(action: str, row: Row, headers: dict[str, str]) -> Iterator[tuple[str, str]]:
    yield "Function code", FUNCTIONS[action]
    yield from ((header, row.get(name, "")) for name, header in headers.items())


def _ali_cells(change: RowChange, headers: dict[str, str]) -> Iterator[tuple[str, str]]:
    row = change.before or change.after
    yield "Telephone number", row.get("tn", "")
    changed = [name for name in headers if name in change.changed and change.action == CHANGE]
    yield (
        "What changes",
        "; ".join(
            f"{headers[name]}: {change.before[name] or '(blank)'} to {change.after[name] or '(blank)'}"
            for name in changed
        ),
    )
    for label, values in (("Old", change.before), ("New", change.after)):
        yield from ((f"{label} {headers[name]}", values.get(name, "")) for name in headers if name in ADDRESS)
    yield from ((header, row.get(name, "")) for name, header in headers.items() if name not in ADDRESS)


def nena_request(changes: Sequence[RowChange], cycle: int, today: date) -> tuple[bytes | None, list[str]]:
    """The NENA 2.1 file, or None if no record fits, and a sentence for each value that does not fit.

    Half of a change would damage the MSAG, so if one MSAG row does not fit, the other rows of its decision
    are left out too.
    """
    dataset = changes[0].dataset
    made = [
        [
            nena_record(dataset, FUNCTIONS[action], row, _remark(change), today)
            for action, row in steps(change)
        ]
        for change in changes
    ]
    too_long = [[value for _, found in records for value in found] for records in made]
    left_out = {at for at, found in enumerate(too_long) if any(value.is_vital for value in found)}
    while dataset == "msag":
        broken = {decision for at in left_out for decision in changes[at].decisions}
        if not (more := {at for at, change in enumerate(changes) if broken & {*change.decisions}} - left_out):
            break
        left_out |= more
    told: dict[ValueTooLong, list[RowChange]] = defaultdict(list)
    for at, found in enumerate(too_long):
        for value in dict.fromkeys(found):
            if value.is_vital or at not in left_out:
                told[value].append(changes[at])
    records = [record for at, theirs in enumerate(made) if at not in left_out for record, _ in theirs]
    file = nena_request_file(dataset, records, cycle, today)
    return file if records else None, [_in_words(value, theirs) for value, theirs in told.items()]


def _remark(change: RowChange) -> str:
    return f"REQUEST {change.decisions[-1].pk}" + " DO NOT LOAD" * (change.dataset == "ali")


def _in_words(value: ValueTooLong, changes: list[RowChange]) -> str:
    count = counted(len(changes), "change")
    start = (
        f"{changes[0].recipient}: {value.field} “{value.value}” does not fit its NENA 2.1 field "
        f"({value.rule})."
    )
    if not value.is_vital:
        return f"{start} The field is left blank in {count}."
    ids = ", ".join(str(pk) for pk in sorted({each.pk for change in changes for each in change.decisions}))
    whole = ", and every other row of the same decision" * (changes[0].dataset == "msag")
    return (
        f"{start} The NENA 2.1 file leaves out {count} (decision {ids}){whole}. Use the xlsx or csv file "
        "instead."
    )
