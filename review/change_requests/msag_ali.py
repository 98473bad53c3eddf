"""Requests to the MSAG provider and the carriers: a table for people, and NENA 2.1 for their systems."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from fileio.writers.nena import ValueTooLong, nena_record
from fileio.writers.nena_requests import FUNCTIONS, NOTICE, asked_headers, nena_request_file
from matching.core.tables import LEGACY_PARTS
from matching.overlay.edits import CHANGE, DELETE, INSERT
from review.change_requests.pending import Row, RowChange

ADDRESS = ("number_prefix", "number", "number_suffix", "address", *LEGACY_PARTS, "community", "esn")


def steps(line: RowChange) -> Iterator[tuple[str, Row]]:
    """An MSAG knows only deletes and inserts."""
    if line.dataset == "msag":
        yield from ((action, row) for action, row in ((DELETE, line.before), (INSERT, line.after)) if row)
    else:
        yield line.action, line.after or line.before


def request_table(lines: Sequence[RowChange], headers: dict[str, str]) -> pd.DataFrame:
    headers = asked_headers(headers)
    rows = [
        [
            ("Action", action.capitalize()),
            *(_msag_cells(action, row, headers) if line.dataset == "msag" else _ali_cells(line, headers)),
            ("Row in file", str(line.row or "") if action != INSERT else ""),
            ("Decision", line.decision_ids),
            ("Reason", line.reason),
            ("Notice", NOTICE),
        ]
        for line in lines
        for action, row in steps(line)
    ]
    names = [name for name, _ in rows[0]]
    return pd.DataFrame([[value for _, value in row] for row in rows], columns=names, dtype="str")


def _msag_cells(action: str, row: Row, headers: dict[str, str]) -> Iterator[tuple[str, str]]:
    yield "Function code", FUNCTIONS[action]
    yield from ((header, row.get(name, "")) for name, header in headers.items())


def _ali_cells(line: RowChange, headers: dict[str, str]) -> Iterator[tuple[str, str]]:
    row = line.before or line.after
    yield "Telephone number", row.get("tn", "")
    changed = [name for name in headers if name in line.changed and line.action == CHANGE]
    yield (
        "What changes",
        "; ".join(
            f"{headers[name]}: {line.before[name] or '(blank)'} to {line.after[name] or '(blank)'}"
            for name in changed
        ),
    )
    for label, values in (("Old", line.before), ("New", line.after)):
        yield from ((f"{label} {headers[name]}", values.get(name, "")) for name in headers if name in ADDRESS)
    yield from ((header, row.get(name, "")) for name, header in headers.items() if name not in ADDRESS)


def nena_request(lines: Sequence[RowChange], cycle: int, today: date) -> tuple[bytes | None, list[str]]:
    """The file, unless no record fits, and what it could not hold.

    Half a change would do harm. So where an MSAG row does not fit, its decision's other rows stay out too.
    """
    dataset = lines[0].dataset
    made = [
        [nena_record(dataset, FUNCTIONS[action], row, _remark(line), today) for action, row in steps(line)]
        for line in lines
    ]
    misfits = [[misfit for _, found in records for misfit in found] for records in made]
    left_out = {at for at, found in enumerate(misfits) if any(misfit.is_vital for misfit in found)}
    while dataset == "msag":
        broken = {decision for at in left_out for decision in lines[at].decisions}
        if not (more := {at for at, line in enumerate(lines) if broken & {*line.decisions}} - left_out):
            break
        left_out |= more
    told: dict[ValueTooLong, list[RowChange]] = defaultdict(list)
    for at, found in enumerate(misfits):
        for misfit in dict.fromkeys(found):
            if misfit.is_vital or at not in left_out:
                told[misfit].append(lines[at])
    records = [record for at, theirs in enumerate(made) if at not in left_out for record, _ in theirs]
    file = nena_request_file(dataset, records, cycle, today)
    return file if records else None, [_in_words(misfit, theirs) for misfit, theirs in told.items()]


def _remark(line: RowChange) -> str:
    return f"REQUEST {line.decisions[-1].pk}" + " DO NOT LOAD" * (line.dataset == "ali")


def _in_words(misfit: ValueTooLong, lines: list[RowChange]) -> str:
    count = f"{len(lines):,} change{'s' * (len(lines) > 1)}"
    start = (
        f"{lines[0].recipient}: {misfit.field} “{misfit.value}” does not fit NENA 2.1, where {misfit.rule}."
    )
    if not misfit.is_vital:
        return f"{start} The field is blank in {count}."
    ids = ", ".join(str(pk) for pk in sorted({each.pk for line in lines for each in line.decisions}))
    whole = ", with every other row of the same decision" * (lines[0].dataset == "msag")
    return f"{start} Left out of that file: {count} (decision {ids}){whole}. Use the xlsx or csv."
