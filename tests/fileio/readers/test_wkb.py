"""Points and lines are placed without parsing them, and must come out just as shapely gives them."""

import numpy as np
import pyarrow as pa
import pytest
import shapely

from fileio.raw_table import RawTable, make_cells
from fileio.readers.geometry import plain_to_wgs84, to_wgs84
from fileio.readers.wkb import plain_shapes

DEGREES, FEET = (-96.7, 34.7), (2_350_000, 500_000)
SYSTEMS = [("EPSG:4326", DEGREES), ("", DEGREES), ("EPSG:2268", FEET), ("EPSG:4326", FEET)]
LINE = shapely.LineString([(1, 2), (3, 4)])


def random_shape(random, kind, center):
    def vertices(count):
        xy = center + random.normal(0, 0.01, (count, 2))
        return xy * random.choice([1, 0, 1e6], p=[0.9, 0.05, 0.05])  # never placed, or off the globe

    if random.random() < 0.1:
        return None
    if kind == "points":
        return shapely.Point(vertices(1)[0])
    parts = [vertices(random.integers(2, 6)) for _ in range(random.integers(1, 4))]
    return shapely.LineString(parts[0]) if random.random() < 0.5 else shapely.MultiLineString(parts)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["points", "lines"])
@pytest.mark.parametrize(("crs", "center"), SYSTEMS)
def test_the_fast_path_agrees_with_shapely(seed, kind, crs, center):
    random = np.random.default_rng(seed)
    shapes = np.array([random_shape(random, kind, center) for _ in range(200)], object)
    wkb = pa.array(shapely.to_wkb(shapes), pa.binary())
    column = pa.chunked_array([wkb[3:70], wkb[70:]] if seed % 2 else [wkb[3:]])
    raw = RawTable("points", "gis.gpkg", (), make_cells([], np.arange(1, len(column) + 1)))
    fast_notices, notices = [], []
    fast = plain_to_wgs84(plain_shapes(column), crs, raw, fast_notices)
    slow = to_wgs84(shapes[3:], crs, raw, notices)
    assert fast_notices == notices
    assert (None if fast is None else fast.to_pylist()) == (None if slow is None else slow.tolist())


@pytest.mark.parametrize(
    "odd",
    [
        shapely.Point(1, 2).wkb,
        shapely.LineString().wkb,
        shapely.MultiLineString().wkb,
        shapely.box(0, 0, 1, 1).wkb,
        shapely.to_wkb(shapely.force_3d(LINE), flavor="iso"),
        shapely.to_wkb(LINE, byte_order=0),
        shapely.LineString([(1, 2), (np.inf, 4)]).wkb,
        LINE.wkb[:-1],
        LINE.wkb + b"\0",
        LINE.wkb[:5] + b"\xff\xff\xff\xff" + LINE.wkb[9:],
        shapely.MultiLineString([LINE, LINE]).wkb[:-41],
        b"",
    ],
    ids=range(12),
)
def test_a_layer_with_any_other_shape_is_left_to_shapely(odd):
    assert plain_shapes(pa.chunked_array([[LINE.wkb, odd]], pa.binary())) is None
