"""The Queue page."""

from math import ceil
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from fileio.errors import InputError
from review.decisions.bulk import Action
from review.models import Decision, Item, Settled
from review.models.item import GIS
from review.queue.facets import facets
from review.queue.filters import EVERYTHING, ME, NOBODY, PAGE_SIZE, filters_in, items_of
from review.queue.threshold_line import ThresholdLine, remaining
from review.rates.run_rates import MEANINGS, ComparisonRates, RunRates, rates_of
from review.views.query_string import refusal
from sync.accounts.permissions import get_jurisdiction, signed_in
from sync.models import Run
from sync.runs.create_run import latest_run
from sync.views.base import page_of

MOST_OPTIONS = 200
LABELS = {"esn": "ESN", "confident": "Confidence", "outcome": "Problem"}


def _link(filters: dict[str, str], **changes: str) -> str:
    kept = {name: text for name, text in (filters | changes).items() if text}
    return f"?{urlencode(kept or EVERYTHING)}"


def _open_in(figures: ComparisonRates) -> str:
    return _link({"comparison": figures.comparison.name, "status": Item.Status.OPEN.value})


def last_batch_key(slug: str) -> str:
    """Where the session keeps a batch just made, until the queue has offered to undo it."""
    return f"last-batch:{slug}"


@require_safe
def queue(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction, user = get_jurisdiction(request.user, slug), signed_in(request)
    run, filters = latest_run(jurisdiction), filters_in(request.GET)
    if run is None:
        return render(request, "review/queue_empty.html", {"jurisdiction": jurisdiction})
    now = rates_of(run)
    if not request.GET:
        first = next((figures for figures in now.gating if figures.projected_short), now.gating[0])
        return redirect(request.path + _open_in(first))
    if filters.get("assignee") == ME != user.username:  # so that a link shows a colleague the same items
        return redirect(request.path + _link(filters, assignee=user.username))
    try:
        # The ids give the count and the page in one pass, with no wide rows to sort.
        page = page_of(
            request, list(items_of(run, request.GET, user).values_list("pk", flat=True)), PAGE_SIZE
        )
    except InputError as error:
        return refusal(request, jurisdiction, "Queue", error)
    items = list(Item.objects.filter(pk__in=list(page)).select_related("assignee"))
    decided = _decisions_on(run, items)
    left = remaining(now)
    gates = _goals(now, left)
    lines = {gate["left"].last_position: gate for gate in gates if gate["left"]}
    context = {
        "jurisdiction": jurisdiction,
        "run": run,
        "run_rates": now,
        "meanings": MEANINGS,
        "goals": gates,
        "filters": filters,
        "query": _link(filters),
        "narrowed": bool(filters.keys() - {"comparison", "status"}),
        "menus": _menus(filters, facets(run, filters, user), user.username),
        "page": page,
        "rows": [(item, decided.get(item.key, []), lines.get(item.position)) for item in items],
        "actions": [
            each
            for each in Action.choices
            if filters.get("comparison") != GIS or each[0] in (Action.EXCEPT, Action.ASSIGN)
        ],
        "waiting": jurisdiction.decisions.filter(state=Decision.State.PROPOSED).count(),
        "last_batch": request.session.pop(last_batch_key(jurisdiction.slug), None),
    }
    return render(request, "review/queue.html", context)


def _decisions_on(run: Run, items: list[Item]) -> dict[str, list[Decision]]:
    """For each item that is no longer open, the decisions that resolved it, newest first."""
    keys = [item.key for item in items if item.status != Item.Status.OPEN]
    pairs = set(Settled.objects.filter(run=run, item__in=keys).values_list("decision", "item").distinct())
    brief = Decision.objects.only("summary", "state", "delivery", "adds_road")
    decisions = brief.in_bulk({pk for pk, _ in pairs})
    found: dict[str, list[Decision]] = {}
    for pk, key in sorted(pairs, reverse=True):
        found.setdefault(key, []).append(decisions[pk])
    return found


def _goals(now: RunRates, left: dict[str, ThresholdLine]) -> list[dict[str, Any]]:
    gates = []
    for figures in now.gating:
        work = left.get(figures.comparison.name)
        line_page = ceil((work.to_fix or 1) / PAGE_SIZE) if work else 1
        gates.append({"figures": figures, "left": work, "link": _open_in(figures), "line_page": line_page})
    return gates


def _menus(filters: dict[str, str], counted: dict[str, list[Any]], username: str) -> list[dict[str, Any]]:
    people = {username: f"Me ({username})", NOBODY: "Nobody"}
    return [
        {
            "label": LABELS.get(name, name.capitalize()),
            "chosen": next((option.title for option in options if option.chosen), ""),
            "any": _link(filters, **{name: ""}),
            "options": [
                (
                    option,
                    people.get(option.value, option.title) if name == "assignee" else option.title,
                    _link(filters, **{name: option.value}),
                )
                for option in options[:MOST_OPTIONS]
            ],
            "left_off": len(options[MOST_OPTIONS:]),
        }
        for name, options in counted.items()
        if options
    ]
