"""Load the newest runs before anyone asks, so that the first look-up or decision is quick."""

from uuid import UUID

from django.db.models import Max

from review.decisions.run_cache import measured
from sync.models import Run
from sync.runs.results import RUNS_KEPT_READY

_tried: set[UUID] = set()


def warm_latest_runs() -> None:
    """Each only once: after that the cache belongs to the runs that people use."""
    latest = Run.objects.values("jurisdiction").annotate(newest=Max("pk")).values("newest")
    newest = Run.objects.filter(pk__in=latest).order_by("-pk").values_list("key", flat=True)[:RUNS_KEPT_READY]
    for key in reversed(list(newest)):  # the newest last, so that it is the last to be dropped
        if key not in _tried:
            run = Run.objects.get(key=key)
            _tried.add(key)
            measured(run)
