"""Endpoints that list, start and show runs, and send their files."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from fileio.errors import NotAvailable
from sync.accounts.permissions import signed_in
from sync.api.base import DownloadView, JurisdictionView, file_responses
from sync.api.jobs import JobSerializer
from sync.api.jurisdictions import SettingsSerializer
from sync.downloads.run_files import RUN_FILES, download_run_file
from sync.jobs import enqueue
from sync.models import Dataset, Run
from sync.runs.datasets import latest_datasets
from sync.runs.filtered_results import get_run
from sync.runs.stored_results import comparison_names


class RunDatasetSerializer(serializers.ModelSerializer[Dataset]):
    kind = serializers.CharField(help_text="`msag`, `ali`, `centerlines` or `points`.")
    version = serializers.IntegerField(source="number")

    class Meta:
        model = Dataset
        fields = ("kind", "version", "file", "sha256", "rows", "created_at")


class RunSerializer(serializers.ModelSerializer[Run]):
    number = serializers.IntegerField()
    passed = serializers.BooleanField(
        source="summary.passed",
        help_text="Whether the measured rates pass, before any decisions are counted.",
    )
    created_by = serializers.CharField(source="created_by.username", allow_null=True)
    datasets = RunDatasetSerializer(many=True)

    class Meta:
        model = Run
        fields: tuple[str, ...] = ("number", "date", "passed", "created_by", "created_at", "datasets")


class RunDetailSerializer(RunSerializer):
    settings = SettingsSerializer()
    summary = serializers.SerializerMethodField(
        help_text="The same as the `summary.json` that `msagsync check` writes."
    )

    class Meta(RunSerializer.Meta):
        fields = (*RunSerializer.Meta.fields, "settings", "summary")

    def get_summary(self, run: Run) -> dict[str, Any]:
        return {**run.summary, "comparisons": {name: run.comparisons[name] for name in comparison_names(run)}}


class RunList(JurisdictionView, generics.ListAPIView[Run]):
    """List the finished runs, newest first."""

    queryset = Run.objects.select_related("created_by").prefetch_related("datasets")
    serializer_class = RunSerializer
    write_action = "start_jobs"

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Start a run of the latest datasets with the current settings. Needs the editor role."""
        if len(latest_datasets(self.jurisdiction)) < 2:
            raise NotAvailable("A run needs at least two datasets to compare. Import them first.")
        job = enqueue(self.jurisdiction, "run", user=signed_in(request))
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class RunDetail(JurisdictionView):
    """Get one run, with its datasets, settings and summary."""

    serializer_class = RunDetailSerializer

    def get(self, request: Request, slug: str, run_number: int) -> Response:
        return Response(RunDetailSerializer(get_run(self.jurisdiction, run_number)).data)


class RunDownload(DownloadView):
    """Download the run's workbook or GeoPackage, the same as `msagsync check` writes."""

    @extend_schema(
        operation_id="runs_download",
        parameters=[OpenApiParameter("file_name", str, "path", enum=[*RUN_FILES])],
        responses=file_responses(RUN_FILES.values()),
    )
    def get(self, request: Request, slug: str, run_number: int, file_name: str) -> HttpResponseBase:
        return download_run_file(get_run(self.jurisdiction, run_number), file_name)
