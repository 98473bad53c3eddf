"""Endpoints for pending corrections, their exports and the corrected copies."""

from typing import Any

from django.http import FileResponse, StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from review.change_requests import status
from review.change_requests.corrected_copies import COPIES, FORMATS, download_copy
from review.change_requests.export import download_export, export_requests
from review.models import Decision, Export
from sync.accounts.permissions import signed_in
from sync.api.base import DownloadView, JurisdictionView, file_responses
from sync.api.datasets import texts


class WaitingSerializer(serializers.Serializer[status.Waiting]):
    recipient = serializers.CharField()
    corrections = serializers.IntegerField()
    inserts = serializers.IntegerField()
    changes = serializers.IntegerField()
    deletes = serializers.IntegerField()


class RequestsSerializer(serializers.Serializer[Any]):
    waiting = WaitingSerializer(
        many=True, help_text="What the next export with the scope `new` would contain."
    )
    stages = serializers.DictField(
        child=serializers.IntegerField(),
        help_text=f"The number of corrections at each stage: {', '.join(status.STAGES)}.",
    )


class RequestedCorrectionSerializer(serializers.Serializer[Decision]):
    id = serializers.IntegerField(help_text="The ID of the decision.")
    summary = serializers.CharField()
    reason = serializers.CharField()
    records = serializers.IntegerField()
    sent_at = serializers.DateTimeField(allow_null=True, help_text="When the correction was first sent.")
    age = serializers.SerializerMethodField(help_text="Days since `sent_at`. Null if unsent or verified.")

    def get_age(self, decision: Decision) -> int | None:
        return status.days_out(decision)


class RecipientSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    changes = serializers.IntegerField()
    files = texts("The paths of this recipient's files in the zip.")


class ExportSerializer(serializers.Serializer[Export]):
    number = serializers.IntegerField(read_only=True)
    scope = serializers.ChoiceField(Export.Scope.choices, default=Export.Scope.NEW)
    decisions = serializers.SerializerMethodField(help_text="The IDs of the corrections in this export.")
    recipients = RecipientSerializer(many=True, read_only=True)
    problems = texts("The values that did not fit in a NENA 2.1 file.", read_only=True)
    file_name = serializers.CharField(read_only=True)
    created_by = serializers.CharField(source="created_by.username", read_only=True, allow_null=True)
    created_at = serializers.DateTimeField(read_only=True)

    def get_decisions(self, export: Export) -> list[int]:
        return sorted(export.decisions.values_list("pk", flat=True))


class Requests(JurisdictionView):
    """Get the changes waiting to be sent to each recipient, and the number of corrections at each stage."""

    serializer_class = RequestsSerializer

    def get(self, request: Request, **kwargs: Any) -> Response:
        found = {
            "waiting": status.waiting(self.jurisdiction),
            "stages": status.stage_counts(self.jurisdiction),
        }
        return Response(RequestsSerializer(found).data)


@extend_schema(parameters=[OpenApiParameter("stage", enum=list(status.STAGES), default="unsent")])
class RequestedCorrections(JurisdictionView, generics.ListAPIView[Decision]):
    """List the corrections at one stage, starting with the one that was sent first."""

    queryset = Decision.objects.none()
    serializer_class = RequestedCorrectionSerializer

    def filter_queryset(self, queryset: Any) -> Any:
        return status.corrections_at(self.jurisdiction, self.request.query_params.get("stage", "unsent"))


class ExportView(JurisdictionView):
    queryset = Export.objects.select_related("created_by", "jurisdiction")
    serializer_class = ExportSerializer
    lookup_field = "number"
    lookup_url_kwarg = "export_number"


@extend_schema_view(
    post=extend_schema(
        description="Export the change requests as a zip with a folder for each recipient, and mark the "
        "corrections as sent. The scope `new` exports what is unsent or regressed, and `all` "
        "exports every pending correction."
    )
)
class ExportList(ExportView, generics.ListCreateAPIView[Export]):
    """List past exports of change requests, newest first."""

    write_action = "export_requests"

    def perform_create(self, serializer: serializers.BaseSerializer[Export]) -> None:
        scope = serializer.validated_data["scope"]
        serializer.instance = export_requests(self.jurisdiction, signed_in(self.request), scope)


class ExportDetail(ExportView, generics.RetrieveAPIView[Export]):
    """Get the details of one export. An export never changes after it is made."""


class ExportFile(ExportView, DownloadView):
    """Download an export's zip. Its files are requests, so never load one over a provider's records."""

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, **kwargs: Any) -> FileResponse:
        return download_export(self.get_object())


class Copy(DownloadView):
    """Download the MSAG or the ALI with every pending correction applied, or the road name alias table."""

    @extend_schema(
        parameters=[
            OpenApiParameter("copy_name", location=OpenApiParameter.PATH, enum=list(COPIES)),
            OpenApiParameter("extension", location=OpenApiParameter.PATH, enum=list(FORMATS)),
        ],
        responses=file_responses(FORMATS.values()),
    )
    def get(self, request: Request, copy_name: str, extension: str, **kwargs: Any) -> StreamingHttpResponse:
        return download_copy(self.jurisdiction, copy_name, extension)
