"""What GIS data declares about itself: its fields' types, and a geodatabase's domains."""

from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import pyarrow as pa
import pyogrio

from fileio.raw_table import labels
from fileio.readers.layers import GDAL_ERRORS, Layer, damaged
from fileio.schema import Column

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
class Catalog:
    domains: dict[str, dict[str, str]]  # each code's description
    feature_datasets: dict[str, str]  # by layer


def is_shapefile(layer: Layer) -> bool:
    """Or a dBASE table, which has the same limits."""
    return (layer.source or layer.path.name).lower().endswith((".shp", ".dbf"))


def columns_of(layer: Layer) -> dict[str, Column]:
    """GeoJSON and plain tables declare nothing: GDAL only guesses their types."""
    if not layer.source or layer.source.startswith("GeoJSON:"):
        return {}
    try:
        with pyogrio.open_arrow(
            layer.source, layer=layer.name, read_geometry=False, use_pyarrow=True
        ) as opened:
            fields = {field.name: field for field in opened[1].schema}
    except (*GDAL_ERRORS, pa.ArrowException):
        if not layer.headers:
            return {}
        raise damaged(layer.file) from None
    widest = _SHAPEFILE_WIDTH if is_shapefile(layer) else 0
    pairs = zip(layer.headers, labels(layer.headers), strict=True)
    return {label: _column(fields[name], widest) for name, label in pairs if name in fields}


def _column(field: pa.Field, widest: int) -> Column:
    kind = next((kind for is_kind, kind in _KINDS if is_kind(field.type)), "binary")
    return Column(kind, int((field.metadata or {}).get(b"GDAL:OGR:width", 0)) * (kind == "text"), widest)


def catalog_items(layer: Layer) -> list[dict[str, Any]] | None:
    """All that is listed by the file geodatabase which holds a layer, if one does."""
    if not layer.source.lower().endswith(".gdb"):
        return None
    try:
        _, items = pyogrio.read_arrow(
            layer.source,
            layer="GDB_Items",
            columns=["Name", "Path", "Definition", "Documentation"],
            read_geometry=False,
            LIST_ALL_TABLES="YES",
        )
        return list(items.to_pylist())
    except (*GDAL_ERRORS, pa.ArrowException):
        return None  # ArcGIS 9 kept no such table


def catalog_of(layer: Layer) -> Catalog | None:
    if (items := catalog_items(layer)) is None:
        return None
    try:
        domains = {
            item["Name"]: _codes(item["Definition"]) for item in items if _is_domain(item["Definition"])
        }
    except ElementTree.ParseError:
        return None
    paths = [(item["Path"] or "").split("\\") for item in items]
    return Catalog(domains, {path[-1]: path[-2] for path in paths if len(path) > 1})


def _is_domain(definition: str | None) -> bool:
    start = (definition or "")[:200]
    return "GPCodedValueDomain" in start or "GPRangeDomain" in start


def _codes(definition: str) -> dict[str, str]:
    values = ElementTree.fromstring(definition).iter("CodedValue")
    return {value.findtext("Code") or "": value.findtext("Name") or "" for value in values}
