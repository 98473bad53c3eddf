"""A validation: one check of a jurisdiction's GIS against its standard."""

from typing import ClassVar

from django.db import models

from sync.models.dataset import Prunable, PublishedManager
from sync.models.ordered_json import OrderedJSONField


class Validation(Prunable):
    """One check of the GIS against a standard, numbered in its jurisdiction. See sync.runs.validations."""

    standard = models.CharField(max_length=30)
    summary = OrderedJSONField(default=dict)  # as the summary.json of `msagsync validate`
    outdated = models.BooleanField(default=False)  # the GIS or the standard has changed since
    excepted = models.PositiveIntegerField(default=0)  # critical findings under approved exceptions

    objects = PublishedManager["Validation"]()
    with_drafts: ClassVar[models.Manager["Validation"]] = models.Manager()

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["jurisdiction", "number"], name="one_validation_of_a_number")
        ]

    def __str__(self) -> str:
        return f"Validation {self.number}"

    @property
    def critical(self) -> int:
        """The number of critical findings that no approved exception covers."""
        return int(self.summary["critical"]) - self.excepted

    @property
    def layers_missing(self) -> int:
        """The number of missing layers. Most standards only warn about them, so `ready` ignores them."""
        return sum(each["findings"] for each in self.summary["counts"] if each["check"] == "layer-missing")

    @property
    def ready(self) -> bool:
        return not self.critical and not self.outdated
