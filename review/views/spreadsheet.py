"""The pages that download, preview and apply the queue's workbook. Each takes the queue's query string."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from fileio.errors import InputError
from review.queue.filters import filters_in, queue_items
from review.spreadsheet.apply import apply_sheet, preview_sheet
from review.spreadsheet.export import download_queue
from review.views.queue import last_batch_key
from sync.accounts.permissions import get_jurisdiction, signed_in
from sync.models import Jurisdiction
from sync.views.base import form_page, refusal_as_message


def _url(request: HttpRequest, jurisdiction: Jurisdiction, name: str) -> str:
    return f"{reverse(name, args=[jurisdiction.slug])}?{request.GET.urlencode()}".removesuffix("?")


@form_page
def spreadsheet(request: HttpRequest, slug: str) -> HttpResponse:
    uploading = request.method == "POST"
    jurisdiction = get_jurisdiction(request.user, slug, "decide" if uploading else "view")
    context: dict[str, object] = {"jurisdiction": jurisdiction, "filters": filters_in(request.GET)}
    with refusal_as_message(request):
        if uploading:
            return render(
                request, "review/spreadsheet/preview.html", context | _preview(request, jurisdiction)
            )
    with refusal_as_message(request):
        context["count"] = queue_items(jurisdiction, request.GET, signed_in(request)).count()
    return render(request, "review/spreadsheet/spreadsheet.html", context)


def _preview(request: HttpRequest, jurisdiction: Jurisdiction) -> dict[str, object]:
    files = request.FILES.getlist("file")
    if len(files) != 1:
        raise InputError("Choose the workbook that you filled in.")
    outcome, ticket = preview_sheet(jurisdiction, signed_in(request), files[0])
    return {
        "name": files[0].name,
        "ticket": ticket,
        "batch_summary": outcome.batch_summary,
        "sheet_rows": outcome.rows,
        "skipped": [(row, each) for row, each in outcome.left_out if not each.harms and not each.resolved_by],
    }


@require_safe
def download(request: HttpRequest, slug: str) -> HttpResponseBase:
    jurisdiction = get_jurisdiction(request.user, slug)
    with refusal_as_message(request):
        return download_queue(jurisdiction, request.GET, signed_in(request))
    return redirect(_url(request, jurisdiction, "spreadsheet"))


@require_POST
def apply(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "decide")
    with refusal_as_message(request):
        batch = apply_sheet(jurisdiction, signed_in(request), request.POST.get("ticket", "")).batch
        states = {decision.state for decision in batch.decisions}
        made = {"id": str(batch.id), "count": len(batch.decisions), "state": min(states)}
        request.session[last_batch_key(jurisdiction.slug)] = made  # the queue offers to undo it
        return redirect(_url(request, jurisdiction, "queue"))
    return redirect(_url(request, jurisdiction, "spreadsheet"))
