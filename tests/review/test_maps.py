import pytest
import shapely

from fileio.errors import InputError
from msagsync import environment
from review.dashboard import maps
from tests.support.builder import FEET, point, road, tn
from tests.support.datasets import load

ROADS = (
    road("MAIN ST", left=(1, 99), line=[(0, 0), (500, 0.01), (1000, 0)]),
    road("MAIN ST", left=(101, 199), line=[(1000, 0), (2000, 0)]),
    road("ELM ST", left=(1, 99), line=[(0, 5000), (1500, 5000)]),
    road("UNDRAWN ST", left=(1, 99)),
)
NUMBERS = (tn("1 MAIN ST"), tn("2 MAIN ST"), tn("2 MAIN ST"), tn("4 ELM ST"), tn("5 NOWHERE AVE"))
NORTH = f"0,{4000 * FEET},1,1"


@pytest.fixture
def get(client_for, viewer):
    client = client_for(viewer)
    return lambda layer, **query: client.get(
        f"/j/county/map/{layer}.geojson", {"comparison": "ali_centerline"} | query
    )


def values(response, name):
    return [feature["properties"][name] for feature in response.json()["features"]]


def test_streets_come_one_to_a_name_simplified_and_within_the_box(county, get):
    load(county, *ROADS, *NUMBERS)
    assert values(get("streets"), "street") == ["MAIN ST", "ELM ST"]
    assert [len(line) for line in get("streets").json()["features"][0]["geometry"]["coordinates"]] == [2, 2]
    assert values(get("streets", bbox=NORTH), "street") == ["ELM ST"]
    assert values(get("streets", bbox="50,50,51,51"), "street") == []


def test_a_street_can_be_picked_out_however_it_is_spelled(county, get):
    load(county, *ROADS, *NUMBERS)
    assert values(get("streets", street="Elm Street"), "chosen") == [False, True]


def test_failures_at_one_place_are_one_mark_and_those_with_no_place_are_owned_up_to(county, get):
    load(county, *ROADS, *NUMBERS)
    everything = get("failures")
    assert values(everything, "address") == ["2 MAIN ST, ADA", "4 ELM ST, ADA"]
    assert values(everything, "records") == [2, 1]
    assert everything.json()["note"] == "1 failure could not be placed on the map."
    assert values(get("failures", bbox=NORTH), "address") == ["4 ELM ST, ADA"]
    assert values(get("failures", cause=values(everything, "cause")[0]), "records") == [2]


def test_a_capped_view_keeps_the_largest_and_says_so(county, get, monkeypatch):
    load(county, *ROADS, *NUMBERS)
    monkeypatch.setattr(maps, "MOST_SEGMENTS", 2)
    monkeypatch.setattr(maps, "MOST_MARKS", 1)
    assert values(get("streets"), "street") == ["MAIN ST"]
    assert "2 of 3 segments" in get("streets").json()["note"]
    assert get("streets", bbox=NORTH).json()["note"] == ""
    assert values(get("failures"), "records") == [2]
    assert "1 largest of 2 marks" in get("failures").json()["note"]


def test_broken_geometry_is_passed_over_and_a_line_in_parts_is_drawn_whole(county, get):
    parted = shapely.MultiLineString([[(0, 0), (0, 1)], [(3, 0), (3, 1)]]).wkb
    shapes = {"A ST": parted, "B ST": b"broken", "C ST": shapely.LineString().wkb}
    load(county, *(road(name, left=(1, 9), geometry=shape) for name, shape in shapes.items()), *NUMBERS)
    assert values(get("streets"), "street") == ["A ST"]
    assert get("streets").json()["bbox"] == [0, 0, 3, 1]


def test_one_stray_feature_does_not_widen_the_first_view(county, get):
    stray = road("STRAY ST", left=(1, 9), geometry=shapely.LineString([(-90, 40), (-90, 40.01)]).wkb)
    load(county, *ROADS * 80, stray, *NUMBERS)
    assert get("streets").json()["bbox"] == pytest.approx([0, 0, 2000 * FEET, 5000 * FEET])


@pytest.mark.parametrize(
    "records", [(), (road("MAIN ST", left=(1, 9)), *NUMBERS), (point("1 MAIN ST"), tn("1 MAIN ST"))]
)
def test_with_no_geometry_there_is_nothing_to_draw(county, get, records):
    if records:
        load(county, *records)
    for layer in ("streets", "failures"):
        given = get(layer, comparison="ali_centerline" if len(records) > 2 else "ali_point").json()
        assert (given["features"], given.get("bbox")) == ([], None)


@pytest.mark.parametrize("box", ["1,2,3", "a,b,c,d", "nan,0,1,1", "0,0,inf,1", "1,1,0,0"])
def test_an_unreadable_box_is_refused(county, get, box):
    load(county, *ROADS, *NUMBERS)
    assert get("streets", bbox=box).status_code == get("failures", bbox=box).status_code == 400


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("", []),
        ("http://127.0.0.1:8080/{z}/{x}/{-y}.png?key=1", ["http://127.0.0.1:8080"]),
        ("https://{s}.tiles.example/{z}/{y}/{x}", ["https://*.tiles.example"]),
    ],
)
def test_only_the_tile_servers_origin_is_allowed(monkeypatch, url, allowed):
    monkeypatch.setenv("MSAGSYNC_TILE_URL", url)
    assert environment.tile_server() == (url, allowed)


@pytest.mark.parametrize(
    "url", ["tiles.example/{z}/{x}/{y}", "https://tiles.example/", "https://a; b/{z}/{x}/{y}"]
)
def test_an_unusable_tile_url_is_refused(monkeypatch, url):
    monkeypatch.setenv("MSAGSYNC_TILE_URL", url)
    with pytest.raises(InputError, match="MSAGSYNC_TILE_URL must look like"):
        environment.tile_server()
