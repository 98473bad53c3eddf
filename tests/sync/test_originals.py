"""MSAG and GIS files are kept byte for byte, by `load` and by the pages, unless names are in them."""

import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
from django.core.files.storage import default_storage

from msagsync.console.loader import load
from sync.runs.datasets import original_names
from tests.fileio.readers.support import ALI, LINE, MSAG, POINT, RANGES, ROAD, SPOT, layer, save, workbook
from tests.support.uploads import confirm, files_holding, upload

NAMES = ["ZEBEDEE", "YARROW"]
PLACES = [
    ["Add_Number", "St_Name", "Landmark Name", "Long", "Lat"],
    ["12", "Main", "Town Hall", "-96.7", "34.7"],
]


def zipped(folder):
    return Path(shutil.make_archive(folder, "zip", folder))


def shapefile(folder):
    save(folder / "roads.shp.xml", "<metadata/>")
    return layer(folder / "roads.shp", ROAD, [LINE])


def gdb(folder):
    road = ROAD | {field: [float(ROAD[field][0])] for field in RANGES}  # it has no 64-bit integers
    return layer(folder / "county.gdb", road, [LINE], "Roads", driver="OpenFileGDB")


def layers(folder):
    shapefile(folder)
    save(folder / "addresses.csv", PLACES)
    return folder


def zip_with_notes(folder):
    save(folder / "readme.txt", "Exported from the county map.\nAsk the office for more.\n")
    return zipped(layers(folder))


KINDS = {
    "gpkg": lambda folder: layer(folder / "gis.gpkg", ROAD, [LINE]),
    "geojson": lambda folder: layer(folder / "gis.json", POINT, [SPOT], driver="GeoJSON"),
    "shapefile": shapefile,
    "shapefile by its dbf": lambda folder: shapefile(folder).with_suffix(".dbf"),
    "gdb": gdb,
    "gdb zip": lambda folder: zipped(gdb(folder).parent),
    "flat gdb zip": lambda folder: zipped(gdb(folder)),
    "folder": layers,
    "zip": zip_with_notes,
    "csv": lambda folder: save(folder / "points.csv", PLACES),
    "address list": lambda folder: save(folder / "points.csv", [row[:3] for row in PLACES]),
    "xlsx": lambda folder: workbook(folder / "points.xlsx", Points=PLACES),
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "given").mkdir()
    return tmp_path / "given"


@pytest.fixture(params=["load", "pages"])
def bring(request, county, client_for, editor):
    """Import one slot's file or folder. Gives the kept files' content by name."""

    def bring(slot, path):
        if request.param == "load":
            load(county.slug, {slot: path}, None)
        else:
            parts = tuple(parts_of(path))
            client = client_for(editor)
            confirm(client, upload(client, **{slot: parts}))
        names = original_names(county.datasets.first())
        return {
            Path(name).name: Path(default_storage.path(kept)).read_bytes() for name, kept in names.items()
        }

    return bring


def parts_of(path):
    if path.suffix in (".shp", ".dbf"):
        return path.parent.iterdir()
    return path.iterdir() if path.is_dir() else [path]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_gis_is_kept_byte_for_byte(bring, folder, kind):
    path = KINDS[kind](folder)
    assert bring("gis", path) == {part.name: part.read_bytes() for part in parts_of(path)}


@pytest.mark.parametrize("pack", [Path, zipped])
@pytest.mark.parametrize("name", ["ali.csv", "service addresses.csv", "extract.dat", "ali.xlsx", "ali.gpkg"])
def test_an_ali_among_the_layers_is_not_kept_and_the_layers_are(bring, folder, settings, pack, name):
    roads = layer(folder / "roads.gpkg", ROAD, [LINE])
    layer(roads, POINT, [SPOT], "AddressPoints")
    if name.endswith("gpkg"):
        layer(folder / name, {header: cells for header, *cells in zip(*ALI, strict=True)}, [SPOT, SPOT])
    else:
        workbook(folder / name, ALI=ALI) if name.endswith("xlsx") else save(folder / name, ALI)
    assert bring("gis", pack(folder)) == {"roads.gpkg": roads.read_bytes()}
    assert files_holding(NAMES, settings.MEDIA_ROOT, settings.HOME) == []


def test_of_several_zips_one_with_an_ali_costs_no_layer(bring, folder, tmp_path):
    for name in ("roads", "points"):
        (tmp_path / name).mkdir()
    layer(tmp_path / "roads" / "roads.gpkg", ROAD, [LINE])
    layer(tmp_path / "points" / "points.gpkg", POINT, [SPOT])
    save(tmp_path / "points" / "ali.csv", ALI)
    for name in ("roads", "points"):
        shutil.move(zipped(tmp_path / name), folder)
    assert set(bring("gis", folder)) == {"roads.gpkg", "points.gpkg"}


def test_a_layer_with_subscribers_is_imported_without_them(bring, folder, settings, county):
    assert bring("gis", layer(folder / "gis.gpkg", POINT | {"Customer": [ALI[1][1]]}, [SPOT])) == {}
    assert "No copy is kept" in " ".join(county.datasets.get().sources[0]["notices"])
    assert files_holding(NAMES, settings.MEDIA_ROOT, settings.HOME) == []


@pytest.mark.parametrize("state", ["visible", "hidden"])
def test_an_msag_workbook_that_also_holds_the_ali_is_not_kept(bring, folder, settings, state):
    book = openpyxl.load_workbook(workbook(folder / "both.xlsx", MSAG=MSAG, ALI=ALI))
    book["ALI"].sheet_state = state
    book.save(folder / "both.xlsx")
    assert bring("msag", folder / "both.xlsx") == {}
    assert files_holding(NAMES, settings.MEDIA_ROOT, settings.HOME) == []


def test_several_files_download_as_one_zip(county, folder, client_for, viewer, tmp_path):
    load(county.slug, {"gis": shapefile(folder)}, None)
    response = client_for(viewer).get(f"/j/county/imports/datasets/{county.datasets.get().pk}/original/")
    with zipfile.ZipFile(save(tmp_path / "got.zip", response.getvalue())) as archive:
        got = {name: archive.read(name) for name in archive.namelist()}
    assert got == {part.name: part.read_bytes() for part in folder.iterdir()}
