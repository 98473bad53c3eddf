"""The addresses of the endpoints for jurisdictions, imports, runs, downloads and jobs, under /api/v1/."""

from django.urls import include, path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularAPIView

from sync.api import (
    addresses,
    datasets,
    disk,
    downloads,
    jobs,
    jurisdictions,
    lookup,
    results,
    runs,
    uploads,
)

in_a_jurisdiction = [
    path("", jurisdictions.JurisdictionDetail.as_view(), name="jurisdiction"),
    path("match/", addresses.Match.as_view(), name="match"),
    path("uploads/", uploads.UploadList.as_view(), name="uploads"),
    path("uploads/<int:upload_id>/", uploads.UploadDetail.as_view(), name="upload"),
    path("uploads/<int:upload_id>/confirm/", uploads.UploadConfirm.as_view(), name="upload-confirm"),
    path("datasets/", datasets.DatasetList.as_view(), name="datasets"),
    path("datasets/<int:dataset_id>/", datasets.DatasetDetail.as_view(), name="dataset"),
    path("datasets/<int:dataset_id>/original/", datasets.DatasetOriginal.as_view(), name="dataset-original"),
    path("runs/", runs.RunList.as_view(), name="runs"),
    path("runs/<int:run_number>/", runs.RunDetail.as_view(), name="run"),
    path("runs/<int:run_number>/<str:file_name>", runs.RunDownload.as_view(), name="run-download"),
    path("results/<slug:comparison>/", results.ResultList.as_view(), name="results"),
    path(
        "results/<slug:comparison>.<slug:extension>",
        results.ResultDownload.as_view(),
        name="results-download",
    ),
    path("lookup/", lookup.Lookup.as_view(), name="lookup"),
    path("downloads/", downloads.DownloadList.as_view(), name="downloads"),
    path("downloads/geomsag/", downloads.MakeGeomsag.as_view(), name="make-geomsag"),
    path("downloads/difference/", downloads.MakeDifference.as_view(), name="make-difference"),
    path("downloads/package/", downloads.MakePackage.as_view(), name="make-package"),
    path("downloads/<int:download_number>/", downloads.DownloadDetail.as_view(), name="download"),
    path("downloads/<int:download_number>/file/", downloads.DownloadFile.as_view(), name="download-file"),
    path("jobs/", jobs.JobList.as_view(), name="jobs"),
    path("jobs/<int:job_id>/", jobs.JobDetail.as_view(), name="job"),
    path("jobs/<int:job_id>/retry/", jobs.JobRetry.as_view(), name="job-retry"),
    path("disk/", disk.Disk.as_view(), name="disk"),
    path("prune/", disk.Prune.as_view(), name="prune"),
]

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    # Our own page, since drf-spectacular's has inline scripts and styles.
    path("docs/", TemplateView.as_view(template_name="api/docs.html"), name="docs"),
    path("jurisdictions/", jurisdictions.JurisdictionList.as_view(), name="jurisdictions"),
    path("standardize/", addresses.Standardize.as_view(), name="standardize"),
    path("jurisdictions/<slug:slug>/", include(in_a_jurisdiction)),
]
