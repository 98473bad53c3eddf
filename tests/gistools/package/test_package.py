import csv
import hashlib
import json
import zipfile
from dataclasses import replace
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely

from fileio.columns.mapping_file import Mapping
from fileio.field_definitions import Domain
from fileio.geodata import read_geodata
from gistools.database.model import place
from gistools.database.reader import read_database
from gistools.package import Contact, write_package
from gistools.standards import load_standard
from msagsync.cli import main
from tests.fileio.geodata.support import SPOT, Copy, contents, features, ogrinfo
from tests.fileio.readers.support import layer
from tests.gistools.validate.conforming_database import Database, Outcome, field

CONTACT = ["--organization", "Ada & County 911", "--person", "Pat Doe", "--position", "Coordinator"]
CONTACT += ["--address", "Suite 2, 100 W 13th St, Ada, OK 74820", "--phone", "580-555-0100"]


class Package:
    def __init__(self, gis, standard, *options):
        self.path = gis.parent / "ada.zip"
        self.status = main(["package", str(gis), "--standard", standard, "--out", str(self.path), *options])
        if self.status == 0:
            with zipfile.ZipFile(self.path) as archive:
                self.files = {name: archive.read(name) for name in archive.namelist()}
            self.layers = read_geodata(self.path, Mapping()).layers

    def rows(self, name, *columns):
        lines = self.files[f"packaging/{name}.csv"].decode("utf-8-sig").splitlines()
        return [tuple(row[column] for column in columns) for row in csv.DictReader(lines)]

    def metadata(self, name):
        return ElementTree.fromstring(self.files[f"metadata/{name}.xml"])


def projected(database, path, crs):
    move = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return database.write(path, crs, lambda shapes: shapely.transform(shapes, move, interleaved=False))


def test_a_height_outlives_projecting_and_the_loss_of_m_is_a_finding(tmp_path):
    database = Database("nebraska")
    name, data = database.names["points"], read_geodata(database.write(tmp_path / "a.gdb"), Mapping())
    spot = features(data.layers[name].values, "POINT ZM (700000 4500000 350.5 2)", name, "EPSG:26914")
    package = Package(Copy(tmp_path / "gis.gdb", spot).path, "nebraska")
    assert shapely.from_wkb(package.layers[name].geometry[0].as_py()).z == 350.5
    assert package.rows("findings", "finding") == [("measures-dropped",)]


@pytest.mark.parametrize("standard", ["nena", "iowa", "nebraska", "oklahoma"])
def test_the_zip_validates_as_ready_and_its_checksums_cover_every_file(tmp_path, standard):
    package = Package(Database(standard).write(tmp_path / "gis.gdb"), standard)
    assert package.status == 0
    outcome = Outcome(package.path, standard, tmp_path / "findings")
    assert outcome.status == 0 and not outcome.of("domain-definition")
    assert json.loads(package.files["validation/summary.json"])["counts"] == outcome.summary["counts"]
    sums = package.files.pop("SHA256SUMS").decode()
    assert sums == "".join(
        f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in package.files.items()
    )


@pytest.mark.parametrize("file", ["gis.gpkg", "geojson", "shapefiles"])
def test_oklahoma_gets_its_feature_dataset_names_and_domains_from_any_format(tmp_path, file):
    database = Database("oklahoma")
    database.names["centerlines"] = "Roads"
    if file == "shapefiles":
        gis = Copy(tmp_path / file, read_geodata(database.write(tmp_path / "gis.gdb"), Mapping())).path
    else:
        gis = database.write(tmp_path / file)
    package = Package(gis, "oklahoma")
    assert package.status == 0
    assert (
        json.loads(package.files["validation/summary.json"])["verdict"]
        == "Ready: no critical findings, 0 warnings."
    )
    assert ("Roads", "ROAD_CENTERLINE") in package.rows("changes", "old", "new")
    inside = f"/vsizip/{package.path}/ada.gdb"
    assert ogrinfo(inside).split("Group NG911:\n")[1].count("  Layer: ") == len(database.names)
    assert "SUBMIT: String (1.0), domain name=YESNO" in ogrinfo(inside, "-so", "ROAD_CENTERLINE")


