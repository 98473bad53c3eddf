"""Endpoints that create, list and send downloads: the MSAG from the GIS, differences and packages."""

from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sync.accounts.permissions import signed_in
from sync.api.base import DownloadView, JurisdictionView
from sync.api.datasets import texts
from sync.api.jobs import JobSerializer
from sync.downloads.difference import start_difference
from sync.downloads.geomsag import FORMATS, start_geomsag
from sync.downloads.package import CONTACT, CONTACT_LENGTH, start_package
from sync.downloads.store import file_response, require_download
from sync.models import Download, Job


class DownloadSerializer(serializers.Serializer[Download]):
    number = serializers.IntegerField(help_text="The id of the job that created the download.")
    kind = serializers.CharField(help_text="One of geomsag, difference or package.")
    title = serializers.CharField()
    file_name = serializers.CharField()
    bytes = serializers.IntegerField(source="size")
    datasets = serializers.SerializerMethodField(
        help_text="The ids of the datasets that it was created from."
    )
    figures = texts("A summary of the results, in sentences.")
    notices = texts("What was assumed or left out.")
    created_by = serializers.CharField(source="created_by.username", allow_null=True)
    created_at = serializers.DateTimeField()
    expires_at = serializers.DateTimeField(
        help_text="When the download will be deleted. Creating the same download again replaces it sooner."
    )

    def get_datasets(self, download: Download) -> list[int]:
        return sorted(dataset.pk for dataset in download.datasets.all())


class GeomsagSerializer(serializers.Serializer[Any]):
    format = serializers.ChoiceField(list(FORMATS), default="xlsx")


class DifferenceSerializer(serializers.Serializer[Any]):
    new = serializers.IntegerField(help_text="The id of the newer dataset.")
    old = serializers.IntegerField(
        default=None,
        allow_null=True,
        help_text="The id of another dataset of the same kind. The default is the previous version.",
    )


class ContactSerializer(serializers.Serializer[Any]):
    """The contact named in the package's metadata. An omitted field keeps its value from the last package."""

    def get_fields(self) -> dict[str, Any]:
        return {
            name: serializers.CharField(max_length=CONTACT_LENGTH, required=False, allow_blank=True)
            for name in CONTACT
        }


class DownloadList(JurisdictionView, generics.ListAPIView[Download]):
    """List the zip files that are ready to download, newest first."""

    queryset = Download.objects.select_related("created_by").prefetch_related("datasets")
    serializer_class = DownloadSerializer
    filterset_fields = ("kind",)


class DownloadDetail(JurisdictionView):
    """Get a download's summary, and the datasets that it was created from."""

    serializer_class = DownloadSerializer

    def get(self, request: Request, slug: str, download_number: int) -> Response:
        return Response(DownloadSerializer(require_download(self.jurisdiction, download_number)).data)


class DownloadFile(DownloadView):
    """Download the zip file."""

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, slug: str, download_number: int) -> FileResponse:
        return file_response(require_download(self.jurisdiction, download_number))


def _queued(job: Job) -> Response:
    return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class MakeGeomsag(JurisdictionView):
    """Start a job that builds the MSAG from the GIS, using the latest centerlines.

    The zip also lists the changes to the current MSAG, and the telephone numbers that would no longer be in
    the MSAG. The job's `result.download` will be the download's number. Needs the editor role.
    """

    serializer_class = GeomsagSerializer
    write_action = "start_jobs"

    @extend_schema(responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        form = GeomsagSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        return _queued(start_geomsag(self.jurisdiction, signed_in(request), form.validated_data["format"]))


class MakeDifference(JurisdictionView):
    """Start a job that finds the difference between two imports of one kind.

    The job's `result.download` will be the download's number. Needs the editor role.
    """

    serializer_class = DifferenceSerializer
    write_action = "start_jobs"

    @extend_schema(responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        form = DifferenceSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        new, old = form.validated_data["new"], form.validated_data["old"]
        return _queued(start_difference(self.jurisdiction, signed_in(request), new, old))


class MakePackage(JurisdictionView):
    """Start a job that builds the zip to submit to the state.

    The jurisdiction must have a standard, and the GIS must have no critical findings. The job's
    `result.download` will be the download's number. Needs the editor role.
    """

    serializer_class = ContactSerializer
    write_action = "start_jobs"

    @extend_schema(responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        form = ContactSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        return _queued(start_package(self.jurisdiction, signed_in(request), form.validated_data))
