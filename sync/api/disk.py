"""Endpoints that show the disk space in use, and prune old runs."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sync.accounts.permissions import signed_in
from sync.api.base import JurisdictionView
from sync.api.jobs import JobSerializer
from sync.models.dataset import Stored
from sync.runs.prune import disk_of, start_pruning


class StoredDiskSerializer(serializers.Serializer[Any]):
    bytes = serializers.SerializerMethodField(help_text="The total size of its files.")
    pruned_at = serializers.DateTimeField(allow_null=True)

    def get_bytes(self, stored: Stored) -> int:
        return disk_of(stored)


class RunDiskSerializer(StoredDiskSerializer):
    number = serializers.IntegerField()
    failures = serializers.IntegerField(
        source="failures.count", help_text="The number of failures that the database stores for the run."
    )


class DatasetDiskSerializer(StoredDiskSerializer):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    version = serializers.IntegerField(source="number")


class ValidationDiskSerializer(StoredDiskSerializer):
    number = serializers.IntegerField()


class DownloadDiskSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    bytes = serializers.IntegerField(source="size")
    expires_at = serializers.DateTimeField()


class DiskSerializer(serializers.Serializer[Any]):
    runs = RunDiskSerializer(many=True)
    datasets = DatasetDiskSerializer(many=True)
    validations = ValidationDiskSerializer(many=True)
    downloads = DownloadDiskSerializer(many=True)


class PruneSerializer(serializers.Serializer[Any]):
    before = serializers.IntegerField(help_text="The number of the oldest run to keep.")


class Disk(JurisdictionView):
    """Get the disk space that each run, dataset, validation and download uses. Needs the coordinator role."""

    serializer_class = DiskSerializer
    read_action = write_action = "manage_disk"

    def get(self, request: Request, slug: str) -> Response:
        return Response(DiskSerializer(self.jurisdiction).data)


class Prune(JurisdictionView):
    """Start a job that deletes the records of old runs, and the datasets that no later run uses.

    Rates, decisions and history are kept. A request for pruned records returns 410. Needs the coordinator
    role.
    """

    serializer_class = PruneSerializer
    write_action = "manage_disk"

    @extend_schema(request=PruneSerializer, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        form = PruneSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        job = start_pruning(self.jurisdiction, signed_in(request), form.validated_data["before"])
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)
