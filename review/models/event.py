"""An event in the history, which is never changed or removed."""

from typing import Any, ClassVar, NoReturn

from django.conf import settings
from django.db import models

from review.models.decision import Decision
from sync.models import Jurisdiction
from sync.models.ordered_json import OrderedJSONField

APPEND_ONLY = "Events in the history cannot be changed or deleted."


class History(models.QuerySet["Event"]):
    def update(self, **values: Any) -> NoReturn:
        raise TypeError(APPEND_ONLY)

    def delete(self) -> NoReturn:
        raise TypeError(APPEND_ONLY)


class Event(models.Model):
    """One entry in the history. An action on several items has an entry for each item."""

    class Action(models.TextChoices):
        DECIDED = "decided"
        PROPOSED = "proposed"
        APPROVED = "approved"
        REJECTED = "rejected"
        UNDONE = "undone"
        EXPIRED = "expired"
        TOO_LATE = "too_late", "Not applied: already decided"
        ASSIGNED = "assigned"
        COMMENTED = "commented"
        SENT = "sent"
        STILL_OPEN = "still_open", "Still open"
        VERIFIED = "verified"
        REGRESSED = "regressed"

    jurisdiction = models.ForeignKey(Jurisdiction, models.CASCADE, related_name="events")
    action = models.CharField(max_length=20, choices=Action)
    item = models.CharField(max_length=32, db_index=True)  # its key
    title = models.TextField()  # the item's, at the time
    decision = models.ForeignKey(Decision, models.PROTECT, null=True, related_name="events")
    who = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )  # null for an import or an expiration
    when = models.DateTimeField(auto_now_add=True)
    why = models.TextField(blank=True)
    before = OrderedJSONField(default=dict)
    after = OrderedJSONField(default=dict)

    objects: ClassVar[models.Manager["Event"]] = History.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_action_display()}: {self.title}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(APPEND_ONLY)
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(APPEND_ONLY)
