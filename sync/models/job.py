"""A job: long work that runs in the background."""

from django.conf import settings
from django.db import models
from django.urls import reverse

from sync.models.jurisdiction import Jurisdiction
from sync.models.ordered_json import OrderedJSONField

TITLES = {"geomsag": "MSAG from the GIS", "package": "Submission package", "validate": "GIS validation"}


class Job(models.Model):
    """A piece of long work. `sync.jobs` queues and runs it."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        SUCCEEDED = "succeeded"
        FAILED = "failed"

    jurisdiction = models.ForeignKey(Jurisdiction, models.CASCADE, related_name="jobs")
    kind = models.CharField(max_length=50)
    arguments = OrderedJSONField(default=dict)
    state = models.CharField(max_length=20, choices=State, default=State.QUEUED, db_index=True)
    progress = models.TextField(blank=True)
    error = models.TextField(blank=True)
    result = OrderedJSONField(default=dict)
    attempts = models.PositiveIntegerField(default=0)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["jurisdiction"], condition=models.Q(state="running"), name="one_running_job"
            )
        ]

    def __str__(self) -> str:
        return f"{self.title} (job {self.pk})"

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.jurisdiction.slug, self.pk])

    @property
    def title(self) -> str:
        return TITLES.get(self.kind) or self.kind.replace("_", " ").capitalize()

    @property
    def finished(self) -> bool:
        return self.state in (self.State.SUCCEEDED, self.State.FAILED)

    @property
    def seconds(self) -> float | None:
        if self.started_at and self.finished_at:
            return (self.finished_at - self.started_at).total_seconds()
        return None
