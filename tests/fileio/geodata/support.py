"""Small GIS data as it is stored, and what becomes of it when written."""

import shutil
import subprocess

import numpy as np
import pyarrow as pa
import shapely

from fileio.columns.mapping_file import Mapping
from fileio.geodata import read_geodata, write_geodata
from fileio.geodata.change_log import Journal
from fileio.geodata.model import Features, Geodata
from tests.conftest import missing

FORMATS = ("out.gdb", "out.gpkg", "shapefiles")
SPOT = "POINT (-97 35)"


def field(name, kind=None, nullable=True, **said):
    metadata = {f"GDAL:OGR:{key}": str(value) for key, value in said.items()}
    return pa.field(name, kind or pa.string(), nullable, metadata or None)


def table(*columns):
    """Each column is a field and its values."""
    return pa.table([values for _, values in columns], schema=pa.schema(each for each, _ in columns))


def features(values=None, shapes=SPOT, name="Sites", crs="EPSG:4326", kind="Unknown", fids=None, **more):
    values = pa.table({"Name": ["a"] * len(shapes)} if values is None else values)
    fids = np.array(fids or range(1, len(values) + 1), np.int64)
    if shapes is None:
        return Features(name, values, fids, **more)
    shapes = [shapes] * len(values) if isinstance(shapes, str) else shapes
    wkb = pa.array(shapely.to_wkb(shapely.from_wkt(np.array(shapes, object)), flavor="iso"), pa.binary())
    return Features(name, values, fids, pa.chunked_array([wkb]), kind, crs, **more)


def geodata(*layers, domains=()):
    return Geodata({each.name: each for each in layers}, {each.name: each for each in domains})


class Copy:
    """Data that was written and read again."""

    def __init__(self, path, data):
        self.path, self.journal = path, Journal()
        write_geodata(path, geodata(data) if isinstance(data, Features) else data, self.journal)
        self.data = read_geodata(path, Mapping())
        self.layer = next(iter(self.data.layers.values()))
        self.values = self.layer.values.to_pydict()

    def found(self, *columns):
        return [tuple(row) for row in self.journal.findings[list(columns or ("field", "finding"))].values]


def wkts(layer):
    return [each and shapely.to_wkt(each, 8) for each in shapely.from_wkb(layer.geometry.to_numpy())]


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def ogrinfo(*arguments):
    """What the system's own GDAL, which did not write the file, reads in it."""
    if not shutil.which("ogrinfo"):
        missing("needs ogrinfo, from the package gdal-bin")
    done = subprocess.run(
        ["ogrinfo", "-ro", *map(str, arguments)], capture_output=True, text=True, check=True
    )
    assert done.stderr == ""
    return done.stdout
