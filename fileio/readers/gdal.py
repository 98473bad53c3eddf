"""Open users' layers through GDAL. Every read comes here, to apply the limits and refuse damaged files.

`text_layer` turns what is read here into text, and `fileio.geodata.typed_layer` keeps its types.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from fileio import limits
from fileio.encodings import decode_loosely
from fileio.errors import UnreadableFile
from fileio.field_definitions import Column
from fileio.raw_table import labels
from fileio.readers.file_formats import format_of
from fileio.readers.gdal_restrictions import DRIVERS
from fileio.readers.safe_unzip import SCRATCH
from matching.core.text_arrays import Ints

_ERRORS = (DataSourceError, DataLayerError, OSError, ValueError, RuntimeError, pa.ArrowException)
_SHAPEFILE_WIDTH = 254
_KINDS = (
    (pa.types.is_string, "text"),
    (pa.types.is_large_string, "text"),
    (pa.types.is_integer, "integer"),
    (pa.types.is_dictionary, "integer"),  # with a coded domain
    (pa.types.is_floating, "real"),
    (pa.types.is_decimal, "real"),
    (pa.types.is_temporal, "date"),
    (pa.types.is_boolean, "a yes or no"),
)


@dataclass(frozen=True)
class Layer:
    """One layer of GIS data.

    `shape` is point, line, polygon, none or unknown. A plain table has no `source` for GDAL.
    """

    name: str
    file: str
    path: Path
    origin: Path  # the file that the user supplied: the zip, if the layer was in one
    source: str = ""
    shape: str = "unknown"
    headers: tuple[str, ...] = ()
    features: int = -1
    crs: str = ""

    @property
    def full_name(self) -> str:
        """A longer name that tells apart layers with the same name in a folder or zip."""
        folder = self.path.parent.name
        return "/".join([folder] * (not folder.startswith(SCRATCH)) + [self.path.name, self.name])


@dataclass(frozen=True, eq=False)
class LayerContents:
    fids: pa.ChunkedArray
    values: pa.Table
    wkb: pa.ChunkedArray | None  # as stored, so it may have curves
    geometry_type: str  # as pyogrio names it


def damaged(file: str) -> UnreadableFile:
    return UnreadableFile(
        f"{file} cannot be read. It is incomplete, damaged or not GIS data. Get a complete copy, or export "
        "it again as a file geodatabase, GeoPackage, shapefile or GeoJSON."
    )


@contextmanager
def refusing_damage(file: str) -> Iterator[None]:
    try:
        yield
    except _ERRORS:
        raise damaged(file) from None


def is_shapefile(layer: Layer) -> bool:
    """Whether a layer is a shapefile or a dBASE table, which has the same limits."""
    return (layer.source or layer.path.name).lower().endswith((".shp", ".dbf"))


def describe_layers(path: Path, origin: Path, source: str) -> list[Layer]:
    """The layers of one file or geodatabase, which GDAL opens as `source`."""
    with refusing_damage(origin.name if path.is_dir() else path.name):
        names = [name for name, _ in pyogrio.list_layers(source)]
        limits.LAYERS.check(len(names), origin.name)
        infos = [pyogrio.read_info(source, layer=name) for name in names]
    if {info["driver"] for info in infos} - {DRIVERS[format_of(path)]}:
        raise damaged(origin.name)
    return [
        Layer(
            info["layer_name"],
            origin.name,
            path,
            origin,
            source,
            _shape(info["geometry_type"]),
            tuple(info["fields"]),
            info["features"],
            info["crs"] or "",
        )
        for info in infos
    ]


def _shape(geometry_type: str | None) -> str:
    name = (geometry_type or "none").lower().replace("curve", "line")
    return next((shape for shape in ("polygon", "point", "line", "none") if shape in name), "unknown")


def describe_dbf(path: Path) -> Layer:
    source = str(path.absolute())
    with refusing_damage(path.name):
        info = pyogrio.read_info(source)
    return Layer("", path.name, path, path, source, headers=tuple(info["fields"]), features=info["features"])


def read_contents(
    layer: Layer,
    fields: Sequence[str] | None = None,
    *,
    geometry: bool = False,
    encoding: str = "",
    first: int | None = None,
    times_as_text: bool = False,
) -> LayerContents:
    """Read these fields (or all) of the `first` features (or all). Only a shapefile needs an `encoding`."""
    limits.COLUMNS.check(len(layer.headers), layer.file)
    limits.ROWS.check(layer.features, layer.file)
    geometry = geometry and layer.shape != "none"
    with refusing_damage(layer.file):
        meta, table = pyogrio.read_arrow(
            layer.source,
            layer=layer.name or None,
            columns=None if fields is None else list(fields),
            read_geometry=geometry,
            encoding=encoding if encoding and is_shapefile(layer) else None,
            max_features=first,
            datetime_as_string=times_as_text,
            return_fids=True,
        )
    # A shapefile counts its deleted records too.
    if first is None and table.num_rows < layer.features and not is_shapefile(layer):
        raise damaged(layer.file)
    # The feature id comes first and the geometry last, and a field may have the name of either.
    values = table.select(range(1, table.num_columns - geometry))
    wkb = without_extension(table.columns[-1]) if geometry else None
    if wkb is not None:
        # Checked before any shape is parsed. A vertex takes at most 32 bytes.
        limits.FEATURE_VERTICES.check((pc.max(pc.binary_length(wkb)).as_py() or 0) / 32, layer.file)
    return LayerContents(table.column(0), values, wkb, meta["geometry_type"] or "")


def read_straightened(layer: Layer, *, flat: bool, fids: Ints | None = None) -> np.ndarray:
    """Read WKB with GDAL's slower reader, the only one that straightens curves and survives deep nesting."""
    with refusing_damage(layer.file):
        read = pyogrio.raw.read(layer.source, layer=layer.name, columns=[], fids=fids, force_2d=flat)
    return np.asarray(read[2])


