"""The engine against a naive reading of the rules, on small random places."""

from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.builder import msag, point, report, road, tn

STREETS = {"OAK ST": "oak", "Oak Street": "oak", "ELM AVE": "elm", "ELMS AVE": "elms"}
WORST_FIRST = ["street", "zone", "range", "parity", "match"]

street, number = st.sampled_from(sorted(STREETS)), st.integers(0, 14)
zone = {"community": st.sampled_from(["ADA", "ADA", "ROFF"]), "esn": st.sampled_from([1, 1, 2])}
parity, ends = st.sampled_from(["", "O", "E", "B"]), st.tuples(number, number)
address = st.builds("{}{} {}".format, number, st.sampled_from(["", "", "A"]), street)
kinds = (
    st.builds(road, street, ends, ends, parity_l=parity, parity_r=parity, **zone),
    st.builds(msag, street, number, number, parity, **zone),
    st.builds(point, address, **zone),
    st.builds(tn, address, **zone),
)
places = st.tuples(*(st.lists(kind, min_size=1, max_size=7) for kind in kinds)).map(
    lambda lists: sum(lists, [])
)


def span(row, low, high, parity, zone, *, side):
    low, high = sorted((low, high))
    parity = parity or ("EO"[low % 2] if side and low % 2 == high % 2 else "B")
    spans = set(range(low, high + 1)) if high else set()
    holds = {number for number in spans if parity in ("B", "EO"[number % 2])}
    return {"street": STREETS[row["street"]], "zone": zone, "spans": spans, "holds": holds}


def naive_records(records, dataset):
    for name, row in records:
        if name == dataset == "centerlines":
            for end in "lr":
                zone = row[f"community_{end}"], row[f"esn_{end}"]
                yield span(row, row[f"from_{end}"], row[f"to_{end}"], row[f"parity_{end}"], zone, side=True)
        elif name == dataset == "msag":
            yield span(
                row, row["low"], row["high"], row["parity"], (row["community"], row["esn"]), side=False
            )
        elif name == dataset:
            holds = {int(row["number"].rstrip("A"))}
            zone = row["community"], row["esn"]
            yield {
                "street": STREETS[row["street"]],
                "zone": zone,
                "holds": holds,
                "suffix": "A" in row["number"],
            }


def judge_number(record, number, target):
    on_street = [other for other in target if other["street"] == record["street"]]
    in_zone = [other for other in on_street if other["zone"] == record["zone"]]
    holders = [other for other in in_zone if number in other["holds"]]
    to_points = "suffix" in target[0]
    if not on_street:
        return "street"
    if holders:
        return (
            "match"
            if not to_points or record["suffix"] in [other["suffix"] for other in holders]
            else "suffix"
        )
    if not in_zone or any(number in other["holds"] for other in on_street):
        return "zone"
    if to_points:
        return "number"
    return "parity" if any(number in other["spans"] for other in in_zone) else "range"


def judge_range(record, target, dataset):
    numbers = record["holds"] - {0}
    if not numbers:
        return "invalid" if dataset == "msag" else "excluded"
    found = [judge_number(record, end, target) for end in (min(numbers), max(numbers))]
    for number in numbers:
        zones = {o["zone"] for o in target if o["street"] == record["street"] and number in o["holds"]}
        if record["zone"] not in zones and record["zone"][0] in {community for community, _ in zones}:
            found.append("zone")
    return min(found, key=WORST_FIRST.index)


def naive_outcomes(records, comparison):
    target = list(naive_records(records, comparison.target))
    return [
        judge_range(record, target, comparison.source)
        if "spans" in record
        else judge_number(record, min(record["holds"]), target)
        for record in naive_records(records, comparison.source)
    ]


@settings(max_examples=40)
@given(places)
def test_the_engine_agrees_with_a_naive_matcher_and_its_counts_add_up(records):
    results = report(*records).results
    assert len(results) == 7
    for found in results.values():
        expected = naive_outcomes(records, found.comparison)
        assert found.records["outcome"].tolist() == expected
        assert found.rates.outcomes == Counter(expected)
        assert sum(found.rates.outcomes.values()) == found.rates.total
        assert sum(cause.records for cause in found.causes) == found.rates.eligible - found.rates.matched


@settings(max_examples=15)
@given(places.flatmap(lambda records: st.tuples(st.just(records), st.permutations(records))))
def test_row_order_changes_no_outcome_and_no_cause(orders):
    def said(records):
        return {
            name: (
                sorted(found.records.filter(SAID).astype(str).to_numpy().tolist()),
                [(cause.id, cause.records) for cause in found.causes],
            )
            for name, found in report(*records).results.items()
        }

    assert said(orders[0]) == said(orders[1])


SAID = ["number", "low", "high", "street", "community", "esn", "outcome", "level", "tie", "cause"]
