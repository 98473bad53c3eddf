"""Check whether a new run shows that each correction was carried out."""

from collections import defaultdict

import numpy as np

from matching.compare.outcomes import EXCLUDED, NAMES
from matching.core.comparisons import FAILURES
from matching.core.identity import identity
from matching.standardize.street_parser import street_key
from review.decisions.history import change_decisions
from review.decisions.run_cache import RunData, run_data
from review.models import Decision, Event
from sync.models import Run

Delivery = Decision.Delivery
Outcomes = dict[tuple[str, str], set[str]]  # by comparison and telephone number


def follow_up(run: Run, earlier: Run, corrections: list[Decision]) -> None:
    data = run_data(run)
    failing, outcomes = _failing(data, corrections), _telephones(data, corrections)
    renewed = set(run.datasets.exclude(runs=earlier).values_list("kind", flat=True))
    for decision in corrections:
        fails = any(
            (each["comparison"], each["outcome"], identity(each)) in failing for each in decision.covers
        )
        if decision.delivery == Delivery.VERIFIED:
            delivery = Delivery.REGRESSED if fails else Delivery.VERIFIED
        elif not fails and _telephones_agree(decision, outcomes):
            delivery = Delivery.VERIFIED
        elif decision.delivery == Delivery.SENT and renewed & {edit["dataset"] for edit in decision.edits}:
            delivery = Delivery.STILL_OPEN
        else:
            continue
        if delivery != decision.delivery:
            change_decisions(
                [decision], Event.Action(delivery.value), None, f"Run {run.number}", delivery=delivery
            )


def _telephones_agree(decision: Decision, outcomes: Outcomes) -> bool:
    """Whether the telephone numbers confirm a fix. A wrong edit or a short file also removes an address."""
    followed = accounted_for = 0
    for cover in decision.covers:
        for number in cover.get("telephones", "").split():
            now = outcomes.get((cover["comparison"], number), set())
            if now and all(outcome in FAILURES and outcome != cover["expected"] for outcome in now):
                return False
            followed += 1
            accounted_for += bool(now) or cover["expected"] == "excluded"
    return 2 * accounted_for >= followed


def _telephones(data: RunData, corrections: list[Decision]) -> Outcomes:
    wanted = {
        number
        for each in corrections
        for cover in each.covers
        for number in cover.get("telephones", "").split()
    }
    found: Outcomes = defaultdict(set)
    ali = data.prepared.datasets.get("ali")
    if wanted and ali and "tn" in ali.records:
        rows = np.flatnonzero(ali.records["tn"].isin(wanted))
        numbers = ali.records["tn"].take(rows).tolist()
        for name in filter(data.has_telephones, data.outcomes):
            for number, outcome in zip(numbers, data.outcomes[name][rows].tolist(), strict=True):
                found[name, number].add(NAMES[outcome])
    return found


def _failing(data: RunData, corrections: list[Decision]) -> set[tuple[str, str, str]]:
    streets = list(
        {street_key(cover.get("street", "")) for decision in corrections for cover in decision.covers}
    )
    found = set()
    for name, outcomes in data.outcomes.items():
        rows = np.flatnonzero(outcomes > EXCLUDED)
        rows = rows[data.streets(name, rows).isin(streets)]
        for says, outcome in zip(data.says(name, rows), outcomes[rows].tolist(), strict=True):
            found.add((name, NAMES[outcome], identity(says)))
    return found
