import random
import zipfile
from contextlib import suppress

import pytest

from fileio.errors import InputError
from tests.fileio.readers.support import (
    ALI,
    LINE,
    MSAG,
    POINT,
    ROAD,
    SPOT,
    layer,
    read_all,
    refusal,
    save,
    text,
    workbook,
)

OPTIONS = ["msag", "ali", "gis", "centerlines", "points"]
JUNK = {
    "empty": b"",
    "only a mark": b"\xef\xbb\xbf\r\n",
    "only headers": text(MSAG[:1]),
    "noise": random.Random(1).randbytes(5000),
    "pdf": b"%PDF-1.7 and so on",
    "page": "<html><body>Please sign in</body></html>",
    "letter": "Dear coordinator,\nthe file follows.\n",
    "json": '{"error": 404}',
    "cut zip": b"PK\x03\x04" + bytes(50),
}


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("kind", JUNK)
def test_junk_gets_a_message_that_names_the_file(tmp_path, option, kind):
    assert "sent.dat" in refusal(**{option: save(tmp_path / "sent.dat", JUNK[kind])})


@pytest.mark.parametrize("option", OPTIONS)
def test_a_missing_file_and_an_empty_folder_are_named(tmp_path, option):
    assert "gone.csv does not exist" in refusal(**{option: tmp_path / "gone.csv"})
    (tmp_path / "hollow").mkdir()
    assert "hollow" in refusal(**{option: tmp_path / "hollow"})


@pytest.fixture
def files(tmp_path):
    points = [list(POINT), [str(values[0]) for values in POINT.values()]]
    return {
        "ali.csv": save(tmp_path / "ali.csv", ALI),
        "msag.xlsx": workbook(tmp_path / "msag.xlsx", Data=MSAG),
        "roads.gpkg": layer(tmp_path / "roads.gpkg", ROAD, [LINE]),
        "roads.geojson": layer(tmp_path / "roads.geojson", ROAD, [LINE]),
        "sites.shp": layer(tmp_path / "sites.shp", POINT, [SPOT]),
        "sites.dbf": tmp_path / "sites.dbf",
        "sites.csv": save(tmp_path / "sites.csv", points),
    }


@pytest.mark.parametrize(
    ("name", "given_as", "option"),
    [
        ("ali.csv", "msag", "--ali"),
        ("ali.csv", "points", "--ali"),
        ("ali.csv", "gis", "--ali"),
        ("ali.csv", "centerlines", "--ali"),
        ("msag.xlsx", "ali", "--msag"),
        ("msag.xlsx", "gis", "--msag"),
        ("roads.gpkg", "ali", "--gis"),
        ("roads.geojson", "msag", "--gis"),
        ("roads.gpkg", "points", "--centerlines"),
        ("sites.shp", "centerlines", "--points"),
        ("sites.csv", "centerlines", "--points"),
        ("sites.csv", "ali", "--points"),
        ("sites.dbf", "ali", "--points"),
    ],
)
def test_a_swapped_file_is_told_where_it_belongs(files, name, given_as, option):
    assert f"with {option}" in refusal(**{given_as: files[name]})


READ_AS = {"ali.csv": "ali", "msag.xlsx": "msag", "roads.gpkg": "gis", "roads.geojson": "gis"}
READ_AS |= {"sites.shp": "points", "sites.dbf": "points"}


@pytest.mark.parametrize("name", READ_AS)
def test_a_cut_file_is_refused(files, name):
    data = files[name].read_bytes()
    save(files[name], data[: -20 if len(data) < 1000 else len(data) // 2])
    assert "incomplete" in refusal(**{READ_AS[name]: files[name]})


@pytest.mark.parametrize("name", READ_AS)
def test_damage_anywhere_is_read_or_refused_and_never_a_crash(files, name):
    whole, chance = files[name].read_bytes(), random.Random(0)
    for _ in range(25):
        at = chance.randrange(len(whole))
        save(files[name], whole[:at] + chance.randbytes(4) + whole[at + 4 :] * chance.randrange(2))
        with suppress(InputError):
            assert read_all(**{READ_AS[name]: files[name]}).sources[0].rows > 0


def test_a_shapefile_names_the_part_that_it_lacks(files):
    files["sites.dbf"].unlink()
    assert "needs sites.dbf" in refusal(points=files["sites.shp"])


def test_encrypted_files_say_so(tmp_path):
    office = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(600, b"\0") + "EncryptedPackage".encode("utf-16-le")
    assert "is encrypted" in refusal(ali=save(tmp_path / "ali.xlsx", office))
    with zipfile.ZipFile(tmp_path / "gis.zip", "w") as archive:
        archive.writestr("gis.gpkg", "secret")
        archive.getinfo("gis.gpkg").flag_bits |= 1
    assert "is encrypted" in refusal(gis=tmp_path / "gis.zip")


def test_a_misspelled_geojson_feature_does_not_vanish(tmp_path):
    path = layer(tmp_path / "r.geojson", {name: values * 2 for name, values in ROAD.items()}, [LINE] * 2)
    save(path, path.read_text(encoding="utf-8").replace('"Feature"', '"feature"', 1))
    assert "damaged" in refusal(gis=path)
