"""A complete copy of GIS data as it is stored, so that it can be written again without losing anything."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pyarrow as pa
import shapely

from fileio.field_definitions import Domain
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Ints

# GDAL's keys in an Arrow field's metadata.
WIDTH, DOMAIN = b"GDAL:OGR:width", b"GDAL:OGR:domain_name"
ALIAS, DEFAULT = b"GDAL:OGR:alternative_name", b"GDAL:OGR:default"
GUID = b"msagsync:guid"  # marks a geodatabase's field of that type


@dataclass(frozen=True, eq=False)
class Features:
    """One layer or table. A feature is identified by its position, as when the same file is validated."""

    name: str
    values: pa.Table  # every field but the geometry and the row id, in its own type
    fids: Ints  # the row ids in the input
    geometry: pa.ChunkedArray | None = None  # ISO WKB in `crs`, with any Z and M. None for a table
    geometry_type: str = ""  # as pyogrio names it, such as "MultiLineString Z"
    crs: str = ""
    feature_dataset: str = ""
    alias: str = ""
    documentation: str = ""  # a geodatabase's metadata, as XML

    def __len__(self) -> int:
        return len(self.fids)


@dataclass(frozen=True, eq=False)
class Geodata:
    layers: Mapping[str, Features]  # by name
    domains: Mapping[str, Domain] = field(default_factory=dict)  # by the name that fields use for them


def width_of(column: pa.Field) -> int:
    """A field's declared width, or 0 if it has no limit."""
    return int((column.metadata or {}).get(WIDTH, 0))


def without_measures(shapes: Shapes) -> Shapes:
    """Remove M values, since `shapely.transform` blanks the heights of a shape that has them."""
    plain = shapes.copy()
    for dimensions, rows in ((3, shapely.has_z(shapes)), (2, ~shapely.has_z(shapes))):
        rows &= shapely.has_m(shapes)
        plain[rows] = shapely.from_wkb(shapely.to_wkb(shapes[rows], output_dimension=dimensions))
    return plain
