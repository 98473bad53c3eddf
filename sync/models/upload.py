"""An upload: files that have been sent and wait to be imported."""

from datetime import datetime
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.urls import reverse

from sync.models.job import Job
from sync.models.jurisdiction import Jurisdiction
from sync.models.ordered_json import OrderedJSONField
from sync.retention import UPLOADS_LAST

TABLE_ORDER = ("msag", "ali", "centerlines", "points", "road_aliases", "zones")


class Upload(models.Model):
    """Files that have been read and wait to be confirmed, to take effect together. See sync.imports."""

    jurisdiction = models.ForeignKey(Jurisdiction, models.CASCADE, related_name="uploads")
    key = models.UUIDField(default=uuid4, unique=True)
    mapping = OrderedJSONField(default=dict)  # fileio.readers.Mapping
    stages = OrderedJSONField(default=dict)  # msag, ali or gis -> sync.imports.staging.Stage
    job = models.OneToOneField(Job, models.CASCADE, null=True, related_name="+")  # once it is confirmed
    drafts = OrderedJSONField(default=list)  # the ids of the datasets that its job made
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Upload {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.jurisdiction.slug, self.pk])

    @property
    def folder(self) -> str:
        return f"uploads/{self.key.hex}"

    @property
    def expires_at(self) -> datetime:
        return self.created_at + UPLOADS_LAST

    @property
    def file_names(self) -> list[str]:
        return sorted(file["name"] for stage in self.stages.values() for file in stage["files"].values())

    @property
    def tables(self) -> list[dict[str, Any]]:
        tables = [table for stage in self.stages.values() for table in stage["tables"].values()]
        return sorted(tables, key=lambda table: TABLE_ORDER.index(table["dataset"]))

    @property
    def problems(self) -> list[str]:
        """What must be corrected before the upload can be confirmed."""
        return [part["problem"] for part in (*self.stages.values(), *self.tables) if part["problem"]]

    @property
    def warnings(self) -> list[str]:
        return [warning for table in self.tables for warning in table["warnings"]]

    @property
    def ready(self) -> bool:
        return bool(self.tables) and not self.problems
