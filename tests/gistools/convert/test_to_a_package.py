"""A rural county's own layers reach a submission by the commands alone."""

import shapely

from msagsync.cli import main
from tests.fileio.readers.support import layer, save
from tests.gistools.convert.support import Converted, areas

CONSTANTS = {
    "State": "OK",
    "Country": "US",
    "County": "PONTOTOC COUNTY",
    "InitiSrce": "GIS",
    "InitiDate": "2020-01-01",
    "RevEditor": "GIS",
    "Agency_ID": "psap.5578.ok.gov",
    "esz.Agency": "ADA",
    "Avcard_URI": "https://example.org/card",
    "ServiceURI": "sip:sos@example.org",
    "ServiceURN": "urn:service:sos",
}


def own_layers(folder):
    whole, town = shapely.box(-97, 35, -96.98, 35.02), shapely.box(-96.99, 35, -96.98, 35.02)
    lines = ["LINESTRING (-96.999 35.01, -96.99 35.01)", "LINESTRING (-96.99 35.01, -96.985 35.01)"]
    ranges = {"L_LOW": [1, 101], "L_HIGH": [99, 199], "R_LOW": [2, 100], "R_HIGH": [98, 198]}
    house = {"HOUSE": ["51"], "STREET": ["COUNTY ROAD 1550"]}
    return [
        layer(folder / "roads.gpkg", {"ROADNAME": ["CR 1550", "N Main St"], **ranges}, lines, "roads"),
        layer(folder / "addresses.gpkg", house, ["POINT (-96.995 35.0102)"], "addresses"),
        areas(folder, "ESZ", [whole], ESN=1, FIRE="F", LAW="L", EMS="E", PSAP="ADA", COMMUNITY="ADA"),
        areas(folder, "CityLimits", [town], NAME="ADA"),
        areas(folder, "Outline", [whole], NAME="Pontotoc"),
    ]


def test_oklahoma(tmp_path, capsys):
    def run(command, gis, out, *options):
        return main(
            [command, str(tmp_path / gis), "--standard=oklahoma", f"--out={tmp_path / out}", *options]
        )

    options = [f"--set={name}={value}" for name, value in CONSTANTS.items()]
    options += ["--agency=psap.5578.ok.gov", "--layer=provisioning=Outline"]
    Converted(tmp_path / "a.gdb", "oklahoma", *own_layers(tmp_path), *options)
    assert run("enhance", "a.gdb", "b.gdb") == 0
    printed = capsys.readouterr().out
    assert "still have blanks" not in printed
    assert "domain" not in printed.partition("Notice")[2]
    assert run("package", "b.gdb", "county.zip") == 1
    assert run("enhance", "b.gdb", "c.gdb", "--only=dead-ends") == 0
    assert run("package", "c.gdb", "county.zip") == 0


def test_what_is_left_to_do_is_named(tmp_path, capsys):
    options = ["--agency=example.org", "--set=County=Pontotoc", "--set=State=ok"]
    converted = Converted(tmp_path / "a.gpkg", "oklahoma", *own_layers(tmp_path), *options)
    assert main(["enhance", str(converted.path), "--standard=oklahoma", f"--out={tmp_path / 'b.gpkg'}"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert '"example.org" in the field DiscrpAgID, because it is not in the domain AGENCYID' in printed
    assert "values such as PONTOTOC COUNTY" in printed
    assert '"ok"' not in printed
    assert "--layer provisioning=NAME" in printed
    assert "points InitiSrce, InitiDate, RevEditor, Country, City" in printed


def test_enhance_refuses_a_file_that_is_not_gis_data(tmp_path, capsys):
    wrong = save(tmp_path / "map.ini", "[points]\ncrs = EPSG:2268\n")
    assert main(["enhance", str(wrong), "--standard=nena", f"--out={tmp_path / 'b.gpkg'}"]) == 2
    assert "no layer that enhance recognizes" in capsys.readouterr().err
