"""The Requests page, its exports and the corrected copies."""

from django.http import FileResponse, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from matching.core.comparisons import DATASET_NAMES
from review.change_requests import status
from review.change_requests.corrected_copies import COPIES, download_copy
from review.change_requests.export import download_export, export_requests
from review.models import Decision, Export
from sync.accounts.permissions import get_jurisdiction, signed_in
from sync.runs.create_run import latest_run
from sync.views.base import page_of, refusal_as_message

# Each stage's label and meaning, in the order in which they need attention.
STAGES = {
    "regressed": (
        "Regressed",
        "These were verified, but their records fail again. They will be in the next export.",
    ),
    "still_open": ("Still open", "These were sent, but a later import does not have the change."),
    "unsent": ("Not sent", "These will be in the next export."),
    "sent": ("Sent", "The next import will show whether these were made."),
    "verified": ("Verified", "A later import showed that the records of these corrections no longer fail."),
    status.WITHDRAWN: (
        "Undone after sending",
        "These were undone after they were sent. Tell the recipient yourself.",
    ),
}
EXPORTS_SHOWN = 5


@require_safe
def requests_page(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    counts, run = status.stage_counts(jurisdiction), latest_run(jurisdiction)
    stage = request.GET.get("stage", "")
    stage = stage if stage in STAGES else next((name for name in STAGES if counts[name]), "unsent")
    page = page_of(request, status.corrections_at(jurisdiction, stage), 25)
    kinds = set(run.datasets.values_list("kind", flat=True)) if run else set()
    exports = Export.objects.filter(jurisdiction=jurisdiction).select_related("created_by", "jurisdiction")
    made = request.GET.get("export", "")
    shown = None if "exports" in request.GET else EXPORTS_SHOWN
    context = {
        "jurisdiction": jurisdiction,
        "waiting": status.waiting(jurisdiction),
        "pending": sum(counts[name] for name in ("unsent", "sent", "still_open", "regressed")),
        "stages": [(name, label, counts[name]) for name, (label, _) in STAGES.items()],
        "stage": stage,
        "meaning": STAGES[stage][1],
        "page": page,
        "rows": [(decision, _datasets(decision), status.days_out(decision)) for decision in page],
        "exports": exports[:shown],
        "more_exports": shown and exports.count() > shown,
        "made": exports.filter(number=made).first() if made.isdecimal() and len(made) < 10 else None,
        "scopes": Export.Scope.choices,
        "copies": [(name, title) for name, (kind, title, _) in COPIES.items() if kind in kinds],
    }
    return render(request, "review/change_requests.html", context)


def _datasets(decision: Decision) -> str:
    edited = {edit["dataset"] for edit in decision.edits}
    return ", ".join(title for name, title in DATASET_NAMES.items() if name in edited)


@require_POST
def export(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "export_requests")
    url = reverse("requests", args=[jurisdiction.slug])
    with refusal_as_message(request):
        made = export_requests(jurisdiction, signed_in(request), request.POST.get("scope", Export.Scope.NEW))
        url += f"?export={made.number}"
    return redirect(url)


@require_safe
def export_file(request: HttpRequest, slug: str, export_number: int) -> FileResponse:
    exports = Export.objects.filter(jurisdiction=get_jurisdiction(request.user, slug))
    return download_export(get_object_or_404(exports, number=export_number))


@require_safe
def copy(request: HttpRequest, slug: str, copy_name: str, extension: str) -> StreamingHttpResponse:
    return download_copy(get_jurisdiction(request.user, slug), copy_name, extension)