def test_a_critical_finding_writes_nothing_and_says_how_to_see_it(tmp_path, capsys):
    database = Database("oklahoma")
    database.add("points")
    gis = database.write(tmp_path / "gis.gdb")
    before = contents(tmp_path)
    assert Package(gis, "oklahoma", "--layer", "fire=ESB_FIRE_BOUNDARY").status == 1
    assert contents(tmp_path) == before
    said = capsys.readouterr().out
    assert "id-duplicate" in said and "Not ready" in said
    assert (
        f"msagsync validate {gis} --standard oklahoma --layer fire=ESB_FIRE_BOUNDARY --out findings" in said
    )


def test_data_with_nothing_to_submit_is_refused(tmp_path, capsys):
    database = Database("nebraska")
    database.rows["points"].clear()
    assert Package(database.write(tmp_path / "gis.gdb"), "nebraska").status == 2
    assert "has no features to submit" in capsys.readouterr().err


def test_data_that_passes_only_in_its_own_format_is_refused(tmp_path, capsys):
    data = read_geodata(Database("oklahoma").write(tmp_path / "gis.gdb"), Mapping())
    wrong = Domain("YESNO", {"Y": "Yes", "M": "Maybe"})
    package = Package(Copy(tmp_path / "gis.gpkg", replace(data, domains={"YESNO": wrong})).path, "oklahoma")
    assert package.status == 1 and not package.path.exists()
    assert "gis.gpkg passed, but the geodatabase made from it does not pass" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("standard", "mark"), [("oklahoma", {"SUBMIT": "N"}), ("iowa", {"GC_Exception": "999"})]
)
def test_what_is_not_to_be_submitted_is_left_out_and_listed(tmp_path, standard, mark):
    database = Database(standard)
    spec = database.standard.layers["points"]
    database.fields["points"] |= {name: field(name, "text", 50) for name in ("Customer", "Gate")}
    database.rows["points"][0] |= {"Customer": "QUILL ZEBEDEE", "Gate": "north"}
    nguid = spec.field_for("id").name
    database.add("points", **mark, **{nguid: database.rows["points"][0][nguid].replace("1", "2")})
    gis = layer(database.write(tmp_path / "gis.gdb"), {"Owner": ["YARROW"]}, [SPOT], "Wells")
    package = Package(gis, standard)
    assert package.layers[spec.name].values["Gate"].to_pylist() == ["north"]
    assert not any(word in data for data in package.files.values() for word in (b"ZEBEDEE", b"YARROW"))
    assert package.rows("findings", "layer", "fid", "field", "finding") == [
        ("Wells", "", "", "left-out"),
        (spec.name, "2", "", "left-out"),
        (spec.name, "", "Customer", "left-out"),
    ]


def test_other_coordinates_are_projected_into_the_standards(tmp_path):
    database = Database("missouri")
    wanted = read_geodata(database.write(tmp_path / "degrees.gdb"), Mapping()).layers
    package = Package(projected(database, tmp_path / "feet.gdb", "EPSG:2267"), "missouri")
    for name, each in package.layers.items():
        new, old = (shapely.bounds(shapely.from_wkb(one.geometry.to_numpy())) for one in (each, wanted[name]))
        assert each.crs == "EPSG:4326" and np.allclose(new, old, rtol=0, atol=1e-8)
    assert len(package.rows("changes", "step")) == len(wanted)


def test_nebraskas_state_plane_is_kept_and_described(tmp_path):
    database = Database("nebraska")
    gis = database.write(tmp_path / "gis.gdb", "EPSG:26852", lambda shapes: shapely.points([[2.5e6, 3.8e5]]))
    package = Package(gis, "nebraska")
    metadata = package.metadata(database.names["points"])
    assert "EPSG:26852" in metadata.findtext("spref/horizsys/planar/gridsys/othergrd")
    assert -98 < float(metadata.findtext("idinfo/spdom/bounding/westbc")) < -96