def read_system_table(layer: Layer, /, **options: Any) -> list[dict[str, Any]]:
    """The rows of a table that the layer's database keeps about itself. The options are pyogrio's."""
    with refusing_damage(layer.file):
        return list(pyogrio.read_arrow(layer.source, read_geometry=False, **options)[1].to_pylist())


def read_schema(layer: Layer) -> dict[str, pa.Field]:
    options = {"layer": layer.name, "read_geometry": False, "use_pyarrow": True}
    with refusing_damage(layer.file), pyogrio.open_arrow(layer.source, **options) as (_, reader):
        return {field.name: field for field in reader.schema}


def declared_columns(layer: Layer) -> dict[str, Column]:
    """Each field's declared type and width. GeoJSON and plain tables declare none."""
    if not (layer.source and layer.headers) or layer.source.startswith("GeoJSON:"):
        return {}
    fields, widest = read_schema(layer), _SHAPEFILE_WIDTH if is_shapefile(layer) else 0
    pairs = zip(layer.headers, labels(layer.headers), strict=True)
    return {label: _column(fields[name], widest) for name, label in pairs if name in fields}


def _column(field: pa.Field, widest: int) -> Column:
    kind = next((kind for is_kind, kind in _KINDS if is_kind(field.type)), "binary")
    return Column(kind, int((field.metadata or {}).get(b"GDAL:OGR:width", 0)) * (kind == "text"), widest)


def without_extension(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if isinstance(column.type, pa.BaseExtensionType):
        return pa.chunked_array([chunk.storage for chunk in column.chunks], column.type.storage_type)
    return column


def as_codes(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The codes of a number field with a coded domain, which GDAL returns as their descriptions."""
    if pa.types.is_dictionary(column.type):
        return pa.chunked_array([chunk.indices for chunk in column.chunks], column.type.index_type)
    return column


def valid_utf8(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Repair text that is not UTF-8, which GDAL returns for a dbf that does not name its code page."""
    try:
        column.validate(full=True)
    except pa.ArrowInvalid:
        values = column.cast(pa.binary()).to_pylist()
        return pa.chunked_array([[value and decode_loosely(value) for value in values]], pa.string())
    return column
