"""Which items the queue shows: one definition of its filters, for the pages, the API and the spreadsheet."""

import re
from collections.abc import Mapping
from typing import Any

import django_filters as filters
from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.http import QueryDict

from fileio.errors import InputError
from gistools.database.standard import SEVERITIES
from gistools.validate.checks import CHECKS
from matching.core.comparisons import COMPARISONS, FAILURES, OUTCOME_LABELS
from matching.standardize.zones import esn_key
from review.models import Item
from review.models.item import GIS
from sync.models import Failure, Jurisdiction, Run
from sync.runs import stored_results
from sync.runs.create_run import latest_run
from sync.runs.result_filters import BLANK, TELEPHONE
from sync.storage import file_store

# What an item's `comparison` and `outcome` can be.
COMPARISON_TITLES = {name: comparison.title for name, comparison in COMPARISONS.items()} | {
    GIS: "GIS findings"
}
OUTCOME_TITLES = {outcome: OUTCOME_LABELS[outcome] for outcome in FAILURES} | {
    name: check.title for name, check in CHECKS.items()
}
SEVERITY_TITLES = {severity: severity.capitalize() for severity in SEVERITIES}
OF_THE_ALI = [name for name, comparison in COMPARISONS.items() if comparison.source == "ali"]
PAGE_SIZE = 100
EVERYTHING = {"status": ""}  # no filter, as against no query, which asks for the default
ME, NOBODY = "me", "nobody"
SHORTEST_TELEPHONE = 7


def one_of(titles: Mapping[str, str], **more: Any) -> filters.ChoiceFilter:
    refusal = {"invalid_choice": f"“%(value)s” is not one of {', '.join(titles)}."}
    return filters.ChoiceFilter(choices=list(titles.items()), error_messages=refusal, **more)


def _text(method: str, **more: Any) -> filters.CharFilter:
    return filters.CharFilter(
        method=method, help_text=f"The text must match exactly. Use `{BLANK}` to find blank values.", **more
    )


def _flag(field_name: str, help_text: str) -> filters.ChoiceFilter:
    return one_of(
        {"true": "Yes", "false": "No"}, field_name=field_name, method="by_flag", help_text=help_text
    )


class StrictFilters(filters.FilterSet):
    """A value that cannot be used is refused, where django-filter would show everything or nothing."""

    def selected(self) -> QuerySet[Any]:
        if isinstance(self.data, QueryDict):
            for name, values in self.data.lists():
                if name in self.filters and len(set(values)) > 1:
                    raise InputError(f"{name}: Use one value, not several.")
        if not self.is_valid():
            raise InputError(" ".join(f"{name}: {errors[0]}" for name, errors in self.errors.items()))
        return self.qs


class ItemFilters(StrictFilters):
    comparison = one_of(COMPARISON_TITLES)
    status = one_of(
        dict(Item.Status.choices), help_text="An item is open until all of its records have been decided."
    )
    outcome = one_of(OUTCOME_TITLES)
    severity = one_of(SEVERITY_TITLES, help_text="Only GIS findings have a severity.")
    confident = _flag("confident", "Whether the item's top suggestion is Confident.")
    new = _flag("is_new", "Whether the item is new since the previous run.")
    assignee = filters.CharFilter(method="by_assignee", help_text=f"A user name, `{ME}` or `{NOBODY}`.")
    community = _text("by_text")
    esn = _text("by_esn", label="ESN")
    carrier = _text("by_carrier")
    q = filters.CharFilter(
        method="search",
        max_length=200,
        help_text="Words from the item's title or street, or a telephone number.",
    )

    run: Run | None = None
    user: User | None = None

    def by_flag(self, items: QuerySet[Item], name: str, value: str) -> QuerySet[Item]:
        return items.filter(**{name: value == "true"})

    def by_text(self, items: QuerySet[Item], name: str, value: str) -> QuerySet[Item]:
        return items.filter(**{name: "" if value == BLANK else value})

    def by_esn(self, items: QuerySet[Item], name: str, value: str) -> QuerySet[Item]:
        wanted = "" if value == BLANK else esn_key(value)
        spellings = items.order_by().values_list("esn", flat=True).distinct()
        return items.filter(esn__in=[text for text in spellings if esn_key(text) == wanted])

    def by_carrier(self, items: QuerySet[Item], name: str, value: str) -> QuerySet[Item]:
        if self.run is None:
            return items
        failures = with_carriers(self.run).filter(carrier="" if value == BLANK else value)
        return items.filter(key__in=failures.values("cause"))

    def by_assignee(self, items: QuerySet[Item], name: str, value: str) -> QuerySet[Item]:
        if value == NOBODY:
            return items.filter(assignee=None)
        if value == ME and self.user is None:
            raise InputError("assignee: Use a user name here.")
        return (
            items.filter(assignee=self.user)
            if value == ME
            else items.filter(assignee__username=value.lower())
        )

    def search(self, items: QuerySet[Item], name: str, value: str) -> QuerySet[Item]:
        # In capitals too, since SQLite ignores case only in ASCII.
        words = [
            _mentions(word) | (Q() if word.isascii() else _mentions(word.upper())) for word in value.split()
        ]
        keys = _holding_telephone(self.run, value) if self.run else []
        return items.filter(Q(*words) | Q(key__in=keys))


def _mentions(word: str) -> Q:
    return Q(title__icontains=word) | Q(street__icontains=word)


def with_carriers(run: Run) -> QuerySet[Failure]:
    return run.failures.filter(comparison__in=OF_THE_ALI)


def _holding_telephone(run: Run, text: str) -> list[str]:
    digits = re.sub(r"\D", "", text)
    if not TELEPHONE.fullmatch(text) or len(digits) < SHORTEST_TELEPHONE:
        return []
    digits, keys = digits.removeprefix("1") if len(digits) == 11 else digits, set()
    for name in run.comparisons:
        if name in OF_THE_ALI:
            lines = file_store.load_table(
                stored_results.results_file(run, name), ["tn", "cause"], filters=[("cause", "!=", "")]
            )
            keys |= set(lines["cause"][lines["tn"].astype("str").str.endswith(digits)])
    return sorted(keys)


def items_of(run: Run | None, params: dict[str, Any], user: User | None = None) -> QuerySet[Item]:
    chosen = ItemFilters(params, run.items.all() if run else Item.objects.none())
    chosen.run, chosen.user = run, user
    return chosen.selected()


def queue_items(
    jurisdiction: Jurisdiction, params: dict[str, Any], user: User | None = None
) -> QuerySet[Item]:
    """The latest run's items, most open records first. `user` is who `assignee=me` means.

    Parameters that are empty, or are not filters, are ignored. A bad value raises InputError.
    """
    return items_of(latest_run(jurisdiction), params, user)


def filters_in(params: dict[str, Any]) -> dict[str, str]:
    """The request's parameters that are filters of the queue."""
    return {name: text for name in ItemFilters.base_filters if (text := params.get(name, "").strip())}
