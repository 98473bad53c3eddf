"""What a geodatabase or GeoPackage says about itself, besides its layers' values."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from fileio.errors import InputError
from fileio.geodata.domains import read_domains
from fileio.geodata.formats import GEODATABASE, GEOPACKAGE
from fileio.geodata.journal import Journal
from fileio.readers.gdal import Layer, damaged, read_system_table, refusing_damage
from fileio.schema import Domain

NOT_KEPT = "not-kept"
_LAYERS, _DOMAINS = ("DEFeatureClassInfo", "DETableInfo"), ("GPCodedValueDomain", "GPRangeDomain")
_KEPT_ITEMS = ("DEWorkspace", "DEFeatureDataset", *_LAYERS)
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
class LayerDescription:
    """What a geodatabase says of one layer."""

    feature_dataset: str = ""
    alias: str = ""
    documentation: str = ""
    in_utc: bool = False
    has_m: bool = False
    esri_types: dict[str, str] = field(default_factory=dict)  # by field


@dataclass(frozen=True)
class Catalog:
    """What a file geodatabase lists."""

    layers: dict[str, LayerDescription] = field(default_factory=dict)
    domain_codes: dict[str, dict[str, str]] = field(default_factory=dict)  # each code's description
    not_kept: list[tuple[str, str, str]] = field(default_factory=list)  # by a copy: name, kind and message


def read_catalog(layer: Layer) -> Catalog | None:
    """That of the file geodatabase which holds this layer, if one does. Broken XML is an InputError."""
    if (items := catalog_items(layer)) is None:
        return None
    catalog = Catalog()
    try:
        for item in (item for item in items if item["Definition"]):
            _add_item(catalog, item, ElementTree.fromstring(item["Definition"]))
    except ElementTree.ParseError:
        raise damaged(layer.file) from None
    return catalog


def catalog_items(layer: Layer) -> list[dict[str, Any]] | None:
    if not layer.source.lower().endswith(".gdb"):
        return None
    try:
        columns = ["Name", "Path", "Definition", "Documentation"]
        return read_system_table(layer, layer="GDB_Items", columns=columns, LIST_ALL_TABLES="YES")
    except InputError:
        return None  # ArcGIS 9 kept no such table


def _add_item(catalog: Catalog, item: dict[str, str | None], definition: ElementTree.Element) -> None:
    name, kind = item["Name"] or "", definition.tag.rpartition("}")[2]
    if kind.startswith(_DOMAINS):
        values = definition.iter("CodedValue")
        catalog.domain_codes[name] = {
            each.findtext("Code") or "": each.findtext("Name") or "" for each in values
        }
    elif kind in _LAYERS:
        catalog.layers[name] = _description(item, definition)
        lost = (message for path, message in _BEHAVIOURS.items() if definition.find(path) is not None)
        catalog.not_kept.extend((name, "", message) for message in lost)
    elif not kind.startswith(_KEPT_ITEMS):
        what = _ITEMS.get(kind, kind)
        if definition.findtext("IsAttachmentRelationship") == "true":
            message = f"The attachments of {name} are kept as a plain table, without their link."
        else:
            message = f"The {what} {name} is not kept. Make it again in ArcGIS if you need it."
        catalog.not_kept.append((name, what, message))


def _description(item: dict[str, str | None], definition: ElementTree.Element) -> LayerDescription:
    path = (item["Path"] or "").split("\\")
    return LayerDescription(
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


def read_for_copy(
    layer: Layer, names: Collection[str], journal: Journal
) -> tuple[dict[str, LayerDescription], dict[str, Domain]]:
    """The layers' descriptions and the domains that a copy of this layer's database keeps.

    The rest is a finding. `names` are all of the database's layers that are read.
    """
    suffix = layer.source.lower().rpartition(".")[2]
    if suffix not in ("gdb", "gpkg") or layer.source.startswith("GeoJSON:"):
        return {}, {}
    with refusing_damage(layer.file):
        domains = read_domains(layer.source, GEODATABASE if suffix == "gdb" else GEOPACKAGE)
    catalog = read_catalog(layer) or Catalog()
    for name, kind, message in catalog.not_kept:
        journal.found(name, "", "", "", kind, NOT_KEPT, message)
    if suffix == "gpkg":
        _note_unread(layer, names, journal)
    for name in (name for name, domain in domains.items() if domain is None):
        message = f"The domain {name} is not kept: only lists and ranges of text or numbers are."
        journal.found("", "", "", "", name, NOT_KEPT, message)
    return catalog.layers, {name: domain for name, domain in domains.items() if domain}


def _note_unread(layer: Layer, names: Collection[str], journal: Journal) -> None:
    query = (
        "SELECT table_name AS name FROM gpkg_contents "
        "UNION SELECT name FROM sqlite_master WHERE name IN ('gpkgext_relations', 'layer_styles')"
    )
    known = {name.lower() for name in (*names, "ogr_empty_table")}
    for name in (row["name"] for row in read_system_table(layer, sql=query)):
        if name.lower() not in known:
            message = f"{name} is not kept: a GeoPackage's views, tiles, styles and relations are not read."
            journal.found(name, "", "", "", "", NOT_KEPT, message)
