"""An export: one zip of change requests."""

from uuid import uuid4

from django.conf import settings
from django.db import models
from django.urls import reverse

from review.models.decision import Decision
from sync.models import Jurisdiction
from sync.models.ordered_json import OrderedJSONField

DO_NOT_LOAD = "REQUEST-DO-NOT-LOAD"  # in the name of every file


class Export(models.Model):
    """A zip of change requests, kept as it was sent. Each jurisdiction numbers its own exports."""

    class Scope(models.TextChoices):
        NEW = "new", "Unsent corrections, and mistakes that came back"
        ALL = "all", "All pending corrections"

    jurisdiction = models.ForeignKey(Jurisdiction, models.CASCADE, related_name="%(class)ss")
    number = models.PositiveIntegerField(null=True)
    key = models.UUIDField(default=uuid4, unique=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    scope = models.CharField(max_length=10, choices=Scope)
    decisions = models.ManyToManyField(Decision, related_name="exports")
    recipients = OrderedJSONField(default=list)  # each one's name, changes and files
    problems = OrderedJSONField(default=list)  # the values that did not fit in a NENA 2.1 file

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["jurisdiction", "number"], name="one_export_of_a_number")
        ]

    def __str__(self) -> str:
        return f"Export {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("export-file", args=[self.jurisdiction.slug, self.number])

    @property
    def folder(self) -> str:
        """The export's folder in the file store. A backup includes everything in it."""
        return f"exports/{self.key.hex}"

    @property
    def path(self) -> str:
        return f"{self.folder}/requests.zip"

    @property
    def file_name(self) -> str:
        return f"{self.jurisdiction.slug}-export{self.number}-{DO_NOT_LOAD}.zip"
