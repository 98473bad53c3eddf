"""What a geodatabase or GeoPackage holds besides its layers' values."""

from collections.abc import Collection
from dataclasses import dataclass, field
from xml.etree import ElementTree

import pyarrow as pa
import pyogrio

from fileio.geodata.domains import read_domains
from fileio.geodata.formats import GEODATABASE, GEOPACKAGE
from fileio.geodata.journal import Journal
from fileio.readers.gdal import catalog_items
from fileio.readers.layers import GDAL_ERRORS, Layer, damaged
from fileio.schema import Domain

NOT_KEPT = "not-kept"
_KEPT_ITEMS = (
    *("DEWorkspace", "DEFeatureDataset", "DEFeatureClassInfo", "DETableInfo"),
    *("GPCodedValueDomain", "GPRangeDomain"),
)
_ITEMS = {
    "DERelationshipClassInfo": "relationship class",
    "DETopology": "topology",
    "DERasterDataset": "raster",
    "DEMosaicDataset": "mosaic dataset",
    "DENetworkDataset": "network dataset",
    "DEGeometricNetwork": "geometric network",
}
# What a layer's definition may say that GDAL cannot write.
_BEHAVIOURS = {
    "Subtypes/Subtype": "Its subtypes, with their own defaults and domains, are not kept. Their codes are.",
    "AttributeRules/AttributeRule": "Its attribute rules are not kept.",
    "FieldGroups/*": "Its contingent values are not kept.",
    "EditorTrackingEnabled[.='true']": "Editor tracking is off in the copy. Its fields keep their values.",
    "FeatureType[.='esriFTAnnotation']": "Annotation becomes plain polygons, with its fields.",
}


@dataclass(frozen=True)
class Entry:
    """What a geodatabase says of one layer."""

    feature_dataset: str = ""
    alias: str = ""
    documentation: str = ""
    in_utc: bool = False
    has_m: bool = False
    esri_types: dict[str, str] = field(default_factory=dict)  # by field


@dataclass(frozen=True)
class Catalog:
    domains: dict[str, Domain] = field(default_factory=dict)
    entries: dict[str, Entry] = field(default_factory=dict)  # by layer


def read_catalog(layer: Layer, names: Collection[str], journal: Journal) -> Catalog:
    """That of the database which holds this layer. `names` are all of its layers that are read."""
    suffix = layer.source.lower().rpartition(".")[2]
    if suffix not in ("gdb", "gpkg") or layer.source.startswith("GeoJSON:"):
        return Catalog()
    try:
        domains = read_domains(layer.source, GEODATABASE if suffix == "gdb" else GEOPACKAGE)
        entries = _entries(layer, journal) if suffix == "gdb" else {}
        if suffix == "gpkg":
            _note_unread(layer, names, journal)
    except (*GDAL_ERRORS, pa.ArrowException, ElementTree.ParseError):
        raise damaged(layer.file) from None
    for name in (name for name, domain in domains.items() if domain is None):
        message = f"The domain {name} is not kept: only lists and ranges of text or numbers are."
        journal.found("", "", "", "", name, NOT_KEPT, message)
    return Catalog({name: domain for name, domain in domains.items() if domain}, entries)


def _entries(layer: Layer, journal: Journal) -> dict[str, Entry]:
    entries = {}
    for item in catalog_items(layer) or ():
        if not item["Definition"]:
            continue
        name, definition = item["Name"] or "", ElementTree.fromstring(item["Definition"])
        kind = definition.tag.rpartition("}")[2]
        if not kind.startswith(_KEPT_ITEMS):
            what = _ITEMS.get(kind, kind)
            if definition.findtext("IsAttachmentRelationship") == "true":
                message = f"The attachments of {name} are kept as a plain table, without their link."
            else:
                message = f"The {what} {name} is not kept. Make it again in ArcGIS if you need it."
            journal.found(name, "", "", "", what, NOT_KEPT, message)
        elif kind in ("DEFeatureClassInfo", "DETableInfo"):
            entries[name] = _entry(item, definition)
            for path, message in _BEHAVIOURS.items():
                if definition.find(path) is not None:
                    journal.found(name, "", "", "", "", NOT_KEPT, message)
    return entries


def _entry(item: dict[str, str | None], definition: ElementTree.Element) -> Entry:
    path = (item["Path"] or "").split("\\")
    return Entry(
        path[-2] if len(path) > 1 else "",
        definition.findtext("AliasName") or "",
        item["Documentation"] or "",
        definition.findtext("IsTimeInUTC") == "true",
        definition.findtext("HasM") == "true",
        {
            each.findtext("Name") or "": each.findtext("FieldType") or ""
            for each in definition.iter("GPFieldInfoEx")
        },
    )


def _note_unread(layer: Layer, names: Collection[str], journal: Journal) -> None:
    query = (
        "SELECT table_name AS name FROM gpkg_contents "
        "UNION SELECT name FROM sqlite_master WHERE name IN ('gpkgext_relations', 'layer_styles')"
    )
    known = {name.lower() for name in (*names, "ogr_empty_table")}
    for name in pyogrio.read_arrow(layer.source, sql=query)[1]["name"].to_pylist():
        if name.lower() not in known:
            message = f"{name} is not kept: a GeoPackage's views, tiles, styles and relations are not read."
            journal.found(name, "", "", "", "", NOT_KEPT, message)
