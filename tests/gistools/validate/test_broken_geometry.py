from math import inf, nan

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gistools.validate.checks import CHECKS
from gistools.validate.fishbones import database_fishbones
from gistools.validate.run import validate
from tests.gistools.validate.support import area, point, road, survey

pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")

GEOMETRIC = list(CHECKS)[list(CHECKS).index("geometry-invalid") :]
ROLES = ("provisioning", "fire", "esz", "municipality")
SOUND = (
    road("Main", (1, 99), (2, 98), line=[(0, 0), (300, 0)], one_way="FT"),
    point("1 Main", at=(5, 20), rcl_match="C1"),
    *(area(role, (-9, -9, 309, 309), esn=1, municipality="Ada") for role in ROLES),
)


@np.errstate(invalid="ignore")
def read(*texts):
    return shapely.from_wkt(texts).tolist()


ALWAYS_BROKEN = (
    None,
    *read(
        *("POINT EMPTY", "LINESTRING EMPTY", "POLYGON EMPTY", "GEOMETRYCOLLECTION EMPTY"),
        *(
            "LINESTRING (5 5, 5 5)",
            "POLYGON ((0 0, 9 9, 9 0, 0 9, 0 0))",
            "POLYGON ((0 0, 9 0, 0 0, 0 0))",
        ),
        *("GEOMETRYCOLLECTION (POINT (1 1), POLYGON ((0 0, 9 9, 9 0, 0 0)))", "POINT (1 nan)"),
        *(
            "LINESTRING (0 0, nan nan, 9 9)",
            "LINESTRING (0 0, 9 inf)",
            "POLYGON ((0 0, 9 nan, 9 9, 0 0))",
        ),
    ),
)
# A coarse grid makes lines touch, repeat and double back.
places = st.tuples(*[st.sampled_from([0, 0, 0.01, 100, 100, 200, 300] * 4 + [nan, inf, 1e7])] * 2)
paths = st.lists(places, min_size=2, max_size=6)
shapes = st.one_of(
    st.sampled_from(ALWAYS_BROKEN),
    st.sampled_from(read("MULTILINESTRING (EMPTY, (0 0, 9 9))", "MULTIPOINT (EMPTY, (1 1))")),
    places.map(shapely.Point),
    paths.map(shapely.MultiPoint),
    paths.map(shapely.LineString),
    st.lists(paths, min_size=1, max_size=2).map(shapely.MultiLineString),
    paths.map(lambda path: shapely.Polygon([(0, 0), *path, (0, 0)])),
)


def in_every_layer(shape):
    yield road(
        "Main", (101, 199), (100, 198), line=shape, one_way="TF", municipality_l="Ada", municipality_r=""
    )
    yield point("101 Main", at=shape, municipality="Ada", rcl_match="C1")
    yield from (area(role, shape, esn=2, municipality="Byng") for role in ROLES)


def check_all(standard, *features):
    drawn = survey(*features, standard=standard)
    database_fishbones(drawn)
    findings = validate(drawn, only=GEOMETRIC).findings
    return set(findings["feature"][findings["check"] == "geometry-invalid"])


@pytest.mark.parametrize("shape", ALWAYS_BROKEN, ids=str)
def test_broken_geometry_is_a_finding_in_every_layer(shape):
    assert check_all("oklahoma", *SOUND, *in_every_layer(shape)) == {
        "C2",
        "P2",
        *(f"{role}2" for role in ROLES),
    }


def test_layers_with_nothing_but_broken_geometry_are_findings():
    assert check_all("iowa", *in_every_layer(shapely.Point())) == {
        "C1",
        "P1",
        *(f"{role}1" for role in ROLES),
    }


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.sampled_from(["iowa", "oklahoma"]), st.lists(shapes, min_size=1, max_size=4))
def test_no_geometry_stops_a_check_or_taints_a_sound_feature(standard, drawn):
    broken = check_all(standard, *SOUND, *(each for shape in drawn for each in in_every_layer(shape)))
    assert broken  # no shape suits all three kinds of layer
    assert not any(feature.endswith("1") for feature in broken)
