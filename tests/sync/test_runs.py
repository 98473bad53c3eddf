from pathlib import Path

import pandas as pd
import pytest
from django.core.files.storage import default_storage

import matching
from fileio import readers
from sync.models import Dataset, Run
from sync.runs import stored_results
from sync.runs.datasets import latest_datasets
from tests.support.builder import msag, road, tn
from tests.support.datasets import DEMO, load, load_demo

MAIN = road("MAIN ST", (1, 99), line=[(0, 0), (500, 0)])


def test_one_dataset_alone_is_kept_with_no_run(county):
    assert load(county, MAIN) is None
    assert list(latest_datasets(county)) == ["centerlines"]


def test_a_new_ali_alone_runs_against_the_latest_of_the_rest(county):
    load(county, MAIN, msag("MAIN ST", 1, 99, "O"), tn("2 MAIN ST"))
    run = load(county, tn("1 MAIN ST"))
    assert sorted(map(str, run.datasets.all())) == [
        "ALI version 2",
        "Centerlines version 1",
        "MSAG version 1",
    ]
    assert (run.number, run.comparisons["ali_centerline"]["rate"]) == (2, 100)


def test_a_run_says_what_is_new_and_what_was_fixed(county):
    load(county, MAIN, tn("2 MAIN ST", tn="1"), tn("4 MAIN ST", tn="2"))
    run = load(county, tn("3 MAIN ST", tn="1"), tn("6 MAIN ST", tn="2"), tn("8 MAIN ST", tn="3"))
    figures = run.comparisons["ali_centerline"]
    assert (figures["new"], figures["fixed"]) == (1, 1)
    new = run.failures.get(is_new=True)
    assert (new.position, new.place.geom_type, new.place.srid) == (2, "Point", 4326)


def test_a_run_that_fails_publishes_nothing_and_the_next_clears_it_away(county, settings):
    settings.WHEN_RUN_PUBLISHED = ["no.such.function"]
    with pytest.raises(AssertionError):
        load(county, MAIN, tn("1 MAIN ST"))
    assert not Run.objects.exists()
    assert not Dataset.objects.exists()
    settings.WHEN_RUN_PUBLISHED = []
    assert load(county, MAIN, tn("1 MAIN ST")).number == 1
    assert len(default_storage.listdir("runs")[0]) == 1


@pytest.mark.slow
def test_a_stored_run_is_the_engine_s_report_and_keeps_its_files(county):
    run, folder = load_demo(county), DEMO / "month1"
    files = readers.Files(folder / "msag.xlsx", folder / "ali.csv", folder / "gis.gdb.zip")
    fresh = matching.check(readers.read_files(files, readers.read_mapping(None)).tables, today=run.date)
    for name, stored in stored_results.load_report(run).results.items():
        assert (stored.rates, stored.causes) == (fresh.results[name].rates, fresh.results[name].causes)
        pd.testing.assert_frame_equal(stored.records.astype(str), fresh.results[name].records.astype(str))
    kept = {Path(name).name: name for dataset in run.datasets.all() for name in dataset.originals}
    assert sorted(kept) == ["gis.gdb.zip", "msag.xlsx"]
    with default_storage.open(kept["msag.xlsx"]) as file:
        assert file.read() == files.msag.read_bytes()
