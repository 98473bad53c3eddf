"""Stores imported tables as drafts, publishes them with a run, and reads them back."""

import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryFile
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from django.conf import settings
from django.contrib.auth.models import User
from django.db import Error
from django.db.models import Max, QuerySet
from django.utils import timezone

from fileio import readers
from fileio.errors import NotAvailable
from fileio.readers.originals import vetted, withheld_notice
from matching.core.messages import Notice
from matching.core.tables import Tables
from sync.models import Dataset, Download, Job, Jurisdiction, Run, Validation
from sync.models.dataset import Stored
from sync.retention import DRAFTS_LAST
from sync.storage import file_store

ORIGINAL = "original"
ZONES_FILE = "zones.parquet"  # see sync.runs.zones
# The tables that are stored with a dataset, if they were read with it.
_COMPANIONS = {"centerlines": ("road_aliases", "zones"), "points": ("zones",)}


def draft_datasets(
    jurisdiction: Jurisdiction,
    reading: readers.Reading,
    mapping: readers.Mapping,
    originals: Mapping[str, Path],
    user: User | None,
) -> list[Dataset]:
    """Stores what was read as drafts, which are hidden until `sync.runs.create_run.make_run` publishes them.

    `originals` gives the file or folder that each kind came from. No file with subscribers' names is kept.
    """
    drafts: list[Dataset] = []
    with discarded_on_failure(drafts):
        _store(drafts, jurisdiction, reading, mapping, originals, user)
    return drafts


@contextmanager
def discarded_on_failure(drafts: Sequence[Stored]) -> Iterator[None]:
    """Deletes the drafts right away on an error. On a full disk, even recording the error needs space."""
    try:
        yield
    except BaseException:
        with suppress(Error, OSError):  # anything left is deleted later with the stale drafts
            for draft in drafts:
                file_store.delete_folder(draft.folder)
            for draft in drafts:
                draft.delete()
        raise


def _store(
    drafts: list[Dataset],
    jurisdiction: Jurisdiction,
    reading: readers.Reading,
    mapping: readers.Mapping,
    originals: Mapping[str, Path],
    user: User | None,
) -> None:
    kept: dict[Path, list[str]] = {}
    sections = mapping.as_dict()
    if reading.tables.zones is None and mapping.section("zones").layer.lower() != "none":
        sections.pop("zones", None)  # these files have no ESN polygons, so keep the saved section
    for kind in Dataset.Kind.values:
        names = (kind, *_COMPANIONS.get(kind, ()))
        sources = [source for name in names for source in reading.sources if source.dataset == name]
        if getattr(reading.tables, kind) is None:
            continue
        draft = Dataset.with_drafts.create(
            jurisdiction=jurisdiction,
            kind=kind,
            file=sources[0].file,
            sha256=sources[0].sha256,
            rows=sources[0].rows,
            sources=[source.as_dict() for source in sources],
            mapping={name: part for name, part in sections.items() if name in names},
            created_by=user,
        )
        drafts.append(draft)
        for source in sources:
            file_store.save_table(
                f"{draft.folder}/{source.dataset}.parquet", getattr(reading.tables, source.dataset)
            )
        if "zones" in names and reading.tables.zones is None:
            file_store.save_table(f"{draft.folder}/{ZONES_FILE}", pd.DataFrame(columns=["row"]))
        if kind != Dataset.Kind.ALI and (path := originals.get(kind)):
            if path not in kept:
                kept[path] = _keep_original(draft, path, mapping)
            draft.originals = kept[path]
            draft.save(update_fields=["originals", "sources", "withheld"])


def _keep_original(dataset: Dataset, path: Path, mapping: readers.Mapping) -> list[str]:
    with vetted(path, mapping) as original:
        dataset.withheld = list(original.withheld)
        dataset.sources[0]["notices"] += (notices := withheld_notice(original.withheld))
        dataset.sources[0]["notice_codes"] += [notice.code for notice in notices]
        return file_store.save_files(f"{dataset.folder}/{ORIGINAL}", original.files)


def original_names(dataset: Dataset) -> dict[str, str]:
    """The uploaded name of each kept file, with its path in storage."""
    return {path.partition(f"/{ORIGINAL}/")[2]: path for path in dataset.originals}


