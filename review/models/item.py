"""An item in a run's queue: a cause or a finding."""

from django.conf import settings
from django.db import models
from django.db.models.functions import Cast, Coalesce, NullIf
from django.urls import reverse

from gistools.database.standard import CRITICAL, WARNING
from sync.models import Run
from sync.models.ordered_json import OrderedJSONField

GIS = "gis"  # the `comparison` of a validation's findings, whose `outcome` is their check

# The queue's order is one number, so that an index, a comparison and a script can all use it. Failures come
# first, then critical findings, then warnings. Within each, the larger `size` leads, and `rank` breaks ties.
PER_RECORD, PER_SECTION = 10**7, 10**15
POSITION = (
    models.Case(
        models.When(severity=CRITICAL, then=PER_SECTION),
        models.When(severity=WARNING, then=2 * PER_SECTION),
        default=0,
    )
    - Cast(Coalesce(NullIf("open_records", 0), "records"), models.BigIntegerField()) * PER_RECORD
    + models.F("rank")
)


class Item(models.Model):
    """One cause or finding in one run. Its `key` comes from its content, so it is the same in every run."""

    class Status(models.TextChoices):
        OPEN = "open"
        PROPOSED = "proposed", "Awaiting approval"
        CORRECTED = "corrected"
        ALIASED = "aliased"
        EXCEPTED = "excepted"

    run = models.ForeignKey(Run, models.CASCADE, related_name="items", db_index=False)
    key = models.CharField(max_length=32)
    rank = models.PositiveIntegerField()  # among the run's items, largest first, before any decision
    comparison = models.CharField(max_length=30)
    outcome = models.CharField(max_length=30)
    title = models.TextField()
    street = models.TextField()
    community = models.TextField()
    esn = models.TextField()
    records = models.PositiveIntegerField()
    telephones = models.PositiveIntegerField()
    who = models.CharField(max_length=20)
    why = models.TextField()
    suggestions = OrderedJSONField()  # matching.Suggestion, best first
    confident = models.BooleanField()
    is_new = models.BooleanField()
    severity = models.CharField(max_length=20, blank=True, default="", db_default="")  # of a finding

    # These two follow from the decisions. An item is open while any of its records is open.
    status = models.CharField(max_length=20, choices=Status, default=Status.OPEN)
    open_records = models.PositiveIntegerField()
    position = models.GeneratedField(
        expression=POSITION, output_field=models.BigIntegerField(), db_persist=True
    )
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+", db_index=False
    )

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["run", "key"], name="one_item_of_a_key")]
        indexes = [
            models.Index(fields=["run", "comparison", "position"]),
            models.Index(fields=["run", "confident"]),  # review.queue.facets reads it on every request
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("item", args=[self.run.jurisdiction.slug, self.key])

    @property
    def is_finding(self) -> bool:
        return self.comparison == GIS

    @property
    def size(self) -> int:
        """What the queue sorts by: its open records, or all of them once it is fully decided."""
        return self.open_records or self.records

    def position_at(self, size: int) -> int:
        """The position that the item had in the queue when it had this size."""
        return int(self.position) + (self.size - size) * PER_RECORD
