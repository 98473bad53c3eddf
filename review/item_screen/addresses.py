"""An item's failing records, gathered by what they say."""

from collections import Counter
from dataclasses import dataclass, field

from matching.compare.outcomes import match_keys
from matching.core.comparisons import COMPARISONS
from matching.core.datasets import Dataset
from matching.core.spans import Span, spans_at
from matching.core.text_arrays import Ints, listed, texts
from matching.evidence_panels import alike
from matching.suggest.evidence.failures import record_ids
from review.decisions.coverage import address_id
from review.decisions.run_cache import RunData
from review.models import Item, Settled

MOST_IDS = 5


@dataclass
class Address:
    """One address or range. A decision covers all of its records or none."""

    id: str
    span: Span
    fault: str  # why it is invalid
    has_point: bool  # in any zone: the best sign that the address exists
    rows: list[int] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)  # the first few telephone numbers, feature ids or rows
    status: str = Item.Status.OPEN

    @property
    def numbers(self) -> str:
        return numbers_of(self.span)

    @property
    def status_label(self) -> str:
        return Item.Status(self.status).label


def numbers_of(span: Span) -> str:
    says = span.says
    return says["number"] if "number" in says else "–".join(filter(None, (says["low"], says["high"])))


def _have_points(data: RunData, source: Dataset, rows: Ints) -> list[bool]:
    points, records = data.prepared.datasets.get("points"), source.records.take(rows)
    if points is None or source.name != "ali":
        return [False] * len(rows)
    near = points.on_streets(set(listed(texts(records, "street_key"))))[0]
    if near.records.empty:
        return [False] * len(rows)
    return list(((near.holder(records, match_keys(near, ())) >= 0) & (records["invalid"] == "")).tolist())


def failing_addresses(data: RunData, item: Item, settled: list[Settled]) -> list[Address]:
    """The item's addresses: the open ones first, and then the ones with the most records."""
    source = data.prepared.datasets[COMPARISONS[item.comparison].source]
    rows = data.rows_of(item.comparison, item.key)
    groups, firsts = alike(source, rows)
    faults = listed(texts(source.records, "invalid")[rows[firsts]])
    spans, points = spans_at(source, rows[firsts]), _have_points(data, source, rows[firsts])
    found: dict[str, Address] = {}
    of_group = [
        found.setdefault(key := address_id(span.says), Address(key, span, fault, has_point))
        for span, fault, has_point in zip(spans, faults, points, strict=True)
    ]
    records = source.records.take(rows)
    ids = record_ids(records.assign(id=records["tn"]) if "tn" in records else records).tolist()
    for row, group, name in zip(rows.tolist(), groups.tolist(), ids, strict=True):
        of_group[group].rows.append(row)
        of_group[group].ids += [name][: MOST_IDS - len(of_group[group].ids)]
    statuses = {each.position: each.status for each in settled}
    for address in found.values():
        if all(row in statuses for row in address.rows):
            address.status = statuses[address.rows[0]]
    return sorted(
        found.values(),
        key=lambda each: (
            each.status != Item.Status.OPEN,
            -len(each.rows),
            each.span.street,
            each.span.lower,
        ),
    )


def still_open(addresses: list[Address]) -> list[Address]:
    return [address for address in addresses if address.status == Item.Status.OPEN]


def streets_of(addresses: list[Address]) -> list[str]:
    """The addresses' street names as written, starting with the one that has the most records."""
    counts: Counter[str] = Counter()
    spellings: dict[str, str] = {}
    for address in addresses:
        counts[spellings.setdefault(address.span.street, address.span.says["street"])] += len(address.rows)
    return [street for street, _ in counts.most_common() if street]


def shared_values(addresses: list[Address]) -> dict[str, str]:
    """The values that all of the addresses have in common."""
    first = addresses[0].span.says if addresses else {}
    return {
        name: text for name, text in first.items() if all(each.span.says[name] == text for each in addresses)
    }
