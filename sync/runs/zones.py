"""The ESN polygons in the store.

Each GIS dataset has those that were imported with it, in a table that is empty if there were none. Each run
has a copy of the ones that it used, so that they stay the same whatever is imported or recognized later.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from fileio import readers
from fileio.readers.files import read_zones
from matching.core.messages import Notice
from sync.accounts.jurisdictions import GIS_KINDS
from sync.models import Dataset, Run
from sync.runs.datasets import ZONES_FILE, fetch_original, mapping_of, oldest_first
from sync.storage import file_store
from sync.storage.scratch import scratch_folder

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ZoneInputs:
    """What a run's summary says about its zones."""

    sources: tuple[readers.Source, ...] = ()
    notices: tuple[Notice, ...] = ()


def save_zones(run: Run, datasets: Iterable[Dataset]) -> ZoneInputs:
    """Give a draft run the zones of the newest GIS dataset that has any."""
    gis = oldest_first(each for each in datasets if each.kind in GIS_KINDS)
    notices: list[Notice] = []
    searched: list[list[str]] = []
    for dataset in reversed(gis):
        if mapping_of([dataset]).section("zones").layer.lower() == "none":
            break
        found = None
        if file_store.exists(dataset.path_of(ZONES_FILE)):
            found = _imported(dataset)
        elif dataset.originals and dataset.originals not in searched:  # two datasets often share one
            searched.append(dataset.originals)
            found = _from_original(dataset, mapping_of(gis), notices)
        if found:
            file_store.save_table(run.path_of(ZONES_FILE), found[0])
            return ZoneInputs((found[1],))
    return ZoneInputs(notices=tuple(notices))


def load_zones(run: Run) -> pd.DataFrame | None:
    name = run.path_of(ZONES_FILE)
    return file_store.load_table(name) if file_store.exists(name) else None


def _imported(dataset: Dataset) -> tuple[pd.DataFrame, readers.Source] | None:
    for source in dataset.sources:
        if source["dataset"] == "zones":
            return file_store.load_table(dataset.path_of(ZONES_FILE)), readers.Source.from_dict(source)
    return None


def _from_original(
    dataset: Dataset, mapping: readers.Mapping, notices: list[Notice]
) -> tuple[pd.DataFrame, readers.Source] | None:
    """Release 1 did not read zones, but it kept the files."""
    try:
        with scratch_folder() as scratch:
            path = fetch_original(dataset, scratch, "No ESN zones were read")
            return read_zones(path, mapping, notices)
    except Exception:  # the run can do without them, and the next one tries again
        logger.exception("The ESN zones of %s could not be read", dataset)
        notices.append(
            Notice(
                "zones_not_used",
                f"No ESN zones were used, because the kept copy of {dataset.file} could not be read. "
                "If it has them, import the GIS again.",
            )
        )
        return None
