"""The Decisions and History pages, and the forms that undo, approve or reject."""

import re
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST, require_safe

from fileio.errors import InputError
from matching.core.messages import counted
from matching.overlay.edits import describe_edit
from review.decisions.actions import approve, batch_ids, reject, undo
from review.decisions.effects import edits_of
from review.models import Decision, Event, Item
from review.queue.history_filters import decisions_of, events_of
from review.views.query_string import refusal
from sync.accounts.permissions import get_jurisdiction, signed_in
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run
from sync.views.base import page_of, refusal_as_message

VERBS = {"approve": (approve, "Approved"), "reject": (reject, "Rejected"), "undo": (undo, "Undid")}
ID = re.compile(r"[0-9]{1,18}")


def _people(ids: QuerySet[Any, Any]) -> list[tuple[str, str]]:
    return list(User.objects.filter(pk__in=ids).order_by("username").values_list("username", "username"))


def _selects(request: HttpRequest, **choices: Sequence[tuple[str, str]]) -> list[tuple[str, str, Any]]:
    return [(name, request.GET.get(name, ""), options) for name, options in choices.items()]


def _in_latest_run(jurisdiction: Jurisdiction, keys: list[str]) -> QuerySet[Item]:
    run = latest_run(jurisdiction)
    return run.items.filter(key__in=keys) if run else Item.objects.none()


@require_safe
def decisions(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    try:
        found = decisions_of(jurisdiction, request.GET)
    except InputError as error:
        return refusal(request, jurisdiction, "Decisions", error)
    context = {
        "jurisdiction": jurisdiction,
        "page": page_of(request, found.defer("edits"), 100),
        "selects": _selects(
            request,
            kind=Decision.Kind.choices,
            state=Decision.State.choices,
            delivery=Decision.Delivery.choices,
            person=_people(jurisdiction.decisions.values("created_by")),
        ),
        "batch": found.values_list("batch", flat=True).first()
        if request.GET.get("batch", "").strip()
        else None,
        "drawing_for": request.GET.get("roads_to_draw", ""),
        "waiting": jurisdiction.decisions.filter(state=Decision.State.PROPOSED).count(),
    }
    return render(request, "review/decisions.html", context)


@require_safe
def decision(request: HttpRequest, slug: str, decision_id: int) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    found = get_object_or_404(jurisdiction.decisions, pk=decision_id)
    current = _in_latest_run(jurisdiction, [item["id"] for item in found.items])
    context = {
        "jurisdiction": jurisdiction,
        "decision": found,
        "current": set(current.values_list("key", flat=True)),
        "edits": [describe_edit(edit) for edit in edits_of(found)],
        "page": page_of(request, found.covers),
        "events": found.events.select_related("who"),
    }
    return render(request, "review/decision.html", context)


@require_safe
def history(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    try:
        events = events_of(jurisdiction, request.GET)
    except InputError as error:
        return refusal(request, jurisdiction, "History", error)
    people = _people(jurisdiction.events.values("who"))
    context = {
        "jurisdiction": jurisdiction,
        "page": page_of(request, events),
        "selects": _selects(request, action=Event.Action.choices, person=people),
        "item": _in_latest_run(jurisdiction, [request.GET.get("item", "")]).first(),
    }
    return render(request, "review/history.html", context)


@require_POST
def review_decisions(request: HttpRequest, slug: str) -> HttpResponse:
    """Approve, reject or undo the selected decisions."""
    jurisdiction = get_jurisdiction(request.user, slug, "undo")
    ids = [int(text) for text in request.POST.getlist("decisions") if ID.fullmatch(text)]
    return _act(request, jurisdiction, request.POST.get("verb", ""), ids)


@require_POST
def undo_decision(request: HttpRequest, slug: str, decision_id: int) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "undo")
    return _act(request, jurisdiction, "undo", [get_object_or_404(jurisdiction.decisions, pk=decision_id).pk])


@require_POST
def review_batch(request: HttpRequest, slug: str, batch_id: UUID) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "undo")
    if not (ids := batch_ids(jurisdiction, batch_id)):
        raise Http404("No such batch.")
    return _act(request, jurisdiction, request.POST.get("verb", ""), ids)


def _act(request: HttpRequest, jurisdiction: Jurisdiction, verb: str, ids: list[int]) -> HttpResponse:
    with refusal_as_message(request):
        if verb not in VERBS or not ids:
            raise InputError("Select at least one decision, then choose what to do with it.")
        act, done = VERBS[verb]
        moved = act(jurisdiction, signed_in(request), ids, request.POST.get("why", "").replace("\0", ""))
        what = f"“{moved[0].summary}”" if len(moved) == 1 else counted(len(moved), "decision")
        rest = len(set(ids)) - len(moved)
        messages.success(
            request, f"{done} {what}." + f" Another {rest:,} could not be changed in that way." * bool(rest)
        )
    wanted = request.POST.get("next") or request.GET.get("next", "")
    safe = wanted.isprintable() and wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return HttpResponseRedirect(wanted if safe else reverse("decisions", args=[jurisdiction.slug]))
