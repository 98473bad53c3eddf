"""Endpoints for a comparison's result rows, as pages of JSON or as a file."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from matching.core.comparisons import COMPARISONS, OUTCOMES
from sync.api.base import DownloadView, JurisdictionView, file_responses
from sync.api.pagination import Pagination
from sync.downloads.run_files import RESULT_FORMATS, download_results
from sync.runs.filtered_results import get_result_rows
from sync.runs.result_filters import ResultFilters

COMPARISON = OpenApiParameter("comparison", str, "path", enum=list(COMPARISONS))


def _where_given(help_text: str) -> serializers.CharField:
    return serializers.CharField(required=False, help_text=help_text)


class VerdictSerializer(serializers.Serializer[Any]):
    outcome = serializers.ChoiceField(list(OUTCOMES))
    level = serializers.CharField(help_text="`exact` or `standardized` for a match, and empty otherwise.")
    tie = serializers.BooleanField()
    matched_id = serializers.CharField(
        help_text="The id of the matching record. Several ids are separated by `; `."
    )
    matched_side = serializers.CharField()
    reason = serializers.CharField()
    suggested_street = serializers.CharField()
    suggestion = serializers.CharField()
    confident = serializers.BooleanField()


class RecordSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField(help_text="The row number in the imported file, counting the header row.")
    sheet = _where_given("The sheet's name, if the file had several sheets.")
    tn = _where_given("ALI only.")
    id = _where_given("GIS only.")
    side = _where_given("Centerlines only.")
    number = _where_given("ALI and address points only.")
    low = _where_given("MSAG and centerlines only.")
    high = _where_given("MSAG and centerlines only.")
    parity = _where_given("MSAG and centerlines only.")
    street = serializers.CharField()
    community = serializers.CharField()
    esn = serializers.CharField()
    class_of_service = _where_given("ALI only.")
    carrier = _where_given("ALI only.")


class LineSerializer(RecordSerializer, VerdictSerializer):
    gaps = _where_given("MSAG and centerlines only: the numbers that are missing from the other dataset.")
    cause = serializers.CharField(help_text="The id of a failure's cause.")
    is_new = serializers.BooleanField(help_text="Whether this failure is new since the previous run.")


class PagesOfOneRun(Pagination):
    """Pagination whose links name the run, so that a newer run cannot change the later pages."""

    run_number: int | None = None

    def _in_run(self, link: str | None) -> str | None:
        return link and replace_query_param(link, "run", str(self.run_number))

    def get_next_link(self) -> str | None:
        return self._in_run(super().get_next_link())

    def get_previous_link(self) -> str | None:
        return self._in_run(super().get_previous_link())


class ResultList(JurisdictionView):
    """List a comparison's results, one for each record, in the order of the imported file."""

    pagination_class = PagesOfOneRun
    filter_backends = ()

    @extend_schema(
        operation_id="results_list",
        parameters=[COMPARISON, ResultFilters],
        responses=LineSerializer(many=True),
    )
    def get(self, request: Request, slug: str, comparison: str) -> Response:
        rows, pages = get_result_rows(self.jurisdiction, comparison, request.query_params), PagesOfOneRun()
        pages.run_number = rows.run.number
        page = pages.paginate_queryset(rows, request)  # type: ignore[arg-type, var-annotated]
        return pages.get_paginated_response(LineSerializer(page, many=True).data)


class ResultDownload(DownloadView):
    """Download all the results that the filters select.

    With no filters, the CSV file is the same as the one that `msagsync check` writes.
    """

    @extend_schema(
        operation_id="results_download",
        parameters=[
            COMPARISON,
            OpenApiParameter("extension", str, "path", enum=[*RESULT_FORMATS]),
            ResultFilters,
        ],
        responses=file_responses(RESULT_FORMATS.values()),
    )
    def get(self, request: Request, slug: str, comparison: str, extension: str) -> HttpResponseBase:
        return download_results(
            get_result_rows(self.jurisdiction, comparison, request.query_params), extension
        )
