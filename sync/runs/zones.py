"""Stores the ESN polygons of datasets and runs.

Each GIS dataset has a table of the polygons that were imported with it, which may be empty. Each run has a
copy of the polygons that it used, so that later imports cannot change its results.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from fileio import readers
from fileio.readers.input_files import read_zones
from matching.core.messages import Notice
from sync.accounts.jurisdictions import GIS_KINDS
from sync.models import Dataset, Run
from sync.runs.datasets import ZONES_FILE, fetch_original, mapping_of, oldest_first
from sync.storage import file_store
from sync.storage.scratch import scratch_folder

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ZoneInputs:
    """What a run's summary says about its ESN polygons."""

    sources: tuple[readers.Source, ...] = ()
    notices: tuple[Notice, ...] = ()


def save_zones(run: Run, datasets: Iterable[Dataset]) -> ZoneInputs:
    """Copies into a draft run the ESN polygons of the newest GIS dataset that has any."""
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
    """Reads the ESN polygons from the original files. Release 1 kept those, but did not read the polygons."""
    try:
        with scratch_folder() as scratch:
            path = fetch_original(dataset, scratch, "No ESN polygons were read")
            return read_zones(path, mapping, notices)
    except Exception:  # the run can do without them, and the next one tries again
        logger.exception("The ESN polygons of %s could not be read", dataset)
        notices.append(
            Notice(
                "zones_not_used",
                f"No ESN polygons were used, because the stored copy of {dataset.file} could not be read. "
                "If the file has ESN polygons, import the GIS again.",
            )
        )
        return None
