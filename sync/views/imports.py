"""The Imports page, and the pages of an upload and of an imported dataset."""

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from fileio.readers import Mapping
from sync.accounts.permissions import allows, get_jurisdiction, signed_in
from sync.downloads.difference import made_difference, version_before
from sync.forms.uploads import FilesForm, TableForm, corrections, table_forms
from sync.imports.uploads import Sent, change_upload, confirm_upload, discard_upload, start_upload
from sync.models import Dataset, Job, Upload
from sync.runs.datasets import open_original
from sync.views.base import form_page, page_of, posted, refusal_as_message


def _sent(request: HttpRequest) -> Sent:
    form = FilesForm(request.POST, request.FILES)
    form.full_clean()
    return form.cleaned_data


@form_page
def imports(request: HttpRequest, slug: str) -> HttpResponse:
    is_post = request.method == "POST"
    jurisdiction = get_jurisdiction(request.user, slug, "import" if is_post else "view")
    if is_post:
        with refusal_as_message(request):
            return redirect(start_upload(jurisdiction, signed_in(request), _sent(request), Mapping()))
        return redirect("imports", slug)
    waiting = jurisdiction.uploads.exclude(job__state=Job.State.SUCCEEDED).exclude(stages={})
    context = {
        "jurisdiction": jurisdiction,
        "files": FilesForm(),
        "uploads": waiting.select_related("created_by", "job") if allows(jurisdiction, "import") else (),
        "page": page_of(request, jurisdiction.datasets.select_related("created_by"), 24),
    }
    return render(request, "imports/imports.html", context)


def _get_upload(request: HttpRequest, slug: str, upload_id: int) -> Upload:
    return get_object_or_404(get_jurisdiction(request.user, slug, "import").uploads, pk=upload_id)


@form_page
@never_cache
def upload_page(request: HttpRequest, slug: str, upload_id: int) -> HttpResponse:
    upload = _get_upload(request, slug, upload_id)
    if upload.job:
        return redirect(upload.job)
    jurisdiction, tables = upload.jurisdiction, table_forms(posted(request), upload)
    if request.method == "POST":
        with refusal_as_message(request):
            return _apply(request, upload, tables)
    context = {"jurisdiction": jurisdiction, "upload": upload, "tables": tables, "files": FilesForm()}
    return render(request, "imports/upload.html", context)


def _apply(request: HttpRequest, upload: Upload, tables: list[TableForm]) -> HttpResponse:
    """Applies any changes and shows them, whichever button was pressed. Otherwise it may import."""
    sent, changes = _sent(request), corrections(tables)
    if changes.sections or any(sent.values()):
        change_upload(upload, sent, changes, forgiving=True)
        messages.success(request, "Your changes have been applied. Nothing has been imported yet.")
    elif "confirm" in request.POST:
        return redirect(confirm_upload(upload, signed_in(request)))
    return redirect(upload)


@require_POST
def discard(request: HttpRequest, slug: str, upload_id: int) -> HttpResponse:
    upload = _get_upload(request, slug, upload_id)
    with refusal_as_message(request):
        discard_upload(upload)
        messages.success(request, "The upload has been discarded.")
    return redirect("imports", slug)


def _get_dataset(request: HttpRequest, slug: str, dataset_id: int) -> Dataset:
    return get_object_or_404(get_jurisdiction(request.user, slug).datasets, pk=dataset_id)


@require_safe
def dataset_page(request: HttpRequest, slug: str, dataset_id: int) -> HttpResponse:
    dataset = _get_dataset(request, slug, dataset_id)
    before = version_before(dataset)
    context = {
        "jurisdiction": dataset.jurisdiction,
        "dataset": dataset,
        "before": before,
        "difference": before and made_difference(before, dataset),
    }
    return render(request, "imports/dataset.html", context)


def original_response(dataset: Dataset) -> FileResponse:
    dataset.require_records()
    if not dataset.originals:
        raise Http404("No copy of this file was kept, because it may contain subscribers' names.")
    name, content = open_original(dataset)
    return FileResponse(content, as_attachment=True, filename=name, content_type="application/octet-stream")


@require_safe
def original(request: HttpRequest, slug: str, dataset_id: int) -> FileResponse:
    return original_response(_get_dataset(request, slug, dataset_id))
