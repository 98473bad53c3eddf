"""Every check has a title in words, and can title one item from its subject and layer."""

import pytest
import shapely

from gistools.validate.checks import CHECKS
from tests.gistools.validate.support import area, point, road, run

WEST, EAST = (0, 0, 1000, 1000), (1000, 0, 2000, 1000)
ESN_POLYGONS = area("esz", WEST, esn=1), area("esz", EAST, esn=2)
COUNTY = area("provisioning", WEST)


@pytest.mark.parametrize("check", CHECKS.values(), ids=CHECKS)
def test_every_check_has_a_title_and_titles_its_items(check):
    item = check.item_title("MAIN {ST}", "roads")
    assert "MAIN {ST}" in item or "roads" in item
    for title in (check.title, item):
        assert title[0].isupper()
        assert not title.endswith(".")
        assert not title.startswith(check.name)
    assert check.item_title("", "roads") == f"{check.title} in the layer roads"


def test_no_two_checks_share_a_title():
    assert len({check.title for check in CHECKS.values()}) == len(CHECKS)
    assert len({check.item_title("MAIN ST", "roads") for check in CHECKS.values()}) == len(CHECKS)


@pytest.mark.parametrize(
    ("check", "features", "subject", "title"),
    [
        ("range-overlap", [road("MAIN", (1, 99))] * 2, "MAIN", "Overlapping address ranges on MAIN"),
        ("address-duplicate", [point("12 Oak")] * 2, "12 OAK ADA", "Duplicate address 12 OAK, ADA"),
        (
            "geometry-invalid",
            [road(line=shapely.LineString())],
            "is empty",
            "Geometry in the layer X is empty",
        ),
        (
            "outside-boundary",
            [COUNTY, road("", line=[(-90, 0), (-50, 0)])],
            "an unnamed road",
            "Segments of an unnamed road outside the provisioning boundary",
        ),
        (
            "zone-attribute",
            [*ESN_POLYGONS, point(at=(1500, 500), esn=1)],
            "ESN 1 in 2",
            "ESN 1 inside the polygon for 2, in the layer X",
        ),
        (
            "zone-attribute",
            [area("municipality", WEST, municipality="Ada"), point(at=(1500, 500), municipality="Ada")],
            "Inc_Muni Ada outside it",
            "Inc_Muni Ada outside its polygon, in the layer X",
        ),
    ],
)
def test_a_title_is_worded_apart_from_the_subject_that_exceptions_store(check, features, subject, title):
    assert set(run(check, *features, standard="iowa").findings["subject"]) == {subject}
    assert CHECKS[check].item_title(subject, "X", "Ada") == title


def test_a_subject_that_is_the_layer_is_named_once():
    title = CHECKS["outside-boundary"].item_title("points", "points")
    assert title == "Features of the layer points outside the provisioning boundary"