def open_original(dataset: Dataset) -> tuple[str, IO[bytes]]:
    """A name and content to download: the kept file itself, or a zip of several."""
    names = original_names(dataset)
    if len(names) == 1:
        return PurePosixPath(*names).name, file_store.open_file(dataset.originals[0])
    packed = TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115 (the response closes it)
    with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, path in names.items():
            with file_store.open_file(path) as file, archive.open(name, "w", force_zip64=True) as member:
                shutil.copyfileobj(file, member)
    packed.seek(0)
    return f"{dataset.file.removesuffix('.zip')}.zip", packed


def require_original(dataset: Dataset, failure: str) -> None:
    """Raises an error if the original file was not kept. `failure` says what could not be done."""
    if not dataset.originals:
        why = "was pruned" if dataset.pruned_at else "may contain subscribers' names and was not kept"
        raise NotAvailable(
            f"{failure}, because the original file of {dataset} ({dataset.file}) {why}. Import the GIS "
            "again, without any field that contains people's names."
        )


def fetch_original(dataset: Dataset, folder: Path, failure: str) -> Path:
    """Copies a dataset's original files out of storage, and returns the file or folder to read."""
    require_original(dataset, failure)
    for name, stored in original_names(dataset).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with file_store.open_file(stored) as content, (folder / name).open("wb") as copy:
            shutil.copyfileobj(content, copy)
    tops = list(folder.iterdir())
    return tops[0] if len(tops) == 1 else folder


def withheld_notices(datasets: Iterable[Dataset], done: str) -> list[Notice]:
    """Say which files were left out of these datasets' originals, and so could not be used."""
    notices = (notice for each in datasets for notice in withheld_notice(each.withheld))
    return [Notice(notice.code, f"{notice} That data could not be {done}.") for notice in notices]


def publish(draft: Dataset) -> None:
    newest = draft.jurisdiction.datasets.filter(kind=draft.kind).aggregate(newest=Max("number"))["newest"]
    draft.number = (newest or 0) + 1
    draft.save(update_fields=["number"])


def latest_datasets(jurisdiction: Jurisdiction) -> dict[str, Dataset]:
    newest = (
        jurisdiction.datasets.filter(kind=kind).order_by("-number").first() for kind in Dataset.Kind.values
    )
    return {dataset.kind: dataset for dataset in newest if dataset}


def oldest_first(datasets: Iterable[Dataset]) -> list[Dataset]:
    return sorted(datasets, key=lambda dataset: dataset.pk)


def latest_mapping(jurisdiction: Jurisdiction) -> readers.Mapping:
    """The mapping that each kind was last read with."""
    return mapping_of(latest_datasets(jurisdiction).values())


def mapping_of(datasets: Iterable[Dataset]) -> readers.Mapping:
    return readers.Mapping.from_dict(
        {name: part for dataset in oldest_first(datasets) for name, part in dataset.mapping.items()}
    )


def load_table(dataset: Dataset, columns: Sequence[str] | None = None) -> pd.DataFrame:
    return file_store.load_table(dataset.path_of(f"{dataset.kind}.parquet"), columns)


def load_tables(datasets: Iterable[Dataset]) -> Tables:
    """The datasets' tables, without the ESN polygons, which sync.runs.zones chooses for each run."""
    return Tables(
        **{
            source["dataset"]: file_store.load_table(dataset.path_of(f"{source['dataset']}.parquet"))
            for dataset in datasets
            for source in _own_sources(dataset)
        }
    )


def sources_of(datasets: Iterable[Dataset]) -> list[readers.Source]:
    ordered = sorted(datasets, key=lambda dataset: Dataset.Kind.values.index(dataset.kind))
    return [readers.Source.from_dict(source) for dataset in ordered for source in _own_sources(dataset)]


def _own_sources(dataset: Dataset) -> list[dict[str, Any]]:
    return [source for source in dataset.sources if source["dataset"] != "zones"]


def discard_drafts(
    stored: QuerySet[Dataset] | QuerySet[Run] | QuerySet[Validation] | QuerySet[Download],
) -> None:
    for draft in stored.filter(number=None):
        file_store.delete_folder(draft.folder)
        draft.delete()


def discard_stale_drafts() -> None:
    busy = Job.objects.filter(state__in=(Job.State.QUEUED, Job.State.RUNNING)).values("jurisdiction")
    for stored in (Run.with_drafts, Dataset.with_drafts, Validation.with_drafts, Download.with_drafts):
        discard_drafts(
            stored.filter(created_at__lt=timezone.now() - DRAFTS_LAST).exclude(jurisdiction__in=busy)
        )
