"""The Jobs page, and one job's page with its progress."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from sync.accounts.permissions import get_jurisdiction
from sync.jobs import retry
from sync.models import Job
from sync.views.base import page_of, refusal_as_message


def _get_job(request: HttpRequest, slug: str, job_id: int, action: str = "view") -> Job:
    return get_object_or_404(get_jurisdiction(request.user, slug, action).jobs, pk=job_id)


def _result_url(job: Job) -> str:
    url = job.result.get("url", "")
    return url if url_has_allowed_host_and_scheme(url, allowed_hosts=None) else ""


@require_safe
def job_list(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug)
    page = page_of(request, jurisdiction.jobs.select_related("created_by"))
    return render(request, "jobs/list.html", {"jurisdiction": jurisdiction, "page": page})


@require_safe
@never_cache
def job_page(request: HttpRequest, slug: str, job_id: int) -> HttpResponse:
    """Shows a job's progress. A finished job redirects to its result, unless the URL has `?details`."""
    job = _get_job(request, slug, job_id)
    result_url = _result_url(job)
    if result_url and "details" not in request.GET:
        return redirect(result_url)
    context = {"jurisdiction": job.jurisdiction, "job": job, "result_url": result_url}
    return render(request, "jobs/job.html", context)


@require_safe
@never_cache
def job_progress(request: HttpRequest, slug: str, job_id: int) -> HttpResponse:
    job = _get_job(request, slug, job_id)
    if job.finished:
        return HttpResponseClientRefresh()
    return render(request, "jobs/progress.html", {"job": job})


@require_POST
def retry_job(request: HttpRequest, slug: str, job_id: int) -> HttpResponse:
    job = _get_job(request, slug, job_id, "start_jobs")
    with refusal_as_message(request):
        retry(job)
    return redirect(job)
