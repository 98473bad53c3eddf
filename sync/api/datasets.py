"""Endpoints for imported datasets and their original files."""

from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request

from sync.api.base import JurisdictionView
from sync.models import Dataset
from sync.views.imports import original_response


def texts(help_text: str, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text, **options)


class TableReadSerializer(serializers.Serializer[Any]):
    dataset = serializers.CharField(help_text="One of msag, ali, centerlines, points, road_aliases or zones.")
    file = serializers.CharField()
    sha256 = serializers.CharField()
    layer = serializers.CharField(help_text="The layer or sheet that was read.")
    rows = serializers.IntegerField()
    columns = serializers.DictField(
        child=serializers.CharField(), help_text="The column that each field was read from."
    )
    unused = texts("The columns that are not used.")
    dropped = texts("The columns that were not stored, because they may contain subscribers' names.")
    notices = texts("What was assumed, skipped or repaired while the file was read.")


class DatasetSerializer(serializers.Serializer[Dataset]):
    id = serializers.IntegerField()
    kind = serializers.ChoiceField(Dataset.Kind.choices)
    version = serializers.IntegerField(source="number", help_text="Each kind's versions are numbered from 1.")
    file = serializers.CharField()
    sha256 = serializers.CharField()
    rows = serializers.IntegerField()
    tables = TableReadSerializer(
        source="sources",
        many=True,
        help_text="The dataset's table, and any road aliases or ESN polygons that came with it.",
    )
    mapping = serializers.DictField(child=serializers.DictField(), help_text="The mapping that was used.")
    has_original = serializers.SerializerMethodField()
    created_by = serializers.CharField(source="created_by.username", allow_null=True)
    created_at = serializers.DateTimeField()

    def get_has_original(self, dataset: Dataset) -> bool:
        return bool(dataset.originals)


class DatasetView(JurisdictionView):
    queryset = Dataset.objects.select_related("created_by")
    serializer_class = DatasetSerializer
    lookup_field = "id"
    lookup_url_kwarg = "dataset_id"


class DatasetList(DatasetView, generics.ListAPIView[Dataset]):
    """List every imported version of the MSAG, ALI, centerlines and address points, newest first."""

    filterset_fields = ("kind",)


class DatasetDetail(DatasetView, generics.RetrieveAPIView[Dataset]):
    """Get one imported version of a dataset. A version never changes."""


class DatasetOriginal(DatasetView):
    """Download the file as it was uploaded, or a zip if there were several. An ALI file is never kept."""

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # whatever `Accept` says

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, **kwargs: Any) -> FileResponse:
        return original_response(self.get_object())
