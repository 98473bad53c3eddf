"""Endpoints for the latest validation, its files and its exceptions."""

from typing import Any

from django.http import FileResponse, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from review.change_requests.exceptions import download_exceptions
from sync.api.base import DownloadView, JurisdictionView
from sync.models import Validation
from sync.runs.validations import download_validation_file, require_validation


class ValidationSerializer(serializers.Serializer[Validation]):
    number = serializers.IntegerField()
    standard = serializers.CharField()
    created_at = serializers.DateTimeField()
    outdated = serializers.BooleanField(help_text="Whether the GIS or the standard has changed since.")
    ready = serializers.BooleanField(help_text="It is not outdated, and `critical` is 0.")
    critical = serializers.IntegerField(help_text="The critical findings that no approved exception covers.")
    excepted = serializers.IntegerField(help_text="The critical findings that one does.")
    summary = serializers.DictField(help_text="As `msagsync validate` writes it. No decision moves it.")


class ValidationDetail(JurisdictionView):
    """The latest validation of the GIS. Its findings are the items of the comparison `gis`."""

    serializer_class = ValidationSerializer

    def get(self, request: Request, **kwargs: Any) -> Response:
        return Response(ValidationSerializer(require_validation(self.jurisdiction)).data)


class ValidationFile(DownloadView):
    """findings.csv, findings.gpkg, report.xlsx or summary.json of the latest validation."""

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, file_name: str, **kwargs: Any) -> FileResponse:
        return download_validation_file(self.jurisdiction, file_name)


class ValidationExceptions(DownloadView):
    """Approved exceptions of findings, in the form that the state's data carries."""

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    def get(self, request: Request, **kwargs: Any) -> HttpResponse:
        return download_exceptions(self.jurisdiction)
