"""Small versions of data, and their differences as plain tuples. Coordinates are in feet."""

import pyarrow as pa
import pyogrio
import pyproj
import shapely

from fileio.readers import read_mapping
from gistools.diff import Options, diff_files
from matching.core.map_projection import Projection
from tests.fileio.readers.support import save

ADA = Projection(-96.7, 34.7)


def road(nguid, x=0, name="Main", shape=None, **values):
    ranges = {"FromAddr_L": 1, "ToAddr_L": 99, "FromAddr_R": 2, "ToAddr_R": 98}
    shape = shape or f"LINESTRING ({x} 0, {x + 200} 30, {x + 400} 0)"
    return {"NGUID": nguid, "St_Name": name, "St_PosTyp": "Street", **ranges, **values, "shape": shape}


def point(nguid, number=12, x=0, **values):
    address = {"Add_Number": number, "St_Name": "Main", "St_PosTyp": "Street"}
    return {"NGUID": nguid, **address, **values, "shape": f"POINT ({x} 50)"}


def without(field, features):
    return [{name: value for name, value in feature.items() if name != field} for feature in features]


def write(path, features, layer=None, crs="EPSG:4326", types=None):
    table = pa.Table.from_pylist(without("shape", features))
    table = table.cast(
        pa.schema([(each.name, (types or {}).get(each.name, each.type)) for each in table.schema])
    )
    options = {"driver": "OpenFileGDB"} if path.suffix == ".gdb" else {}
    if "shape" in features[0]:
        shapes = ADA.to_wgs84(shapely.from_wkt([feature["shape"] for feature in features]))
        project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        shapes = shapely.transform(shapes, project, interleaved=False)
        table = table.append_column("geometry", pa.array(shapely.to_wkb(shapes), pa.binary()))
        kind = max((shape.geom_type for shape in shapes if shape), key=len)
        options |= {"geometry_name": "geometry", "geometry_type": kind, "crs": crs}
    pyogrio.write_arrow(table, path, layer=layer or "features", **options)
    return path


def compare(old, new, mapping="", kind="", **options):
    given = read_mapping(save(old.parent / "map.ini", mapping) if mapping else None)
    return diff_files(old, new, Options(given, **options), kind)


def said(differences):
    """(change, id), with the field and its two values where a line has them."""
    return sorted(
        (line.change, line.id, *((line.field, line.old, line.new) if line.field else ()))
        for line in differences.lines.itertuples()
    )
