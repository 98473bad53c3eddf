"""Random sequences of decide, undo and shuffled re-import, on small random places."""

import random
from contextlib import suppress

import pytest

from fileio.errors import InputError
from review.decisions import actions
from review.decisions.drafts import Choice
from review.decisions.effects import aliases_of
from review.decisions.statuses import active_decisions, neighborhood, record_reach, update_streets
from review.models import Reach
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from sync.runs.create_run import latest_run
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load

STREETS = ["OAKLEY ST", "OAKLEY ST", "OAKLY ST", "BARTON AVE", "BARTEN AVE"]


def random_place(rng):
    def zone():
        return {"community": rng.choice(["ADA"] * 5 + ["ADDA"]), "esn": rng.choice([1, 1, 1, 2])}

    def address():
        return f"{rng.randint(1, 30)} {rng.choice(STREETS)}"

    blocks = [(street, low) for street in ("OAKLEY ST", "BARTON AVE") for low in (1, 11)]
    return [
        *(
            road(street, (low, low + 8), (low + 1, low + 9), esn=zone()["esn"], id=f"{street}{low}")
            for street, low in blocks
        ),
        *(
            msag(rng.choice([street, street, *STREETS]), low, low + rng.choice([9, 19]), **zone())
            for street, low in blocks
        ),
        *(point(address(), **zone()) for _ in range(8)),
        *(tn(address(), **zone()) for _ in range(20)),
    ]


def rates(county, *names):
    comparisons = rates_of(latest_run(county)).comparisons
    return {name: [getattr(figures, rate) for rate in names] for name, figures in comparisons.items()}


def state(county):
    items = latest_run(county).items.values_list("key", "status", "open_records")
    return rates(county, "adjusted", "projected"), sorted(items)


def update_from_scratch(county):
    run = latest_run(county)
    streets = set(Reach.objects.filter(run=run).values_list("street", flat=True))
    Reach.objects.filter(run=run).delete()
    decisions = list(active_decisions(run))
    update_streets(run, neighborhood(run, streets | record_reach(run, decisions, aliases_of(decisions))))


@pytest.mark.parametrize("seed", range(5))
def test_measured_never_moves_and_undoing_everything_restores_every_rate(coordinator, seed):
    rng, county = random.Random(seed), get_jurisdiction(coordinator, "county")
    records = random_place(rng)
    load(county, *records)
    measured, untouched, made = rates(county, "strict", "measured"), state(county), []
    for _ in range(20):
        step, before = rng.random(), state(county)
        keys = list(latest_run(county).items.filter(status="open").values_list("key", flat=True))
        if step < 0.75 and keys:
            kind = rng.choice(["correction", "correction", "alias", "exception"])
            choice = Choice([rng.choice(keys)], kind, "Why not", suggestion=rng.choice([0, 0, 1]))
            with suppress(InputError):
                made.append(actions.decide(county, coordinator, choice).pk)
        elif step < 0.9 and made:
            actions.undo(county, coordinator, [made.pop(rng.randrange(len(made)))])
        else:
            load(county, *rng.sample(records, len(records)))
            assert state(county) == before
        assert rates(county, "strict", "measured") == measured
    assert made
    stepwise = state(county)
    update_from_scratch(county)
    assert state(county) == stepwise != untouched
    actions.undo(county, coordinator, made)
    assert state(county) == untouched
