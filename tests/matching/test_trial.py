"""The shortcuts that a diagnosis takes, against the matcher itself, on random faulty counties."""

import random

import numpy as np
import pytest

import matching
from matching.compare.outcomes import EXCLUDED, MATCH
from matching.core.comparisons import COMPARISONS
from matching.core.datasets import prepare
from matching.core.spans import joined, spans_at
from matching.engine import check_prepared, judge_with_geometry
from matching.overlay.rematch import lay_over, rematch
from matching.overlay.suggestion_edits import suggested_edits
from matching.suggest.diagnosis import Diagnoser
from matching.suggest.evidence.street_records import Streets
from tests.support.builder import TODAY, msag, tables
from tests.support.counties import faulty_county


def county(seed):
    prepared = prepare(tables(*faulty_county(seed)), matching.Settings(), TODAY)
    datasets = prepared.datasets
    outcomes = {
        name: judge_with_geometry(
            datasets[each.source], datasets[each.target], prepared.tables, prepared.settings
        ).outcome
        for name, each in COMPARISONS.items()
    }
    return prepared, outcomes


def causes(prepared):
    """Each cause's comparison, and the rows that fail."""
    for name, result in check_prepared(prepared, None, lambda _: None, places=False).results.items():
        for cause in result.causes:
            yield COMPARISONS[name], np.flatnonzero(result.records["cause"] == cause.id)


@pytest.mark.parametrize("seed", range(12))
def test_a_street_compares_each_record_as_the_matcher_does(seed):
    prepared, outcomes = county(seed)
    streets = Streets(prepared)
    for name, each in COMPARISONS.items():
        rows = np.flatnonzero(outcomes[name] != EXCLUDED)
        records = spans_at(prepared.datasets[each.source], rows)
        matches = [streets[record.street].matches(record, each.target) for record in records]
        assert matches == (outcomes[name][rows] == MATCH).tolist(), name


@pytest.mark.parametrize("seed", range(6))
def test_a_confident_correction_fixes_what_it_claims_and_breaks_nothing(seed):
    prepared, outcomes = county(seed)
    streets = Streets(prepared)
    diagnoser, everywhere = (
        Diagnoser(streets),
        {key for each in prepared.datasets.values() for key in each.streets},
    )
    tried = {}
    for comparison, rows in causes(prepared):
        failing = spans_at(prepared.datasets[comparison.source], rows)
        suggestion, correction = diagnoser.diagnose(failing, [1] * len(rows), comparison.target).offers[0]
        if suggestion.confident:
            edits = suggested_edits(streets, correction)
            if repr(edits) not in tried:
                tried[repr(edits)] = rematch(lay_over(prepared, everywhere, [], edits), outcomes)
            after = tried[repr(edits)]
            for each in after.values():
                assert not ((each.adjusted == MATCH) & (each.projected > EXCLUDED)).any(), suggestion.text
                split_a_failure = ((each.adjusted > EXCLUDED) & (each.projected == EXCLUDED)).any()
                assert split_a_failure or all(outcome == MATCH for _, outcome in each.added), suggestion.text
            own = after[comparison.name]
            fates = own.projected[own.positions.searchsorted(rows)]
            assert (fates <= EXCLUDED).sum() >= suggestion.cures > 0, suggestion.text
    assert tried


@pytest.mark.parametrize("seed", range(20))
def test_stretches_include_just_the_numbers_that_are_left(seed):
    rng = random.Random(seed)
    rows = [msag("OAK ST", *sorted(rng.sample(range(1, 40), 2)), rng.choice("OEB")) for _ in range(4)]
    dataset = prepare(tables(*rows), matching.Settings(), TODAY).datasets["msag"]
    first, *others = spans_at(dataset, np.arange(4))

    def numbers(spans):
        return sorted(number for span in spans for number in range(1, 41) if span.includes(number))

    left = sorted(set(numbers([first])) - set(numbers(others)))
    assert numbers(first.without(others)) == numbers(joined(first.without(others))) == left