def test_the_metadata_has_fgdcs_mandatory_elements_from_the_data_and_the_flags(tmp_path):
    package = Package(Database("oklahoma").write(tmp_path / "gis.gdb"), "oklahoma", *CONTACT)
    metadata, roads = package.metadata("ROAD_CENTERLINE"), package.layers["ROAD_CENTERLINE"]
    assert [each.tag for each in metadata] == [
        "idinfo",
        "dataqual",
        "spdoinfo",
        "spref",
        "eainfo",
        "metainfo",
    ]
    mandatory = ["citation", "descript", "timeperd", "status", "spdom", "keywords", "accconst", "useconst"]
    assert [each.tag for each in metadata.find("idinfo")][:8] == mandatory
    assert all(len(each) or each.text.strip() for each in metadata.iter())
    box = [float(metadata.findtext(f".//{side}bc")) for side in ("west", "south", "east", "north")]
    assert box == pytest.approx(shapely.from_wkb(roads.geometry[0].as_py()).bounds, abs=1e-7)
    assert metadata.findtext(".//begdate") == "20200131"
    assert [each.text for each in metadata.iter("attrlabl")] == roads.values.column_names
    assert [each.text for each in metadata.iterfind(".//attr[attrlabl='SUBMIT']//edomv")] in (
        ["Y", "N"],
        ["N", "Y"],
    )
    contact = [each.text for each in metadata.find("metainfo/metc").iter() if not len(each)]
    assert "|".join(contact) == (
        "Ada & County 911|Pat Doe|Coordinator|mailing|Suite 2, 100 W 13th St|Ada|OK|74820|580-555-0100"
    )
    assert ElementTree.fromstring(roads.documentation).findtext(".//origin") == "Ada & County 911"


def test_no_contact_or_accuracy_is_made_up(tmp_path, capsys):
    database = Database("nebraska")
    metadata = Package(database.write(tmp_path / "gis.gdb"), "nebraska").metadata(database.names["points"])
    assert {each.text for each in metadata.find(".//cntinfo").iter() if not len(each)} == {
        "Unknown",
        "mailing",
    }
    assert metadata.find(".//posacc") is None and metadata.find(".//attracc") is None
    assert "--organization, --address, --phone" in capsys.readouterr().out


def test_only_an_earlier_package_is_replaced_and_only_when_told(tmp_path, capsys):
    gis = Database("nebraska").write(tmp_path / "gis.gdb")
    assert [Package(gis, "nebraska", *flags).status for flags in ([], [], ["--replace"])] == [0, 2, 0]
    assert Package(tmp_path / "ada.zip", "nebraska", "--replace").status == 2
    zipfile.ZipFile(tmp_path / "ada.zip", "w").close()
    assert Package(gis, "nebraska", "--replace").status == 2
    assert Package(gis, "nebraska", "--address", "Ada").status == 2
    assert main(["package", str(gis), "--standard", "nena", "--out", str(tmp_path / "ada")]) == 2
    said = capsys.readouterr().err
    for fix in ("Add --replace", "is the input", "is not a package", "needs a street", "not end in .zip"):
        assert fix in said


def test_layers_may_come_from_different_files(tmp_path):
    standard, database, read = load_standard("oklahoma"), Database("oklahoma"), []
    for month in ("May", "June"):
        for role in ("centerlines", "points"):
            database.rows[role][0]["Comment"] = month
        path = database.write(tmp_path / f"{month}.gdb")
        read.append(read_database(path, standard, Mapping(), today=date(2026, 1, 1)))
    may, june = read
    gis = replace(may.gis, layers=place([*may.gis.layers.values(), june.gis.layers["points"]]))
    both = replace(may, gis=gis, paths={**may.paths, "points": june.paths["points"]})
    assert write_package(both, tmp_path / "ada.zip", Contact()).written
    layers = read_geodata(tmp_path / "ada.zip", Mapping()).layers
    assert [layers[name].values["Comment"][0].as_py() for name in ("ROAD_CENTERLINE", "ADDRESS_POINT")] == [
        "May",
        "June",
    ]
