import pytest
import shapely

from tests.gistools.convert.support import AGENCY, Converted, areas, refusal


def cell(x, y=0):
    return shapely.box(-97 + x / 8, 35 + y / 8, -97 + (x + 1) / 8, 35 + (y + 1) / 8)


def zones(folder, shapes=None, **fields):
    usual = {
        "ESN": [1, 1, 2],
        "FIRE": ["Ada", "ADA ", "Roff"],
        "LAW": "Sheriff",
        "EMS": ["Mercy", "Mercy", ""],
    }
    fields = {name: values for name, values in (usual | fields).items() if values is not None}
    return areas(folder, "ESZ", shapes or [cell(0), cell(1), cell(2)], **fields)


def test_each_agency_gets_one_boundary(tmp_path):
    done = Converted(tmp_path / "out.gpkg", "nena", zones(tmp_path, Agency_ID="psap.example.org"), *AGENCY)
    assert done.values("fire", "DsplayName", "NGUID", "Agency_ID") == [
        (name, f"urn:emergency:uid:gis:Fire:{number}:example.org", None)
        for number, name in ((1, "Ada"), (2, "Roff"))
    ]
    assert done.shapes("fire")[0].equals(cell(0) | cell(1))
    assert done.shapes("law")[0].equals(cell(0) | cell(1) | cell(2))
    assert done.values("ems", "DsplayName") == ["Mercy"]
    assert done.found("fid", "field") == [("zone-unserved", "3", "EMS")]
    assert len(done.features("esz")) == 3


def test_zones_of_one_esn_merge_where_the_standard_has_the_layer(tmp_path):
    done = Converted(tmp_path / "out.gdb", "oklahoma", zones(tmp_path, NOTE=["x", "y", "z"]), *AGENCY)
    assert done.values("esz", "ESN", "NOTE") == [("1", None), ("2", "z")]
    assert done.values("ESZ", "NOTE") == ["x", "y", "z"]
    assert done.features("fire").feature_dataset == "NG911"
    assert not done.again().changes


def test_zones_with_nguids_do_not_merge(tmp_path):
    ids = [f"ESZ_BOUNDARY_{number}@example.org" for number in (1, 2, 3)]
    assert (
        Converted(tmp_path / "out.gpkg", "oklahoma", zones(tmp_path, NGUID=ids)).values("esz", "NGUID_ESZ")
        == ids
    )


def test_the_mapping_names_the_fields(tmp_path):
    gis = zones(tmp_path, FIRE=None, FD="Volunteers", FD_ID=["a.org", "a.org", "b.org"])
    mapping = "[esz.fields]\nfire = FD\nlaw = none\n[fire.fields]\nAgency_ID = FD_ID"
    done = Converted(tmp_path / "out.gpkg", "missouri", gis, *AGENCY, mapping=mapping)
    assert done.values("fire", "DsplayName", "Agency_ID") == [
        ("Volunteers", "a.org"),
        ("Volunteers", "b.org"),
    ]
    assert not len(done.features("law"))


def test_two_likely_fields_are_a_question(tmp_path, capsys):
    assert "fire = FIRE_DEPT" in refusal(capsys, tmp_path, zones(tmp_path, FIRE_DEPT="Ada"))


def test_a_boundary_that_was_given_is_not_replaced(tmp_path):
    fire = areas(tmp_path, "Fire", [cell(5)], NAME="Own")
    done = Converted(tmp_path / "out.gpkg", "nena", zones(tmp_path), fire, *AGENCY)
    assert done.values("fire", "DsplayName") == ["Own"]


def test_a_zone_that_is_not_submitted_is_in_no_boundary(tmp_path):
    done = Converted(tmp_path / "out.gpkg", "nena", zones(tmp_path, SUBMIT=["Y", "N", ""]), *AGENCY)
    assert done.shapes("law")[0].equals(cell(0) | cell(2))


@pytest.mark.parametrize(("gap", "rings"), [(1e-9, 1), (1e-4, 2)])
def test_a_hairline_between_zones_closes_but_a_real_gap_does_not(tmp_path, gap, rings):
    west, south, east, north = cell(1).bounds
    dented = shapely.Polygon(
        [(west, south), (east, south), (east, north), (west, north), (west + gap, 35.05)]
    )
    done = Converted(tmp_path / "out.gpkg", "nena", zones(tmp_path, [cell(0), dented, cell(2)]), *AGENCY)
    [law] = done.shapes("law")
    assert (law.is_valid, shapely.get_num_geometries(law.boundary)) == (True, rings)


def test_an_invalid_zone_gives_a_valid_boundary_and_a_finding(tmp_path):
    west, south, east, north = cell(1).bounds
    bow = shapely.Polygon([(west, south), (east, north), (east, south), (west, north)])
    done = Converted(tmp_path / "out.gpkg", "nena", zones(tmp_path, [cell(0), bow, cell(2)]), *AGENCY)
    assert shapely.is_valid(done.shapes("law")).all()
    assert ("geometry-invalid", "2") in done.found("fid")
