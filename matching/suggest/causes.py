"""Group failures into causes, and count the telephone numbers that each cause affects."""

import hashlib
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from matching.compare.outcomes import match_keys
from matching.core.datasets import STREET, Dataset
from matching.core.results import Cause
from matching.core.text_arrays import Ints, filled, listed, texts
from matching.suggest.diagnosis import Diagnosis
from matching.suggest.evidence.failure_wording import ComparisonContext, the, title
from matching.suggest.evidence.failures import Failure

DOMINANT = 0.8  # of an unknown ESN's records must lead to one ESN before it counts as renumbered


class CauseKey(NamedTuple):
    """Identifies a cause. A cause for a whole community or ESN has a `counterpart` and no street."""

    outcome: str
    street_key: str
    community_key: str
    esn_key: str
    counterpart: str = ""


def group_failures(failures: list[Failure], context: ComparisonContext) -> dict[CauseKey, list[int]]:
    renumbered = _renumbered_esns(failures)
    groups: dict[CauseKey, list[int]] = defaultdict(list)
    for at, failure in enumerate(failures):
        groups[_cause_key(failure, context, renumbered)].append(at)
    return groups


def _cause_key(failure: Failure, context: ComparisonContext, renumbered: dict[str, str]) -> CauseKey:
    outcome, near = failure.outcome, failure.near
    if outcome == "zone" and near:
        if failure.unknown_community and ("esn_key" not in context.zone or near.esn_key == failure.esn_key):
            return CauseKey(outcome, "", failure.community_key, "", f"community {near.community_key}")
        same_community = "community_key" not in context.zone or near.community_key == failure.community_key
        if same_community and renumbered.get(failure.esn_key) == near.esn_key:
            return CauseKey(outcome, "", "", failure.esn_key, f"ESN {near.esn_key}")
        return CauseKey(outcome, failure.street_key, failure.community_key, failure.esn_key)
    return CauseKey(outcome, failure.street_key, failure.community_key, "")


def _renumbered_esns(failures: list[Failure]) -> dict[str, str]:
    """Maps each ESN that the target never uses to the ESN that the target has on the same streets."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    streets: dict[str, set[str]] = defaultdict(set)
    for failure in failures:
        if failure.unknown_esn and failure.outcome == "zone" and failure.near:
            counts[failure.esn_key][failure.near.esn_key] += failure.records
            streets[failure.esn_key].add(failure.street_key)
    return {
        esn: other
        for esn, others in counts.items()
        for other, count in others.most_common(1)
        if count >= DOMINANT * others.total() and len(streets[esn]) > 1
    }


def describe_cause(
    key: CauseKey,
    failures: list[Failure],
    context: ComparisonContext,
    telephones: int,
    diagnosis: Diagnosis,
) -> Cause:
    ordered = sorted(failures, key=_largest_first) if len(failures) > 1 else failures
    first, whole_zone, name = ordered[0], bool(key.counterpart), context.comparison.name
    records, esn = 0, first.esn
    for failure in failures:
        records, esn = records + failure.records, esn if failure.esn_key == first.esn_key else ""
    return Cause(
        id=hashlib.blake2s("\n".join((name, *key)).encode(), digest_size=8).hexdigest(),
        comparison=name,
        outcome=key.outcome,
        title=_whole_zone_title(key, first, context) if whole_zone else title(ordered, context),
        street="" if whole_zone else first.street,
        community=first.community if key.community_key else "",
        esn=esn,
        records=records,
        telephones=telephones,
        who=diagnosis.who,
        why=diagnosis.why,
        suggestions=tuple([offer.suggestion for offer in diagnosis.offers]),
    )


def _largest_first(failure: Failure) -> tuple[int, str, str, str]:
    return -failure.records, failure.street, failure.community, failure.esn


def _whole_zone_title(key: CauseKey, failure: Failure, context: ComparisonContext) -> str:
    assert failure.near is not None
    target = the(context.comparison.target)
    if key.counterpart.startswith("ESN"):
        ours, theirs = failure.esn_key or "(blank)", failure.near.esn_key or "(blank)"
        return f"ESN {ours} in {the(context.comparison.source)} is ESN {theirs} in {target}"
    ours, theirs = failure.community or "(blank)", failure.near.community or "(blank)"
    return f"Community {ours} is called {theirs} in {target}"


def count_telephones(source: Dataset, cause_of: Ints, causes: int, ali: Dataset | None) -> list[int]:
    """For each cause, the ALI records at an address that one of its records includes."""
    if source.name == "ali":
        return np.bincount(cause_of[cause_of >= 0], minlength=causes).tolist()  # type: ignore[no-any-return]
    if ali is None or not causes:
        return [0] * causes
    failing, origin = source.on_streets(set(listed(texts(source.records, "street_key")[cause_of >= 0])))
    by = match_keys(source, source.zone_shared_with(ali))
    counted = failing.has(ali.records, STREET) & ~filled(texts(ali.records, "excluded"))
    numbers = ali.records[counted & ~filled(texts(ali.records, "invalid"))]
    telephone, holder = failing.intervals(by).all_holders(failing.places(numbers, by))
    cause = cause_of[origin[holder]]
    pairs = np.unique((telephone * causes + cause)[cause >= 0])
    return np.bincount(pairs % causes, minlength=causes).tolist()  # type: ignore[no-any-return]
