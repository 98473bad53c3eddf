"""The difference between two imports of one kind."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User

from fileio.errors import InputError, NotAvailable, Pruned
from fileio.readers import Mapping
from gistools.diff import Differences, Options, diff_gis, diff_tables
from gistools.diff.outputs import write_differences
from gistools.diff.wording import verdict
from sync.accounts.jurisdictions import GIS_KINDS
from sync.downloads.store import Made, keep, zip_folder
from sync.jobs import Progress, enqueue
from sync.models import Dataset, Download, Job, Jurisdiction
from sync.runs.datasets import fetch_original, load_table, require_original, withheld_notices

NOT_COMPARED = "The two imports cannot be compared"


def version_before(dataset: Dataset) -> Dataset | None:
    earlier = dataset.jurisdiction.datasets.filter(kind=dataset.kind, number__lt=dataset.number or 0)
    return earlier.order_by("-number").first()


def made_difference(old: Dataset, new: Dataset) -> Download | None:
    return new.downloads.filter(file_name=_file_name(old, new)).first()


def start_difference(jurisdiction: Jurisdiction, user: User, new_id: int, old_id: int | None) -> Job:
    """Queues the job. With no `old_id`, the dataset is compared with its previous version."""
    new = _dataset(jurisdiction, new_id)
    old = version_before(new) if old_id is None else _dataset(jurisdiction, old_id)
    if old is None:
        raise NotAvailable(f"{new} is the first version, so there is nothing to compare it with.")
    if old == new:
        raise InputError(f"{new} was chosen twice. Choose two different versions of the same dataset.")
    if old.kind != new.kind:
        raise InputError(f"{old} cannot be compared with {new}. Choose two versions of the same dataset.")
    _require_both(old, new)
    return enqueue(jurisdiction, "difference", {"old": old.pk, "new": new.pk}, user)


def _dataset(jurisdiction: Jurisdiction, pk: int) -> Dataset:
    if dataset := jurisdiction.datasets.filter(pk=pk).first():
        return dataset
    raise InputError(f"{jurisdiction} has no dataset with the id {pk}.")


def _require_both(*datasets: Dataset) -> None:
    for dataset in datasets:
        dataset.require_records()
        if dataset.kind in GIS_KINDS:
            require_original(dataset, NOT_COMPARED)


def difference_job(job: Job, progress: Progress) -> dict[str, Any]:
    try:
        return keep(job, progress, _make)
    except Pruned as error:  # by a job that was ahead in the queue
        raise NotAvailable(str(error)) from None


def _make(job: Job, scratch: Path, progress: Progress) -> Made:
    old, new = (_dataset(job.jurisdiction, job.arguments[end]) for end in ("old", "new"))
    _require_both(old, new)
    progress("Loading the two imports")
    names = [f"{dataset} ({dataset.file})" for dataset in (old, new)]
    if new.kind in GIS_KINDS:
        found = replace(_of_gis(old, new, scratch, progress), old=names[0], new=names[1])
    else:
        found = diff_tables(new.kind, load_table(old), load_table(new), names)
    write_differences(scratch / "out", found, progress)
    path = zip_folder(scratch / "out", _file_name(old, new))
    title = f"Difference from {old} to version {new.number}"
    return Made(title, path, [old, new], _figures(found), found.all_notices)


def _figures(found: Differences) -> list[str]:
    """The summary sentences. The title names only one layer, so each count says which layer it is for."""
    if len(found.layers) < 2 or found.is_empty:
        return [verdict(found)]
    differing = (layer for layer in found.layers if not layer.lines.empty)
    each = [f"{layer.name}: {verdict(replace(found, layers=[layer]))}" for layer in differing]
    return each if len(each) == 1 else [f"In all layers: {verdict(found)}", *each]


def _file_name(old: Dataset, new: Dataset) -> str:
    return f"{new.jurisdiction.slug}-{new.kind}-difference-{old.number}-to-{new.number}.zip"


def _of_gis(old: Dataset, new: Dataset, scratch: Path, progress: Progress) -> Differences:
    """Compares the original files, so that every layer and field is covered."""
    paths = [fetch_original(each, scratch / f"version {each.number}", NOT_COMPARED) for each in (old, new)]
    found = diff_gis(paths[0], paths[1], Options(_mapping(new), _mapping(old)), progress)
    return replace(found, notices=[*found.notices, *withheld_notices([old, new], "compared")])


def _mapping(dataset: Dataset) -> Mapping:
    """The combined mapping of all the datasets that were imported from the same file as this one."""
    others = dataset.jurisdiction.datasets.filter(kind__in=GIS_KINDS)
    alike = (each for each in others if each.originals == dataset.originals)
    return Mapping.from_dict({name: part for each in alike for name, part in each.mapping.items()})
