"""Accepting all that is confident, again and again, on random faulty counties."""

import pytest

from matching.comparisons import COMPARISONS
from matching.outcomes import EXCLUDED, MATCH
from matching.overlay.conflicts import new_conflicts
from matching.overlay.rematching import rematch
from review.batches import decide_many
from review.choices import Choice
from review.effects import overlay_with
from review.measured import measured
from tests.counties import faulty_county
from tests.service.loading import load

ROUNDS = 3  # one correction can make the next one certain


@pytest.mark.parametrize("seed", range(6))
def test_no_match_becomes_a_failure_and_no_conflict_is_new(county, coordinator, seed):
    run = load(county, *faulty_county(seed))
    for _ in range(ROUNDS):
        items = run.items.filter(confident=True, open_records__gt=0, comparison__in=COMPARISONS)
        choices = [Choice([item.key], "correction", only_confident=True) for item in items]
        decide_many(county, coordinator, choices)

    data = measured(run)
    streets = {key for dataset in data.prepared.datasets.values() for key in dataset.streets}
    before, after = (
        overlay_with(data, streets, each) for each in ([], list(county.decisions.order_by("pk")))
    )
    fixed = 0
    for name, each in rematch(after, data.outcomes).items():
        assert not ((each.adjusted == MATCH) & (each.projected > EXCLUDED)).any(), name
        fixed += ((each.adjusted > EXCLUDED) & (each.projected == MATCH)).sum()
    assert fixed and not new_conflicts(before, after, data.prepared.datasets)
