"""Endpoints for the latest validation, its files and its exceptions."""

from typing import Any

from django.http import FileResponse, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from review.change_requests.gis_exceptions import download_exceptions
from sync.api.base import DownloadView, JurisdictionView
from sync.models import Validation
from sync.runs.validations import download_validation_file, require_validation


class ValidationSerializer(serializers.Serializer[Validation]):
    number = serializers.IntegerField()
    standard = serializers.CharField()
    created_at = serializers.DateTimeField()
    outdated = serializers.BooleanField(
        help_text="Whether the GIS or the standard has changed since this validation."
    )
    ready = serializers.BooleanField(help_text="True if the validation is not outdated and `critical` is 0.")
    critical = serializers.IntegerField(help_text="How many critical findings have no approved exception.")
    excepted = serializers.IntegerField(help_text="How many critical findings have an approved exception.")
    summary = serializers.DictField(
        help_text="The summary that `msagsync validate` writes. Decisions do not change it."
    )


class ValidationDetail(JurisdictionView):
    """Get the latest validation of the GIS. Its findings are the items whose comparison is `gis`."""

    serializer_class = ValidationSerializer

    def get(self, request: Request, **kwargs: Any) -> Response:
        return Response(ValidationSerializer(require_validation(self.jurisdiction)).data)


class ValidationFile(DownloadView):
    """Download the latest validation's findings.csv, findings.gpkg, report.xlsx or summary.json."""

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, file_name: str, **kwargs: Any) -> FileResponse:
        return download_validation_file(self.jurisdiction, file_name)


class ValidationExceptions(DownloadView):
    """Download the approved exceptions on GIS findings, as values for the standard's exception fields."""

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    def get(self, request: Request, **kwargs: Any) -> HttpResponse:
        return download_exceptions(self.jurisdiction)
