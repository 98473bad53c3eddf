"""The MSAG from the GIS, with its changes and the telephone numbers that it would leave out."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.utils import timezone

from fileio.errors import InputError, NotAvailable
from gistools.geomsag.build import CannotCompare, CannotMake, GeoMsag, make_geomsag, needs_points
from gistools.geomsag.outputs import column_notices, figures, write_geomsag
from matching.core.messages import Notice
from matching.core.settings import Settings
from matching.core.tables import Tables
from sync.downloads.store import Made, keep, zip_folder
from sync.jobs import Progress, enqueue
from sync.models import Job, Jurisdiction
from sync.runs.datasets import latest_datasets, load_table, load_tables, sources_of

# Each format's title, and the ending of its files.
FORMATS = {"xlsx": ("Excel", ".xlsx"), "csv": ("CSV", ".csv"), "nena": ("NENA 2.1", ".txt")}


def geomsag_refusal(jurisdiction: Jurisdiction) -> str:
    has_centerlines = jurisdiction.datasets.filter(kind="centerlines").exists()
    return "" if has_centerlines else "The MSAG is built from the centerlines. Import the centerlines first."


def start_geomsag(jurisdiction: Jurisdiction, user: User, form: str) -> Job:
    if form not in FORMATS:
        raise InputError(f"The format must be one of {', '.join(FORMATS)}.")
    if refusal := geomsag_refusal(jurisdiction):
        raise NotAvailable(refusal)
    return enqueue(jurisdiction, "geomsag", {"format": form}, user)


def geomsag_job(job: Job, progress: Progress) -> dict[str, Any]:
    return keep(job, progress, _make)


def _make(job: Job, scratch: Path, progress: Progress) -> Made:
    jurisdiction, form = job.jurisdiction, job.arguments["format"]
    title, ending = FORMATS[form]
    progress("Loading the datasets")
    datasets = latest_datasets(jurisdiction)
    points = datasets.pop("points", None)
    tables = load_tables(datasets.values())
    if points and needs_points(tables):
        datasets["points"], tables = points, replace(tables, points=load_table(points))
    made = _as_far_as_possible(tables, jurisdiction.matching_settings, progress)
    if made.changes is None:
        datasets.pop("msag", None)
    progress("Writing the files")
    sources, today = sources_of(datasets.values()), timezone.localdate()
    write_geomsag(scratch / "out" / f"{jurisdiction.slug}-msag{ending}", made, sources, today)
    path = zip_folder(scratch / "out", f"{jurisdiction.slug}-msag-from-map-{form}-{today}.zip")
    notices = [*column_notices(sources), *made.notices]
    return Made(f"MSAG from the GIS ({title})", path, list(datasets.values()), figures(made), notices)


def _as_far_as_possible(tables: Tables, settings: Settings, progress: Progress) -> GeoMsag:
    """Builds the MSAG. If the imported MSAG cannot be compared with it, only the changes are left out."""
    make = partial(make_geomsag, settings=settings, today=timezone.localdate(), progress=progress)
    try:
        return make(tables)
    except CannotCompare as reason:
        made = make(replace(tables, msag=None))
        return replace(made, notices=[*made.notices, Notice("msag_not_compared", str(reason))])
    except CannotMake as reason:
        raise InputError(str(reason)) from None
