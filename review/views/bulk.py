"""The page that acts on many items. The first POST previews; the second applies what was previewed."""

from collections import defaultdict
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from fileio.errors import InputError
from matching.core.messages import counted
from review.decisions.batch_summary import summarize_batch
from review.decisions.bulk import Action, Order, check_run, decide_in_bulk, keys_to_assign, named_items
from review.decisions.history import assign, assignees
from review.models import Decision, Item
from review.queue.filters import queue_items
from review.views.queue import last_batch_key
from sync.accounts.permissions import get_jurisdiction, signed_in
from sync.models import Jurisdiction
from sync.runs.create_run import latest_run
from sync.views.base import refusal_as_message

FIELDS = {Action.EXCEPT: ("code", "reason", "expires"), Action.ASSIGN: ("assignee",)}


class Details(forms.Form):
    code = forms.ChoiceField(choices=Decision.Code.choices, initial=Decision.Code.OTHER, label="Reason")
    reason = forms.CharField(required=False, max_length=2_000, label="Note")
    expires = forms.DateField(required=False, label="End date", widget=forms.DateInput({"type": "date"}))

    def __init__(self, data: Any, action: Action, people: QuerySet[User]) -> None:
        super().__init__(data)
        self.fields["assignee"] = forms.ModelChoiceField(
            people, required=False, empty_label="Nobody", to_field_name="username", label="Assign to"
        )
        self.fields = {name: self.fields[name] for name in FIELDS.get(action, ("reason",))}


@require_POST
def bulk(request: HttpRequest, slug: str) -> HttpResponse:
    """Preview or apply a bulk action. The query string has the queue's filters."""
    jurisdiction = get_jurisdiction(request.user, slug, "decide")
    back = f"{reverse('queue', args=[jurisdiction.slug])}?{request.GET.urlencode()}"
    with refusal_as_message(request):
        if request.POST.get("action") not in Action.values:
            raise InputError("Choose what to do with the items.")
        action, applying = Action(request.POST["action"]), "run" in request.POST
        items = _selected(request, jurisdiction)
        form = Details(
            request.POST if applying else None, action, assignees(jurisdiction, signed_in(request))
        )
        if not (form.is_valid() and _apply(request, jurisdiction, action, items, form)):
            context = {"jurisdiction": jurisdiction, "action": action, "form": form, "back": back}
            return render(
                request, "review/bulk.html", context | _preview(request, jurisdiction, action, items)
            )
    return redirect(back)


def _selected(request: HttpRequest, jurisdiction: Jurisdiction) -> QuerySet[Item]:
    if "run" in request.POST:
        check_run(jurisdiction, _cleaned(forms.IntegerField(), request.POST["run"]))
    elif request.POST.get("scope") == "filter":
        return queue_items(jurisdiction, request.GET, signed_in(request))
    # A preview sends its items in one field, since Django takes only so many.
    return named_items(
        jurisdiction, _cleaned(forms.CharField(), " ".join(request.POST.getlist("items"))).split()
    )


def _cleaned(field: forms.Field, text: str) -> Any:
    try:
        return field.clean(text)
    except forms.ValidationError:
        raise InputError("Select at least one item, or preview all the items in the list.") from None


def _apply(
    request: HttpRequest, jurisdiction: Jurisdiction, action: Action, items: QuerySet[Item], form: Details
) -> bool:
    user = signed_in(request)
    if action == Action.ASSIGN:
        keys, assignee = keys_to_assign(items), form.cleaned_data["assignee"]
        assign(jurisdiction, user, keys, assignee)
        messages.success(request, f"Assigned {counted(len(keys), 'item')} to {assignee or 'nobody'}.")
        return True
    try:
        batch = decide_in_bulk(jurisdiction, user, items, Order(action, **form.cleaned_data), dry_run=False)
    except InputError as error:
        form.add_error(None, str(error))
        return False
    if batch.skipped:
        first = batch.skipped[0]
        count = counted(len(batch.skipped), "item")
        messages.warning(
            request, f"Skipped {count} that changed after the preview. “{first.title}”: {first.why}"
        )
    if batch.decisions:
        made = {"id": str(batch.id), "count": len(batch.decisions), "state": batch.decisions[0].state}
        request.session[last_batch_key(jurisdiction.slug)] = made
    return True


def _preview(
    request: HttpRequest, jurisdiction: Jurisdiction, action: Action, items: QuerySet[Item]
) -> dict[str, Any]:
    run = latest_run(jurisdiction)
    if action == Action.ASSIGN:
        return {"run": run, "keys": keys_to_assign(items), "items": items.select_related("assignee")}
    # The note is asked for beside the preview, and has no bearing on it.
    batch = decide_in_bulk(jurisdiction, signed_in(request), items, Order(action, "Preview"), dry_run=True)
    batch_summary, skipped = summarize_batch(batch), defaultdict(list)
    for each in batch_summary.left_out:
        if not each.harms and not each.resolved_by:
            skipped[each.why].append(each.title)
    return {
        "run": run,
        "keys": [entry.item.key for entry in batch_summary.entries],
        "batch_summary": batch_summary,
        "skipped": list(skipped.items()),
        "skipped_count": sum(map(len, skipped.values())),
    }
