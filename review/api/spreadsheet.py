"""Endpoints that download the queue as a workbook, and preview and apply a filled-in one."""

from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from review.api.request_bodies import read_body
from review.api.responses import BatchSerializer, EntrySerializer, LeftOutSerializer, entry_fields
from review.models import Item
from review.queue.filters import ItemFilters
from review.spreadsheet.apply import Outcome, apply_sheet, preview_sheet
from review.spreadsheet.export import download_queue
from review.spreadsheet.read_upload import SheetRow
from sync.accounts.permissions import signed_in
from sync.api.base import DownloadView, JurisdictionView
from sync.downloads.run_files import XLSX


class SheetUploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(
        allow_empty_file=True, help_text="The filled-in spreadsheet, as xlsx, ods or csv."
    )


class SheetTicketSerializer(serializers.Serializer[Any]):
    ticket = serializers.CharField(help_text="The ticket from your own preview. It is valid for one day.")


class SheetRowSerializer(serializers.Serializer[Any]):
    sheet = serializers.CharField(help_text="The sheet's name, if the file has several sheets of items.")
    row = serializers.IntegerField()


class SkippedRowSerializer(SheetRowSerializer, LeftOutSerializer):
    pass


class DecidedRowSerializer(SheetRowSerializer, EntrySerializer):
    awaits_approval = serializers.BooleanField()


class SheetOutcomeSerializer(serializers.Serializer[Any]):
    batch = serializers.UUIDField(
        allow_null=True, help_text="The batch's ID, for undoing it. Null in a preview."
    )
    ticket = serializers.CharField(
        allow_null=True,
        help_text="Send this to `spreadsheet/apply/`. Null unless this is a preview with something to apply.",
    )
    decisions = DecidedRowSerializer(many=True)
    skipped = SkippedRowSerializer(many=True)
    rates = BatchSerializer().fields["rates"]


def _place(row: SheetRow) -> dict[str, Any]:
    return {"sheet": row.sheet, "row": row.number}


def _described(outcome: Outcome, ticket: str = "", *, saved: bool) -> Any:
    decisions = [
        entry_fields(entry, saved=saved)
        | _place(outcome.rows[entry.item.key])
        | {"awaits_approval": entry.decision.state == "proposed"}
        for entry in outcome.batch_summary.entries
    ]
    skipped = [vars(each) | _place(row) for row, each in outcome.left_out]
    body = {
        "batch": outcome.batch.id if saved else None,
        "ticket": ticket or None,
        "rates": outcome.batch_summary.totals,
    }
    return SheetOutcomeSerializer(body | {"decisions": decisions, "skipped": skipped}).data


class SheetDownload(DownloadView):
    """Download the queue as a workbook to fill in. The filters are the same as for `items/`."""

    queryset = Item.objects.none()
    filterset_class = ItemFilters

    @extend_schema(filters=True, responses={(200, XLSX): OpenApiTypes.BINARY})
    def get(self, request: Request, **kwargs: Any) -> FileResponse:
        return download_queue(self.jurisdiction, request.query_params, signed_in(request))


class SheetPreview(JurisdictionView):
    """Preview the decisions in a filled-in spreadsheet, and the rows that it would skip. Nothing is saved."""

    parser_classes = (MultiPartParser,)
    write_action = "decide"

    @extend_schema(request=SheetUploadSerializer, responses=SheetOutcomeSerializer)
    def post(self, request: Request, **kwargs: Any) -> Response:
        file = read_body(request, SheetUploadSerializer)["file"]
        return Response(_described(*preview_sheet(self.jurisdiction, signed_in(request), file), saved=False))


class SheetApply(JurisdictionView):
    """Apply a preview's decisions as one batch. If any would differ from the preview, none is applied."""

    write_action = "decide"

    @extend_schema(request=SheetTicketSerializer, responses={201: SheetOutcomeSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        ticket = read_body(request, SheetTicketSerializer)["ticket"]
        return Response(
            _described(apply_sheet(self.jurisdiction, signed_in(request), ticket), saved=True), 201
        )
