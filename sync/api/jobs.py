"""Endpoints that list, show and retry jobs."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sync.api.base import JurisdictionView
from sync.jobs import retry
from sync.models import Job


class JobSerializer(serializers.ModelSerializer[Job]):
    created_by = serializers.CharField(source="created_by.username", allow_null=True, read_only=True)

    class Meta:
        model = Job
        # `arguments` is left out, because it is internal and may change.
        fields = read_only_fields = (
            *("id", "kind", "state", "progress", "error", "result", "attempts"),
            *("created_by", "created_at", "started_at", "finished_at"),
        )


class JobView(JurisdictionView):
    queryset = Job.objects.select_related("created_by")
    serializer_class = JobSerializer
    lookup_field = "id"
    lookup_url_kwarg = "job_id"


class JobList(JobView, generics.ListAPIView[Job]):
    """List the jurisdiction's jobs, newest first."""

    filterset_fields = ("state", "kind")


class JobDetail(JobView, generics.RetrieveAPIView[Job]):
    """Get one job. To wait for it, repeat the request until its `state` is `succeeded` or `failed`."""


class JobRetry(JobView):
    """Try a failed job again. Needs the editor role."""

    write_action = "start_jobs"

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        job = self.get_object()
        retry(job)
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)
