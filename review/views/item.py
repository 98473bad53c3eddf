"""The item screen, and the parts of it that load again as someone looks around."""

import json
from typing import Any

import numpy as np
import shapely
from django.contrib.auth.models import User
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from matching.compare.placement import lines_of
from matching.core.comparisons import COMPARISONS, DATASET_NAMES, OUTCOMES
from matching.core.spans import spans_on
from matching.standardize.street_parser import street_key
from review.dashboard import maps
from review.decisions.run_cache import run_data
from review.item_screen import forms
from review.item_screen.addresses import Address, failing_addresses, shared_values, still_open, streets_of
from review.item_screen.findings import explaining, features_of, finding_marks
from review.item_screen.navigation import QueuePosition, last_done
from review.item_screen.number_line import number_line
from review.item_screen.panels import FailingStreet, side_by_side
from review.models import Decision, Item, Settled
from review.rates.run_rates import rates_of
from sync.accounts.permissions import allows, get_jurisdiction, members_who_may
from sync.models import Jurisdiction, Run
from sync.runs.create_run import latest_run

MOST_ADDRESSES, MOST_EVENTS = 300, 50
NO_ITEM = "The latest run has no such item."
FIELDS_AT_FAULT = {"street": "street", "zone": "esn"}  # where the cursor starts


def get_item(jurisdiction: Jurisdiction, key: str) -> Item:
    run = latest_run(jurisdiction)
    if item := run and run.items.filter(key=key).first():
        return item
    raise Http404(NO_ITEM)


