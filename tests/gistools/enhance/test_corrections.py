import pytest
import shapely

from gistools.enhance.corrections import GisRequest
from tests.gistools.enhance.support import County
from tests.gistools.validate.support import GROUND, area, point, road
from tests.support.builder import TODAY

ID = "ADDRESS_POINT_{}@example.org"
OAK = ID.format(7)
HOUSE = point("12 OAK", st_post_type="STREET", id=ID.format(7), at=(50, 50), Country="US", Longitude="-97")
RENAME = {"Street": ("OAK", "Elm"), "StreetType": ("STREET", "Avenue")}


def at(x, y):
    return GROUND.to_wgs84(shapely.Point(x, y))[()]


def request(action="change", fields=RENAME, nguid=OAK, label="12 OAK STREET", role="points", **more):
    old, new = ({name: pair[end] for name, pair in fields.items()} for end in (0, 1))
    return GisRequest(role, nguid, action, label, old, new, **more)


def corrected(*corrections, features=(HOUSE,), steps=("corrections",), **asked):
    """The result, which a second run must leave as it is."""
    county = County(*features, standard="oklahoma")
    once = county.enhanced(*steps, corrections=corrections, **asked)
    twice = once.enhanced(*steps, corrections=corrections, **asked)
    assert twice.changes.empty
    once.found_again = twice.found
    return once


def test_a_new_name_reaches_every_field_that_repeats_it_in_the_standards_spelling():
    filled = County(HOUSE, standard="oklahoma").enhanced().features
    county = corrected(
        request(label="12 OAK ST", fields=RENAME | {"LgcyStreet": ("OAK", "ELM"), "LgcyType": ("ST", "AVE")}),
        features=filled,
    )
    assert county.points("st_name", "street", "full_name", "address", "legacy_address") == [
        "ELM|ELM|ELM AVENUE|12 ELM AVENUE|12 ELM AVE"
    ]
    assert (county.faults("name-parts", "legacy-mismatch", "value-domain"), county.found_again) == ([], [])


def test_a_new_name_reaches_legacy_fields_that_were_filled_after_the_request():
    county = corrected(request(), features=County(HOUSE, standard="oklahoma").enhanced().features)
    assert county.points("st_name", "street", "legacy_address") == ["ELM|ELM|12 ELM AVE"]
    assert county.found_again == []


@pytest.mark.parametrize(
    ("correction", "features", "finding"),
    [
        (request(fields={"ESN": ("5", "6")}), [HOUSE], "stale"),
        (request(fields={"ESN": ("1", "6")}, label="14 OAK STREET"), [HOUSE], "stale"),
        (request(fields=RENAME | {"ESN": ("5", "6")}), [HOUSE], "stale"),
        (request(fields=RENAME | {"ESN": ("1", "123456")}), [HOUSE], "too-wide"),
        (request(fields={"Zone": ("1", "6")}), [HOUSE], "no-field"),
        (request(nguid="other"), [HOUSE], "nguid-missing"),
        (request(), [HOUSE, HOUSE], "nguid-repeated"),
        (request("delete", {"ESN": ("5", "")}), [HOUSE], "stale"),
        (request(role="centerlines"), [HOUSE], "no-field"),
    ],
)
def test_a_request_that_does_not_fit_the_feature_changes_nothing(correction, features, finding):
    county = corrected(correction, features=features)
    assert (county.changes.empty, list(county.findings["finding"])) == (True, [finding])


def test_a_request_that_was_carried_out_by_hand_is_nothing_to_do():
    county = corrected(request(fields={"ESN": ("5", "001")}))
    assert (county.changes.empty, county.found) == (True, [])


def test_no_step_undoes_a_correction():
    zones = area("esz", (0, 0, 999, 999), esn="1", Country="US"), area("esz", (999, 0, 1999, 999), esn="6")
    asked = {"features": [HOUSE, *zones], "steps": ("corrections", "esn"), "overwrite": True}
    county = corrected(request(fields={"ESN": ("1", "6")}), **asked)
    assert (county.points("esn"), list(county.findings["finding"])) == (["6"], ["kept"])


def test_a_range_is_changed_and_a_feature_deleted():
    change = request(fields={"Add_L_To": ("99", "199")}, nguid="c1", label="OAK", role="centerlines")
    county = corrected(change, request("delete", {}), features=[road("OAK", (1, 99)), HOUSE, point()])
    assert (county.roads("to_l", "updated"), county.points("id")) == ([f"199|{TODAY}"], ["P2"])
    assert "12 OAK STREET" in list(county.changes["old"])


NEW = {"Address": ("", "14"), "Street": ("", "Oak"), "StreetType": ("", "Street"), "ESN": ("", "1")}
INSERT = request("insert", NEW, "", "14 Oak Street", shape=at(80, 50), is_proposed=True)
MOVE = request("move", {}, shape=at(50, -50), is_proposed=True, moves_from=at(50, 50))


def test_an_estimated_place_does_not_enter_the_map_unasked():
    county = corrected(INSERT, MOVE)
    assert (county.changes.empty, list(county.findings["finding"])) == (True, ["unplaced"] * 2)


def test_accepted_estimates_are_drawn_numbered_dated_and_listed():
    county = corrected(INSERT, MOVE, accept_proposed=True)
    assert county.points("id", "number", "st_name", "Country", "updated") == [
        f"{ID.format(7)}|12|OAK|US|{TODAY}",
        f"{ID.format(8)}|14|OAK|US|{TODAY}",
    ]
    places = shapely.get_coordinates([row["shape"] for _, row in county.features])
    assert places.round().tolist() == [[50, -50], [80, 50]]
    assert [float(each) for each in county.points("Longitude")] == pytest.approx(
        [at(50, 0).x, at(80, 0).x], abs=1e-6
    )
    assert (list(county.findings["finding"]), county.found_again) == (["estimated"] * 2, [])


def test_a_point_that_someone_has_moved_since_stays_there():
    county = corrected(
        MOVE, features=[(HOUSE[0], HOUSE[1] | {"shape": shapely.Point(60, -70)})], accept_proposed=True
    )
    assert (county.changes.empty, list(county.findings["finding"])) == (True, ["stale"])


@pytest.mark.parametrize(
    ("insert", "finding"),
    [
        (request("insert", NEW, ""), "unplaced"),
        (request("insert", NEW | {"ESN": ("", "123456")}, "", shape=at(1, 1), is_proposed=True), "too-wide"),
    ],
)
def test_half_a_feature_is_never_added(insert, finding):
    county = corrected(insert, accept_proposed=True)
    assert (county.points("number"), list(county.findings["finding"])) == (["12"], [finding])
