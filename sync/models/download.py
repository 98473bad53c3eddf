"""A download: a zip that a job made, kept for a limited time."""

import re
from datetime import datetime
from typing import ClassVar

from django.db import models
from django.urls import reverse

from sync.models.dataset import PublishedManager, Stored
from sync.models.ordered_json import OrderedJSONField
from sync.retention import DOWNLOADS_LAST

KINDS = ("geomsag", "difference", "package")


class Download(Stored):
    """A zip that a job made, kept for a while. `number` is that job's id. See sync.downloads."""

    kind = models.CharField(max_length=50, choices={kind: kind for kind in KINDS})  # the job's
    title = models.TextField()
    file_name = models.TextField()
    size = models.BigIntegerField()
    datasets = models.ManyToManyField("sync.Dataset", related_name="downloads")
    figures = OrderedJSONField(default=list)  # a summary of the results, in sentences
    notices = OrderedJSONField(default=list)

    objects = PublishedManager["Download"]()
    with_drafts: ClassVar[models.Manager["Download"]] = models.Manager()

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["number"], name="one_download_of_a_job")]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"{reverse('downloads', args=[self.jurisdiction.slug])}?made={self.number}"

    @property
    def path(self) -> str:
        return f"{self.folder}/download.zip"

    @property
    def undated_name(self) -> str:
        """A newer download replaces this one if their file names differ only in the date."""
        return re.sub(r"\d{4}-\d\d-\d\d", "", self.file_name)

    @property
    def expires_at(self) -> datetime:
        return self.created_at + DOWNLOADS_LAST
