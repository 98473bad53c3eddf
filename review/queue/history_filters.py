"""The filters on decisions and on history, for the pages and the API."""

from typing import Any

import django_filters as filters
from django.db.models import QuerySet

from review.models import Decision, Event
from review.queue.filters import COMPARISON_TITLES, StrictFilters, one_of
from review.rates.new_roads import WITH_CENTERLINES, roads_to_draw
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run


def _person(field: str) -> filters.CharFilter:
    return filters.CharFilter(f"{field}__username", "iexact", label="Person", help_text="A user name.")


class DecisionFilters(StrictFilters):
    kind = one_of(dict(Decision.Kind.choices), label="Kind")
    state = one_of(dict(Decision.State.choices), label="State")
    delivery = one_of(dict(Decision.Delivery.choices), label="Delivery")
    person = _person("created_by")
    batch = filters.UUIDFilter()
    roads_to_draw = one_of(
        {name: COMPARISON_TITLES[name] for name in WITH_CENTERLINES},
        method="by_roads",
        label="Roads to draw",
        help_text="Lists corrections that add a road which this comparison's projected rate includes.",
    )

    jurisdiction: Jurisdiction

    def by_roads(self, decisions: QuerySet[Decision], name: str, value: str) -> QuerySet[Decision]:
        run = latest_run(self.jurisdiction)
        roads = roads_to_draw([run]).get((run.pk, value), []) if run else []
        return decisions.filter(pk__in={pk for road in roads for pk in road.decisions})


class EventFilters(StrictFilters):
    action = one_of(dict(Event.Action.choices), label="Action")
    person = _person("who")
    item = filters.CharFilter(help_text="An item's id.")
    q = filters.CharFilter("title", "icontains", help_text="Part of the item's title.")


def decisions_of(jurisdiction: Jurisdiction, params: dict[str, Any]) -> QuerySet[Decision]:
    """The decisions that pass the filters, newest first."""
    decisions = jurisdiction.decisions.select_related("created_by", "approved_by").defer("covers")
    chosen = DecisionFilters(params, decisions)
    chosen.jurisdiction = jurisdiction
    return chosen.selected()


def events_of(jurisdiction: Jurisdiction, params: dict[str, Any]) -> QuerySet[Event]:
    """The history entries that pass the filters, newest first."""
    return EventFilters(params, jurisdiction.events.select_related("who")).selected()
