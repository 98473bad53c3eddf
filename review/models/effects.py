"""What the decisions do to one run. All of it is derived by review.decisions.statuses."""

from django.db import models

from review.models.decision import Decision
from sync.models import Run


class OnStreet(models.Model):
    run = models.ForeignKey(Run, models.CASCADE, related_name="+", db_index=False)
    street = models.TextField()  # its key

    class Meta:
        abstract = True


class Reach(OnStreet):
    """A street that a decision affects."""

    decision = models.ForeignKey(Decision, models.CASCADE, related_name="reach")
    joins = models.BooleanField()  # it moves records between its streets, so they are matched together

    class Meta:
        indexes = [models.Index(fields=["run", "street"])]

    def __str__(self) -> str:
        return f"Decision {self.decision_id} on {self.street}"


class Shift(OnStreet):
    """How far one street's counts are from the measured ones."""

    comparison = models.CharField(max_length=30)
    adjusted_matched = models.IntegerField()
    adjusted_eligible = models.IntegerField()
    projected_matched = models.IntegerField()
    projected_eligible = models.IntegerField()

    class Meta:
        indexes = [models.Index(fields=["run", "street"])]

    def __str__(self) -> str:
        return f"{self.comparison} on {self.street}"


class Settled(OnStreet):
    """A failing record that a decision resolves, so that it needs no more review."""

    comparison = models.CharField(max_length=30)
    position = models.PositiveIntegerField()
    item = models.CharField(max_length=32)
    status = models.CharField(max_length=20)  # as Item.Status
    decision = models.ForeignKey(Decision, models.CASCADE, related_name="settled")

    class Meta:
        indexes = [models.Index(fields=["run", "street"]), models.Index(fields=["run", "item"])]

    def __str__(self) -> str:
        return f"{self.comparison} record {self.position}: {self.status}"
