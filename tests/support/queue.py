"""A small queue, for the tests of its pages and endpoints."""

from uuid import UUID

from tests.support.builder import road, tn
from tests.support.datasets import load

ROADS = (road("MAPLEWOOD AVE", left=(1, 99), right=(2, 98)), road("HIGHLAND ST", left=(1, 99)))
# 4 of 11 match. The causes, largest first: a misspelt street, an unknown one, a number out of range.
NUMBERS = (
    *(tn(f"{number} HIGHLAND ST") for number in (1, 3, 5, 7)),
    *(tn(f"{number} MAPLEWOD AVE", carrier="ACME") for number in (1, 2, 3)),
    tn("4 MAPLEWOD AVE", carrier="BELL", tn="6175550142"),
    *(tn(f"{number} QUARRY RD", community="BAY", esn=2, carrier="BELL") for number in (1, 2)),
    tn("901 HIGHLAND ST"),
)


def small_queue(jurisdiction):
    """Gives the ids of its three items."""
    return list(load(jurisdiction, *ROADS, *NUMBERS).items.values_list("key", flat=True))


def some_decision(jurisdiction, user, text):
    return jurisdiction.decisions.create(
        kind="exception",
        state="proposed",
        summary=text,
        items=[],
        records=0,
        covers=[],
        created_by=user,
        batch=UUID(int=1),
    )
