"""What the item screen sends. A decision that is refused comes back as a fragment, so the form stays."""

import hashlib
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRedirect

from fileio.errors import InputError
from review.decisions import actions, history
from review.decisions.drafts import AlreadyDecided, Choice, ItemError, make_draft
from review.decisions.edit_summary import edits_by_dataset
from review.decisions.effects import edits_of
from review.decisions.preview import preview
from review.decisions.run_cache import run_data
from review.item_screen.forms import NothingTyped, read_choice
from review.item_screen.navigation import QueuePosition, remember
from review.models import Decision
from review.views.item import get_item
from sync.accounts.permissions import get_jurisdiction, signed_in
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run
from sync.views.base import refusal_as_message

MOVES = {"undo": actions.undo, "approve": actions.approve, "reject": actions.reject}


def _token(choice: Choice) -> str:
    """A token that shows that this exact choice breaks nothing, or that the user was warned about it."""
    return hashlib.blake2s(repr(replace(choice, reason="")).encode(), digest_size=8).hexdigest()


def _tried(jurisdiction: Jurisdiction, choice: Choice) -> dict[str, Any]:
    tried = preview(jurisdiction, choice)
    breaks = sum(effect.breaks for effect in tried.effects)
    (item,) = history.find_items(jurisdiction, choice.items)
    data = run_data(item.run)
    edits = edits_of(make_draft(data, [item], choice).decision)
    return {
        "preview": tried,
        "edited": edits_by_dataset(data.prepared, list(edits), item.street, item.community),
        "choice": choice,
        "breaks": breaks,
        "harmful": bool(breaks or tried.conflicts),
        "fixes_none": not tried.cures and bool(tried.still_failing),
        "token": _token(choice),
    }


def _fragment(request: HttpRequest, jurisdiction: Jurisdiction, context: dict[str, Any]) -> HttpResponse:
    return render(request, "review/item/preview.html", context | {"jurisdiction": jurisdiction})


def _refusal(error: InputError, jurisdiction: Jurisdiction, key: str) -> dict[str, Any]:
    if isinstance(error, AlreadyDecided):
        return {"conflict": error, "item": get_item(jurisdiction, key)}
    if isinstance(error, ItemError):  # the item's title is on the screen already
        return {"refusal": error.reason}
    return {"hint" if isinstance(error, NothingTyped) else "refusal": str(error)}


@require_safe
def item_preview(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    get_item(jurisdiction, key)
    try:
        context = _tried(jurisdiction, read_choice(key, request.GET))
    except InputError as error:
        context = _refusal(error, jurisdiction, key)
    return _fragment(request, jurisdiction, context)


@require_POST
def item_decide(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "decide")
    if not jurisdiction.runs.filter(items__key=key).exists():
        get_item(jurisdiction, key)
    try:
        choice = read_choice(key, request.POST)
        if warning := _warning(jurisdiction, choice, request.POST.get("token", "")):
            return _fragment(request, jurisdiction, warning | {"sent": True})
        remember(request, actions.decide(jurisdiction, signed_in(request), choice))
    except InputError as error:
        return _fragment(request, jurisdiction, _refusal(error, jurisdiction, key) | {"sent": True})
    return HttpResponseClientRedirect(_onward(request, jurisdiction, key))


def _warning(jurisdiction: Jurisdiction, choice: Choice, token: str) -> dict[str, Any]:
    if choice.kind == Decision.Kind.EXCEPTION or token == _token(choice):
        return {}
    try:
        tried = _tried(jurisdiction, choice)
    except AlreadyDecided:
        return {}  # `decide` raises it again, and keeps the attempt in the history
    return tried if tried["harmful"] else {}


def _onward(request: HttpRequest, jurisdiction: Jurisdiction, key: str) -> str:
    """Go on to the next item, unless this one still has open records."""
    item = get_item(jurisdiction, key)
    place = QueuePosition(request, jurisdiction, item.run)
    if item.open_records:
        return place.url(key)
    if not place.to_do.exclude(pk=item.pk).exists():
        messages.success(request, f"Decided “{item.title}”. That was the last item in this list.")
    return place.after(item)


@require_POST
def item_move(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    """Undo, approve or reject one of the decisions that the screen shows."""
    jurisdiction = get_jurisdiction(request.user, slug, "undo")
    move = next((name for name in MOVES if name in request.POST), "undo")
    given = request.POST.get(move, "")
    decision = get_object_or_404(jurisdiction.decisions, pk=given[:18] if given.isdecimal() else 0)
    place = QueuePosition(request, jurisdiction, latest_run(jurisdiction))
    with refusal_as_message(request):
        (moved,) = MOVES[move](jurisdiction, signed_in(request), [decision.pk])
        said = "Approved" if move == "approve" else moved.get_state_display()
        messages.success(request, f"{said}: {moved.summary}")
        if move != "undo" and place.filters.get("status") == "proposed":
            return redirect(place.after(get_item(jurisdiction, key)))
    return redirect(place.url(key))


@require_POST
def item_note(request: HttpRequest, slug: str, key: str) -> HttpResponse:
    """Add a `comment` to the item, or change its `assignee`."""
    jurisdiction = get_jurisdiction(request.user, slug, "decide" if "assignee" in request.POST else "comment")
    item, user = get_item(jurisdiction, key), signed_in(request)
    with refusal_as_message(request):
        if "assignee" not in request.POST:
            history.comment(jurisdiction, user, key, request.POST.get("comment", ""))
        elif name := request.POST["assignee"]:
            history.assign(
                jurisdiction, user, [key], User.objects.filter(username=name).first() or User(pk=0)
            )
        else:
            history.assign(jurisdiction, user, [key], None)
    return redirect(QueuePosition(request, jurisdiction, item.run).url(key) + "#history")
