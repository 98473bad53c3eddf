"""A run has the ESN polygons of its GIS, however that came into the store."""

import pytest
from django.core.files.storage import default_storage

from msagsync.cli import main
from sync.runs import stored_results
from sync.runs.create_run import latest_run
from sync.storage import file_store
from tests.fileio.readers.support import (
    ALI,
    EAST,
    LINE,
    MSAG,
    POINT,
    ROAD,
    SPOT,
    WEST,
    layer,
    save,
    zoned_county,
)
from tests.support.uploads import confirm, correct, upload


@pytest.fixture
def gis(tmp_path):
    return tmp_path / "gis.gpkg"


@pytest.fixture
def load(county, tmp_path, monkeypatch):
    """`msagsync load`, always with an ALI. Gives the run."""
    monkeypatch.setattr("msagsync.commands.load.open_store", lambda: None)

    def run(mapping="", **files):
        files["ali"] = save(tmp_path / "ali.csv", ALI)
        if mapping:
            files["mapping"] = save(tmp_path / "map.ini", mapping)
        assert main(["load", "county", *(f"--{slot}={path}" for slot, path in files.items())]) in (0, 1)
        return latest_run(county)

    return run


def esns(run):
    stored_results._prepared.cache_clear()
    zones = stored_results.prepared(run).tables.zones
    listed = [source["rows"] for source in run.summary["inputs"] if source["dataset"] == "zones"]
    assert listed == ([] if zones is None else [len(zones)])
    return None if zones is None else zones["esn"].tolist()


def as_release_1_stored_it(county):
    for stored in (*county.datasets.all(), *county.runs.all()):
        default_storage.delete(stored.path_of("zones.parquet"))
    for dataset in county.datasets.all():
        dataset.sources = [source for source in dataset.sources if source["dataset"] != "zones"]
        dataset.save()
    for run in county.runs.all():
        run.summary["inputs"] = [source for source in run.summary["inputs"] if source["dataset"] != "zones"]
        run.save()


def test_each_run_keeps_the_newest_zones_that_its_gis_datasets_had(load, gis, tmp_path, capsys):
    runs = [load(gis=zoned_county(gis)), load()]
    assert "ESN polygons: gis.gpkg, ESZ_BOUNDARY (2 records)" in capsys.readouterr().out
    runs.append(load(centerlines=layer(tmp_path / "roads.gpkg", ROAD, [LINE])))
    runs.append(load(centerlines=zoned_county(tmp_path / "new.gpkg", fields={"ESN": ["7", "8"]})))
    runs.append(load(gis=zoned_county(tmp_path / "bare.gpkg", "Lakes", {"NAME": ["A", "B"]})))
    assert list(map(esns, runs)) == [["101", "102"]] * 3 + [["7", "8"], None]


def test_the_mapping_is_remembered_across_a_file_that_has_no_zones(load, gis, tmp_path):
    zoned_county(gis, "Districts", {"CODE": ["7", "8"]})
    assert esns(load("[zones]\nlayer = Districts\nesn = CODE", gis=gis)) == ["7", "8"]
    assert esns(load(points=layer(tmp_path / "points.gpkg", POINT, [SPOT]))) == ["7", "8"]
    assert esns(load(gis=gis)) == ["7", "8"]
    assert esns(load(gis=zoned_county(tmp_path / "renamed.gpkg"))) == ["101", "102"]


def test_none_turns_off_the_zones_of_an_older_dataset_too(load, gis):
    load(gis=zoned_county(gis))
    assert esns(load("[zones]\nlayer = none", centerlines=gis)) is None
    assert esns(load(gis=gis)) is None


def test_an_upload_shows_the_zones_and_imports_them_though_its_file_is_not_kept(
    client_for, editor, county, gis
):
    layer(zoned_county(gis), {"CUSTOMER": ["QUILL ZEBEDEE"], "TN": ["5552000001"]}, None, "subscribers")
    client = client_for(editor)
    staged = upload(client, msag=MSAG, gis=gis)
    assert "ESZ_BOUNDARY · 2 records" in client.get(staged.get_absolute_url()).text
    confirm(client, staged)
    assert county.datasets.get(kind="points").originals == []
    assert esns(county.runs.get()) == ["101", "102"]
    assert "ESN polygons" in client.get("/j/county/report/").text


def test_an_upload_says_why_a_layer_was_not_used_and_lets_it_be_chosen(client_for, editor, county, gis):
    client = client_for(editor)
    staged = upload(client, msag=MSAG, gis=zoned_county(gis, fields={"CODE": ["7", "8"]}))
    assert staged.ready
    assert "choose it and then choose its ESN field" in client.get(staged.get_absolute_url()).text
    correct(client, staged, {"zones-layer": "ESZ_BOUNDARY"})
    assert not staged.ready
    correct(client, staged, {"zones-column1": "esn"})
    confirm(client, staged)
    assert esns(county.runs.get()) == ["7", "8"]


@pytest.mark.parametrize("form", ["gpkg", "shapefiles"])
def test_a_store_of_release_1_gets_them_from_its_originals_at_the_next_run(load, county, tmp_path, form):
    if form == "gpkg":
        gis = zoned_county(tmp_path / "gis.gpkg")
    else:
        (gis := tmp_path / "gis").mkdir()
        layer(gis / "roads.shp", ROAD, [LINE])
        layer(gis / "esn.shp", {"ESN": ["101", "102"]}, [WEST, EAST])
    inputs = load(gis=gis).summary["inputs"]
    as_release_1_stored_it(county)
    after = load()
    assert (esns(county.runs.get(number=1)), esns(after)) == (None, ["101", "102"])
    assert after.summary["inputs"] == inputs


@pytest.mark.parametrize("fault", ["missing", "damaged"])
def test_an_original_that_cannot_be_read_costs_only_the_zones(load, county, gis, fault):
    load(gis=zoned_county(gis))
    as_release_1_stored_it(county)
    [original] = county.datasets.get(kind="points").originals
    default_storage.delete(original)
    if fault == "damaged":
        file_store.save_files(original.rpartition("/")[0], {"gis.gpkg": save(gis, b"SQLite format 3\0")})
    run = load()
    assert (run.number, esns(run)) == (2, None)
    assert " ".join(run.summary["notices"]).count("the stored copy of gis.gpkg could not be read") == 1


def test_a_gis_that_had_no_zones_is_not_opened_again(load, tmp_path, monkeypatch):
    load(gis=layer(tmp_path / "roads.gpkg", ROAD, [LINE]))
    monkeypatch.setattr("sync.runs.zones._from_original", lambda *_: pytest.fail("It was opened."))
    assert load().number == 2
