"""A decision: a correction, an alias or an exception."""

from typing import Any

from django.conf import settings
from django.db import models

from matching.overlay.edits import INSERT
from sync.models import Jurisdiction
from sync.models.ordered_json import OrderedJSONField


class AddsRoadField(models.BooleanField):
    """Whether the edits add a road, which no query could find out. It is set on every save, in bulk too."""

    def pre_save(self, model_instance: Any, add: bool) -> bool:
        model_instance.adds_road = bool(model_instance.new_centerlines)
        return bool(model_instance.adds_road)


class Decision(models.Model):
    """What someone decided. It stores text as imported, and never a row number or a derived key."""

    class Kind(models.TextChoices):
        CORRECTION = "correction"
        ALIAS = "alias"
        EXCEPTION = "exception"

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting approval"
        ACTIVE = "active"
        REJECTED = "rejected"
        UNDONE = "undone"
        EXPIRED = "expired"

    class Code(models.TextChoices):
        OUTSIDE = "outside", "Outside the jurisdiction"
        NO_ADDRESS = "no_address", "Not a civic address"
        AS_ASSIGNED = "as_assigned", "Unusual, but correct as assigned or drawn"
        NO_ROAD = "no_road", "Campus, complex or private way with no centerline"
        NOT_BUILT = "not_built", "Not built yet, or demolished"
        TEST = "test", "Test or disconnected record"
        OTHER = "other", "Other"

    class Delivery(models.TextChoices):
        UNSENT = "unsent", "Not sent"
        SENT = "sent"
        STILL_OPEN = "still_open", "Still open"
        VERIFIED = "verified"
        REGRESSED = "regressed"

    jurisdiction = models.ForeignKey(Jurisdiction, models.CASCADE, related_name="decisions")
    kind = models.CharField(max_length=20, choices=Kind)
    state = models.CharField(max_length=20, choices=State)
    batch = models.UUIDField(null=True, db_index=True)
    summary = models.TextField()
    reason = models.TextField(blank=True)
    items = OrderedJSONField()  # the id, comparison and title of each item that it was made on
    records = models.PositiveIntegerField()  # how many of those items' records it resolves
    covers = OrderedJSONField()  # its failing addresses and ranges; see review.decisions.coverage
    on_findings = models.BooleanField(default=False, db_default=False)  # an exception on GIS findings
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    alias = models.JSONField(null=True)  # matching.overlay.Alias

    code = models.CharField(max_length=20, choices=Code, blank=True)
    expires = models.DateField(null=True)  # an exception's last day

    edits = OrderedJSONField(default=list)  # matching.overlay.Edit
    adds_road = AddsRoadField(default=False, db_default=False)  # see review.rates.new_roads
    delivery = models.CharField(max_length=20, choices=Delivery, blank=True)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["id"], condition=models.Q(adds_road=True), name="decisions_adding_roads")
        ]

    def __str__(self) -> str:
        return self.summary

    @property
    def is_current(self) -> bool:
        """Whether the decision is proposed or active."""
        return self.state in (self.State.PROPOSED, self.State.ACTIVE)

    @property
    def new_centerlines(self) -> list[dict[str, str]]:
        """The values of each centerline that the decision inserts."""
        inserts = (edit for edit in self.edits if edit.get("action") == INSERT)
        return [edit["values"] for edit in inserts if edit["dataset"] == "centerlines"]

    @property
    def has_road_to_draw(self) -> bool:
        return self.adds_road and self.is_current and self.delivery != self.Delivery.VERIFIED
