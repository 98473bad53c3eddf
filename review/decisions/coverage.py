"""The failing addresses and ranges that a decision covers.

A cover stores the comparison, the outcome at the time, and the record's text as imported. Records are
recognized by an identity derived from that text, so a cover survives later imports and changes to the
spelling rules.
"""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matching.compare.outcomes import NAMES
from matching.core.identity import identity
from matching.core.text_arrays import Ints
from review.decisions.run_cache import RunData

Cover = dict[str, str]


class Resolvable(NamedTuple):
    """A failing record that a correction or alias would resolve."""

    row: int
    cover: Cover
    telephone: str
    expected: int  # its outcome afterward


def covers_for(data: RunData, comparison: str, rows: Ints) -> list[Cover]:
    return without_repeats(_cover_of_each(data, comparison, rows))


def _cover_of_each(data: RunData, comparison: str, rows: Ints) -> list[Cover]:
    outcomes = data.outcomes[comparison][rows].tolist()
    return [
        {"comparison": comparison, "outcome": NAMES[outcome]}
        | {name: text for name, text in says.items() if text}
        for says, outcome in zip(data.says(comparison, rows), outcomes, strict=True)
    ]


def resolvables(data: RunData, comparison: str, rows: Ints, expected: Ints) -> list[Resolvable]:
    numbers = [""] * len(rows)
    if data.has_telephones(comparison):
        numbers = data.prepared.datasets["ali"].records["tn"].take(rows).tolist()
    covers = _cover_of_each(data, comparison, rows)
    return list(map(Resolvable, rows.tolist(), covers, numbers, expected.tolist()))


def covers_with_telephones(records: Sequence[Resolvable]) -> list[Cover]:
    """A correction's covers, each with its telephone numbers and the outcome expected for them."""
    by_identity = {identity(record.cover): dict(record.cover) for record in records}
    for record in records:
        if record.telephone.isdecimal():
            cover = by_identity[identity(record.cover)]
            cover |= {
                "telephones": f"{cover.get('telephones', '')} {record.telephone}".strip(),
                "expected": NAMES[record.expected],
            }
    return list(by_identity.values())


def without_repeats(covers: Iterable[Cover]) -> list[Cover]:
    return list({(cover["comparison"], identity(cover)): cover for cover in covers}.values())


def address_id(says: dict[str, str]) -> str:
    """The id by which a form or an API call names one address or range of an item."""
    return hashlib.blake2s(identity(says).encode(), digest_size=8).hexdigest()
