"""Imported datasets, the runs that compare them, and each run's failures."""

from typing import Any, ClassVar, TypeVar
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from fileio.errors import Pruned
from sync.models.geometry import GeometryField
from sync.models.jurisdiction import Jurisdiction
from sync.models.ordered_json import OrderedJSONField

Row = TypeVar("Row", bound=models.Model)


class PublishedManager(models.Manager[Row]):
    def get_queryset(self) -> models.QuerySet[Row]:
        return super().get_queryset().filter(number__isnull=False)


class Stored(models.Model):
    """A row with a folder of stored files. It is a hidden draft until it has a number, then never changes."""

    jurisdiction = models.ForeignKey(Jurisdiction, models.CASCADE, related_name="%(class)ss")
    number = models.PositiveIntegerField(null=True)
    key = models.UUIDField(default=uuid4, unique=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True

    @property
    def folder(self) -> str:
        return f"{self._meta.model_name}s/{self.key.hex}"


class Prunable(Stored):
    """Records that a coordinator may delete to free disk space. The row stays. See sync.runs.prune."""

    pruned_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    def require_records(self) -> None:
        """Raises Pruned if it was pruned. Call this before reading its files, its failures or their cache."""
        if self.pruned_at:
            raise Pruned(
                f"{self} was pruned on {timezone.localdate(self.pruned_at)} to free disk space, so its "
                "records and files have been deleted. Rates, decisions and history are kept."
            )

    def path_of(self, name: str) -> str:
        self.require_records()
        return f"{self.folder}/{name}"


class Dataset(Prunable):
    """One imported table. `number` is its version among those of its kind."""

    class Kind(models.TextChoices):
        MSAG = "msag", "MSAG"
        ALI = "ali", "ALI"
        CENTERLINES = "centerlines", "Centerlines"
        POINTS = "points", "Address points"

    kind = models.CharField(max_length=20, choices=Kind)
    file = models.TextField()
    sha256 = models.CharField(max_length=64)
    rows = models.PositiveIntegerField()
    sources = OrderedJSONField()  # fileio.readers.Source, for its table and any aliases or ESN polygons
    mapping = OrderedJSONField()  # fileio.readers.Mapping, as it was read
    originals = OrderedJSONField(default=list)  # storage paths of the upload, byte for byte; none for an ALI
    withheld = OrderedJSONField(default=list)  # files left out of `originals`, as they may have names in them

    objects = PublishedManager["Dataset"]()
    with_drafts: ClassVar[models.Manager["Dataset"]] = models.Manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["jurisdiction", "kind", "number"], name="one_of_a_version")
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} version {self.number}"


class Run(Prunable):
    """Every comparison of some datasets under some settings. `number` counts the jurisdiction's runs."""

    datasets = models.ManyToManyField(Dataset, related_name="runs")
    settings = OrderedJSONField()
    date = models.DateField()  # on which GIS features had to be in effect
    # As summary.json. Each comparison also has `exact`, and `new` and `fixed` (null in its first run).
    summary = OrderedJSONField(default=dict)
    # The validation whose findings are in the run's queue. Nothing else changes in a published run.
    validation = models.ForeignKey("sync.Validation", models.SET_NULL, null=True, related_name="runs")

    objects = PublishedManager["Run"]()
    with_drafts: ClassVar[models.Manager["Run"]] = models.Manager()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["jurisdiction", "number"], name="one_run_of_a_number")]

    def __str__(self) -> str:
        return f"Run {self.number}"

    def get_absolute_url(self) -> str:
        return f"{reverse('dashboard', args=[self.jurisdiction.slug])}?run={self.number}"

    @property
    def comparisons(self) -> dict[str, dict[str, Any]]:
        return self.summary["comparisons"]  # type: ignore[no-any-return]


class Failure(models.Model):
    """A failing record of a run, for counting and for the map. Its text is in the run's results."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="failures", db_index=False)
    comparison = models.CharField(max_length=30)
    position = models.PositiveIntegerField()  # of its row in the results, from 0
    cause = models.CharField(max_length=32)
    outcome = models.CharField(max_length=20)
    community = models.TextField()
    esn = models.TextField()
    carrier = models.TextField()
    is_new = models.BooleanField()
    place = GeometryField(null=True, spatial_index=False)  # a point

    class Meta:
        indexes = [models.Index(fields=["run", "comparison", "cause"])]

    def __str__(self) -> str:
        return f"{self.comparison} row {self.position}: {self.outcome}"