@require_safe
@never_cache  # so that the browser's Back shows the decision just made
def item_screen(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    run = latest_run(jurisdiction)
    item = run.items.filter(key=key).first() if run else None
    place = QueuePosition(request, jurisdiction, run, item)
    events = jurisdiction.events.filter(item=key)
    settled = _settled(run, key)
    bearing = Q(pk__in=events.values("decision")) | Q(pk__in={each.decision_id for each in settled})
    decisions = jurisdiction.decisions.filter(bearing).select_related("created_by").defer("covers")
    context = {
        "jurisdiction": jurisdiction,
        "key": key,
        "place": place,
        "queue_url": place.in_queue(item),
        "events": list(events.select_related("who", "decision")[:MOST_EVENTS]),
        "decisions": [decision for decision in decisions if decision.is_current],
        "done": last_done(request, jurisdiction, run),
    }
    if item is None:
        return render(request, "review/item/gone.html", context | {"title": _last_title(jurisdiction, key)})
    context |= {"next_url": place.after(item), "back_url": place.before(item), "to_do": place.to_do.count()}
    if allows(jurisdiction, "decide"):
        context |= _controls(request, jurisdiction, item)
    if item.is_finding:
        return render(request, "review/findings/item.html", context | _about_finding(item))
    addresses = failing_addresses(run_data(item.run), item, settled)
    context |= _about(item, addresses) | _evidence(item, still_open(addresses) or addresses, 0, "")
    if allows(jurisdiction, "decide"):
        context |= _correcting(item, addresses)
    return render(request, "review/item/screen.html", context)


def _settled(run: Run | None, key: str) -> list[Settled]:
    return list(Settled.objects.filter(run=run, item=key).only("position", "status", "decision"))


def _last_title(jurisdiction: Jurisdiction, key: str) -> str:
    earlier = Item.objects.filter(run__in=jurisdiction.runs.all(), key=key).order_by("-run_id")
    for rows in (earlier, jurisdiction.events.filter(item=key)):
        if title := rows.values_list("title", flat=True).first():
            return title
    raise Http404(NO_ITEM)


def _about_finding(item: Item) -> dict[str, Any]:
    features = features_of(item)
    return {
        "item": item,
        "validation": item.run.validation,
        "features": features[:MOST_ADDRESSES],
        "more_features": len(features[MOST_ADDRESSES:]),
    }


def _about(item: Item, addresses: list[Address]) -> dict[str, Any]:
    return {
        "run_rates": rates_of(item.run),
        "comparison": COMPARISONS[item.comparison],
        "meaning": OUTCOMES[item.outcome],
        "who": DATASET_NAMES.get(item.who),
        "why": "" if item.why in item.suggestions[0]["reasons"] else item.why,
        "suggestions": [
            each | {"aliases": json.dumps(forms.aliases_from(item, _instead(item, at)))}
            for at, each in enumerate(item.suggestions)
        ],
        "addresses": addresses[:MOST_ADDRESSES],
        "some_have_points": len({each.has_point for each in still_open(addresses)[:MOST_ADDRESSES]}) > 1,
        "none_follows": item.who and all(each["dataset"] != item.who for each in item.suggestions),
        "more_addresses": len(addresses[MOST_ADDRESSES:]),
        "explaining": explaining(item),
    }


def _controls(request: HttpRequest, jurisdiction: Jurisdiction, item: Item) -> dict[str, Any]:
    editors = members_who_may(jurisdiction, "decide").values("user")
    people = User.objects.filter(Q(pk__in=editors) | Q(pk__in=[request.user.pk, item.assignee_id]))
    return {
        "can_decide": item.status == Item.Status.OPEN,
        "except_form": forms.ExceptForm(auto_id="except-%s"),
        "codes": Decision.Code.choices,
        "last_code": request.session.get("exception_code", Decision.Code.OTHER),
        "people": people.order_by("username"),
    }


def _correcting(item: Item, addresses: list[Address]) -> dict[str, Any]:
    datasets = list(run_data(item.run).prepared.datasets)
    return {
        "alias_form": forms.AliasForm(auto_id="alias-%s", initial={"community": item.community}),
        "correct_form": forms.CorrectForm(auto_id="correct-%s"),
        "records": forms.records_to_correct(item, shared_values(still_open(addresses)), datasets),
        "at_fault": FIELDS_AT_FAULT.get(item.outcome, "number"),
    }


def _instead(item: Item, suggestion: int) -> dict[str, str]:
    """What the suggestion would have the records say. For an unknown street, the likeliest other name."""
    selected = [each["values"] for each in item.suggestions[suggestion : suggestion + 1]]
    others = [each["values"] for each in item.suggestions if item.outcome == "street" and each["cures"]]
    return next(filter(None, selected + others), {})


def _other_names(item: Item, street: str) -> list[dict[str, str]]:
    """The names that other comparisons' items suggest for this street, in datasets that lack it."""
    own = COMPARISONS[item.comparison]
    others = item.run.items.filter(outcome="street", street=street).values_list(
        "comparison", "key", "suggestions"
    )
    found = {
        COMPARISONS[name].target: {"dataset": COMPARISONS[name].target, "key": key, "street": each["street"]}
        for name, key, suggestions in others.reverse()
        for each in reversed(suggestions)
        if each["street"] and each["cures"] and COMPARISONS[name].target != own.target
    }
    return list(found.values())


def _evidence(item: Item, addresses: list[Address], suggestion: int, street: str) -> dict[str, Any]:
    streets = streets_of(addresses)
    street = street if street in streets else next(iter(streets), "")
    failing = [address for address in addresses if address.span.street == street_key(street)]
    question = FailingStreet(COMPARISONS[item.comparison], street, failing, _instead(item, suggestion))
    prepared = run_data(item.run).prepared
    panels = side_by_side(prepared, question) if street else []
    unmapped = {name for panel in panels if panel.dataset == "centerlines" for name in panel.lacks}
    return {
        "item": item,
        "streets": streets,
        "street": street,
        "panels": panels,
        "other_names": [
            each for each in _other_names(item, street) if street_key(each["street"]) not in question.streets
        ],
        "line": number_line(failing, panels) if street else None,
        "map_street": question.instead.get("street", street) if street in unmapped else street,
    }


@require_safe
def item_evidence(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    """The evidence panels, for a `suggestion`, any selected `address`, and the street that is `shown`."""
    jurisdiction = get_jurisdiction(request.user, slug)
    item = get_item(jurisdiction, key)
    if item.is_finding:
        raise Http404("A GIS finding has no evidence panels.")
    places = {str(at): at for at in range(len(item.suggestions))}
    suggestion = places.get(request.GET.get("suggestion", ""), 0)
    addresses = failing_addresses(run_data(item.run), item, _settled(item.run, key))
    selected = [address for address in addresses if address.id in request.GET.getlist("address")]
    context = _evidence(
        item, selected or still_open(addresses) or addresses, suggestion, request.GET.get("shown", "")
    )
    context |= {
        "jurisdiction": jurisdiction,
        "can_decide": allows(jurisdiction, "decide") and bool(item.open_records),
    }
    return render(request, "review/item/evidence.html", context)


@require_safe
def item_marks(request: HttpRequest, slug: str, key: str) -> JsonResponse:
    """The item's failures for its map. If none has a location, the map opens on `street`."""
    item = get_item(get_jurisdiction(request.user, slug), key)
    if item.is_finding:
        return JsonResponse(finding_marks(item), content_type="application/geo+json")
    marks = maps.failures(item.run, item.comparison, cause=key)
    prepared, street = run_data(item.run).prepared, street_key(request.GET.get("street", ""))
    lines = prepared.tables.centerlines
    if "bbox" not in marks and street and lines is not None and "geometry" in lines:
        features = [span.feature for span in spans_on(prepared.datasets["centerlines"], street)]
        box = shapely.total_bounds(lines_of(lines, np.array(features))) if features else np.array([np.nan])
        marks |= {"bbox": box.tolist()} if np.isfinite(box).all() else {}
    return JsonResponse(marks, content_type="application/geo+json")
