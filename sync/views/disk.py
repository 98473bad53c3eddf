"""The Disk page, which shows the space in use and prunes old runs."""

from itertools import pairwise

from django import forms
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from sync.accounts.permissions import get_jurisdiction, signed_in
from sync.models import Failure
from sync.runs.prune import disk_of, start_pruning
from sync.views.base import form_page, posted, refusal_as_message


class PruneForm(forms.Form):
    before = forms.TypedChoiceField(label="Prune every run before", coerce=int)
    sure = forms.BooleanField(label="I understand that pruned records cannot be recovered")


@form_page
def disk(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "manage_disk")
    runs = list(jurisdiction.runs.defer("summary"))
    form = PruneForm(posted(request))
    choices = [
        (run.number, f"{run} ({run.date})")
        for earlier, run in pairwise(reversed(runs))
        if not earlier.pruned_at
    ]
    form.fields["before"].choices = choices  # type: ignore[attr-defined]
    if form.is_valid():
        with refusal_as_message(request):
            return redirect(start_pruning(jurisdiction, signed_in(request), form.cleaned_data["before"]))
    failures = dict(Failure.objects.filter(run__in=runs).values_list("run").annotate(Count("pk")))
    run_rows = [(run, disk_of(run), failures.get(run.pk, 0)) for run in runs]
    dataset_rows = [(dataset, disk_of(dataset)) for dataset in jurisdiction.datasets.all()]
    validation_rows = [(each, disk_of(each)) for each in jurisdiction.validations.defer("summary")]
    download_rows = [(each, each.size) for each in jurisdiction.downloads.all()]
    context = {
        "jurisdiction": jurisdiction,
        "form": form if choices else None,
        "runs": run_rows,
        "datasets": dataset_rows,
        "others": {"Validations": validation_rows, "Downloads": download_rows},
        "total": sum(
            row[1] for rows in (run_rows, dataset_rows, validation_rows, download_rows) for row in rows
        ),
    }
    return render(request, "jurisdictions/disk.html", context)
