"""Put data in the store, as an import would."""

from pathlib import Path

from fileio import readers
from sync.jobs import run_and_wait
from sync.models import Job
from sync.runs.create_run import latest_run
from sync.runs.datasets import draft_datasets
from tests.support import builder

DEMO = Path(__file__).resolve().parents[2] / "fixtures" / "demo"


def _run(jurisdiction, reading, originals, user):
    drafts = draft_datasets(jurisdiction, reading, readers.read_mapping(None), originals, user)
    arguments = {"datasets": [draft.pk for draft in drafts]}
    job = run_and_wait(Job(jurisdiction=jurisdiction, kind="run", arguments=arguments, created_by=user))
    assert job.state == "succeeded", job.error
    return latest_run(jurisdiction)


def load(jurisdiction, *records, user=None):
    """Import a few records from `builder`. Zones need a road or a point beside them. Gives the run."""
    tables = builder.tables(*records)
    given = {name: table for name, table in vars(tables).items() if table is not None}
    sources = [
        readers.Source(name, f"{name}.csv", "0" * 64, "", len(table), {}, [], [], [])
        for name, table in given.items()
    ]
    return _run(jurisdiction, readers.Reading(tables, sources), dict.fromkeys(given, Path(__file__)), user)


def load_files(jurisdiction, *, msag=None, ali=None, gis=None, user=None):
    reading = readers.read_files(readers.Files(msag, ali, gis), readers.read_mapping(None))
    return _run(jurisdiction, reading, {"msag": msag, "centerlines": gis, "points": gis}, user)


def load_demo(jurisdiction, month=1):
    folder = DEMO / f"month{month}"
    return load_files(
        jurisdiction, msag=folder / "msag.xlsx", ali=folder / "ali.csv", gis=folder / "gis.gdb.zip"
    )
