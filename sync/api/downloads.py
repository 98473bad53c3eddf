"""Endpoints that make, list and send downloads: the MSAG from the map, differences and packages."""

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
    number = serializers.IntegerField(help_text="The id of the job that made it.")
    kind = serializers.CharField(help_text="geomsag, difference or package.")
    title = serializers.CharField()
    file_name = serializers.CharField()
    bytes = serializers.IntegerField(source="size")
    datasets = serializers.SerializerMethodField(help_text="The ids of those that it was made from.")
    figures = texts("What it found, in sentences.")
    notices = texts("What was assumed or left out.")
    created_by = serializers.CharField(source="created_by.username", allow_null=True)
    created_at = serializers.DateTimeField()
    expires_at = serializers.DateTimeField(help_text="It also goes when the same is made again.")

    def get_datasets(self, download: Download) -> list[int]:
        return sorted(dataset.pk for dataset in download.datasets.all())


class GeomsagSerializer(serializers.Serializer[Any]):
    format = serializers.ChoiceField(list(FORMATS), default="xlsx")


class DifferenceSerializer(serializers.Serializer[Any]):
    new = serializers.IntegerField(help_text="A dataset's id.")
    old = serializers.IntegerField(
        default=None, allow_null=True, help_text="Another of its kind. By default, the version before it."
    )


class ContactSerializer(serializers.Serializer[Any]):
    """Whom the metadata names. A part that is left out stays as it was last time."""

    def get_fields(self) -> dict[str, Any]:
        return {
            name: serializers.CharField(max_length=CONTACT_LENGTH, required=False, allow_blank=True)
            for name in CONTACT
        }


class DownloadList(JurisdictionView, generics.ListAPIView[Download]):
    """The zips that jobs have made and that are still kept, newest first."""

    queryset = Download.objects.select_related("created_by").prefetch_related("datasets")
    serializer_class = DownloadSerializer
    filterset_fields = ("kind",)


class DownloadDetail(JurisdictionView):
    """What one download holds, and what it was made from."""

    serializer_class = DownloadSerializer

    def get(self, request: Request, slug: str, download_number: int) -> Response:
        return Response(DownloadSerializer(require_download(self.jurisdiction, download_number)).data)


class DownloadFile(DownloadView):
    """The zip itself."""

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, slug: str, download_number: int) -> FileResponse:
        return file_response(require_download(self.jurisdiction, download_number))


def _queued(job: Job) -> Response:
    return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class MakeGeomsag(JurisdictionView):
    """Queue the MSAG that the latest centerlines imply, with its changes and stranded numbers.

    The job's `result.download` will be the download's number. Needs the editor role.
    """

    serializer_class = GeomsagSerializer
    write_action = "start_jobs"

    @extend_schema(responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        form = GeomsagSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        return _queued(start_geomsag(self.jurisdiction, signed_in(request), form.validated_data["format"]))


class MakeDifference(JurisdictionView):
    """Queue the difference between two imports of one kind.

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
    """Queue the zip to submit to the state. It is refused with no standard, or with any critical finding.

    The job's `result.download` will be the download's number. Needs the editor role.
    """

    serializer_class = ContactSerializer
    write_action = "start_jobs"

    @extend_schema(responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        form = ContactSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        return _queued(start_package(self.jurisdiction, signed_in(request), form.validated_data))
