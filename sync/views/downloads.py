"""The Downloads page, and the forms that make each kind of download."""

from itertools import groupby
from typing import Any

from django import forms
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from fileio.errors import InputError
from gistools.package import Contact
from sync.accounts.permissions import get_jurisdiction, signed_in
from sync.downloads.difference import start_difference
from sync.downloads.geomsag import FORMATS, geomsag_refusal, start_geomsag
from sync.downloads.package import (
    CONTACT,
    CONTACT_LENGTH,
    critical_findings,
    last_contact,
    package_refusal,
    start_package,
)
from sync.downloads.store import file_response, require_download
from sync.models import Dataset, Job, Jurisdiction
from sync.retention import DOWNLOADS_LAST
from sync.runs.datasets import latest_datasets
from sync.views.base import refusal_as_message

JOB_KINDS = ("geomsag", "difference", "package")


class DifferenceForm(forms.Form):
    new = forms.IntegerField()
    old = forms.IntegerField(required=False)


class ContactForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in CONTACT:
            self.fields[name] = forms.CharField(
                label=name.capitalize(), max_length=CONTACT_LENGTH, required=False
            )
        self.fields["address"].widget.attrs["placeholder"] = "100 W 13th St, Ada, OK 74820"

    def clean(self) -> None:
        try:
            Contact(**self.cleaned_data)
        except InputError as error:
            self.add_error("address", str(error))


def _versions(jurisdiction: Jurisdiction) -> list[list[Dataset]]:
    """The unpruned versions, newest first, of each kind of dataset that has at least two."""
    whole = jurisdiction.datasets.filter(pruned_at=None).only("kind", "number", "created_at", "jurisdiction")
    ordered = sorted(whole, key=lambda each: Dataset.Kind.values.index(each.kind))
    kinds = (list(versions) for _, versions in groupby(ordered, key=lambda each: each.kind))
    return [versions for versions in kinds if len(versions) > 1]


@require_safe
@never_cache
def downloads(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    return _page(request, jurisdiction, ContactForm(initial=last_contact(jurisdiction)))


def _page(request: HttpRequest, jurisdiction: Jurisdiction, contact: ContactForm) -> HttpResponse:
    kept = list(jurisdiction.downloads.select_related("created_by").prefetch_related("datasets"))
    latest = latest_datasets(jurisdiction)
    context: dict[str, Any] = {
        "jurisdiction": jurisdiction,
        "downloads": [(each, _is_outdated(each.kind, list(each.datasets.all()), latest)) for each in kept],
        "made": next((each for each in kept if str(each.number) == request.GET.get("made")), None),
        "busy": jurisdiction.jobs.filter(kind__in=JOB_KINDS, state__in=(Job.State.QUEUED, Job.State.RUNNING)),
        "formats": [(name, title) for name, (title, _) in FORMATS.items()],
        "geomsag_refusal": geomsag_refusal(jurisdiction),
        "package_refusal": package_refusal(jurisdiction),
        "critical": critical_findings(jurisdiction),
        "contact": contact,
        "versions": _versions(jurisdiction),
        "days": DOWNLOADS_LAST.days,
    }
    return render(request, "downloads/downloads.html", context)


def _is_outdated(kind: str, datasets: list[Dataset], latest: dict[str, Dataset]) -> bool:
    return kind != "difference" and any(latest[each.kind] != each for each in datasets)


@require_POST
def make_geomsag(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "start_jobs")
    with refusal_as_message(request):
        return redirect(start_geomsag(jurisdiction, signed_in(request), request.POST.get("format", "")))
    return redirect("downloads", slug)


@require_POST
def make_difference(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction, form = get_jurisdiction(request.user, slug, "start_jobs"), DifferenceForm(request.POST)
    with refusal_as_message(request):
        if not form.is_valid():
            raise InputError("Choose the import to compare.")
        new, old = form.cleaned_data["new"], form.cleaned_data["old"]
        return redirect(start_difference(jurisdiction, signed_in(request), new, old))
    return redirect("downloads", slug)


@require_POST
def make_package(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction, contact = get_jurisdiction(request.user, slug, "start_jobs"), ContactForm(request.POST)
    if not contact.is_valid():
        return _page(request, jurisdiction, contact)
    with refusal_as_message(request):
        return redirect(start_package(jurisdiction, signed_in(request), contact.cleaned_data))
    return redirect("downloads", slug)


@require_safe
def download_file(request: HttpRequest, slug: str, download_number: int) -> FileResponse:
    return file_response(require_download(get_jurisdiction(request.user, slug), download_number))
