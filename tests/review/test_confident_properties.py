"""Accepting all that is confident, again and again, on random faulty counties."""

import pytest

from matching.compare.outcomes import EXCLUDED, MATCH
from matching.core.comparisons import COMPARISONS
from matching.overlay.conflicts import new_conflicts
from matching.overlay.rematch import rematch
from review.decisions.bulk import decide_many
from review.decisions.drafts import Choice
from review.decisions.effects import overlay_with
from review.decisions.run_cache import run_data
from tests.support.counties import faulty_county
from tests.support.datasets import load

ROUNDS = 3  # one correction can make the next one certain


@pytest.mark.parametrize("seed", range(6))
def test_no_match_becomes_a_failure_and_no_conflict_is_new(county, coordinator, seed):
    run = load(county, *faulty_county(seed))
    for _ in range(ROUNDS):
        items = run.items.filter(confident=True, open_records__gt=0, comparison__in=COMPARISONS)
        choices = [Choice([item.key], "correction", only_confident=True) for item in items]
        decide_many(county, coordinator, choices)

    data = run_data(run)
    streets = {key for dataset in data.prepared.datasets.values() for key in dataset.streets}
    before, after = (
        overlay_with(data, streets, each) for each in ([], list(county.decisions.order_by("pk")))
    )
    fixed = 0
    for name, each in rematch(after, data.outcomes).items():
        assert not ((each.adjusted == MATCH) & (each.projected > EXCLUDED)).any(), name
        fixed += ((each.adjusted > EXCLUDED) & (each.projected == MATCH)).sum()
    assert fixed and not new_conflicts(before, after, data.prepared.datasets)
