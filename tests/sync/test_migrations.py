"""The migrations that rewrite what an earlier release stored."""

from importlib import import_module
from types import SimpleNamespace

from django.apps import apps
from django.db import connection

from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load


def test_an_upgrade_reads_the_withheld_files_from_the_notice_of_release_1(county):
    load(county, msag("MAIN ST", 1, 99), road("MAIN ST", left=(1, 99)), point("1 MAIN ST"), tn("1 MAIN ST"))
    start = "No copy is kept of what may hold subscribers' names: "
    notices = {
        "msag": ["2 blank rows were skipped."],
        "centerlines": ["2 blank rows were skipped.", f"{start}ali.csv, gis/old phones.dbf."],
        "points": [f"{start}ali.csv."],
    }
    for dataset in county.datasets.all():
        dataset.sources[0]["notices"] = notices.get(dataset.kind, [])
        dataset.save()
    migration = import_module("sync.migrations.0007_withheld")
    migration.read_withheld(apps, SimpleNamespace(connection=connection))
    assert dict(county.datasets.values_list("kind", "withheld")) == {
        "msag": [],
        "ali": [],
        "centerlines": ["ali.csv", "gis/old phones.dbf"],
        "points": ["ali.csv"],
    }
