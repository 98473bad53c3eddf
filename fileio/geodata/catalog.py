"""Read what a geodatabase or GeoPackage stores about itself, such as aliases and domains."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from fileio.errors import InputError
from fileio.field_definitions import Domain
from fileio.geodata.change_log import Journal
from fileio.geodata.formats import GEODATABASE, GEOPACKAGE
from fileio.geodata.gdal_domains import read_domains
from fileio.readers.gdal import Layer, damaged, read_system_table, refusing_damage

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
# Parts of a layer's definition that GDAL cannot write.
_BEHAVIORS = {
    "Subtypes/Subtype": "This layer's subtypes were not kept, nor were their defaults and domains. The "
    "subtype codes were kept.",
    "AttributeRules/AttributeRule": "This layer's attribute rules were not kept.",
    "FieldGroups/*": "This layer's contingent values were not kept.",
    "EditorTrackingEnabled[.='true']": "Editor tracking is turned off in the copy. The tracking fields kept "
    "their values.",
    "FeatureType[.='esriFTAnnotation']": "This annotation layer became plain polygons with the same fields.",
}


@dataclass(frozen=True)
class LayerDescription:
    """A geodatabase's description of one layer."""

    feature_dataset: str = ""
    alias: str = ""
    documentation: str = ""
    in_utc: bool = False
    has_m: bool = False
    esri_types: dict[str, str] = field(default_factory=dict)  # by field


@dataclass(frozen=True)
class Catalog:
    """The layers, domains and other items of a file geodatabase."""

    layers: dict[str, LayerDescription] = field(default_factory=dict)
    domain_codes: dict[str, dict[str, str]] = field(default_factory=dict)  # each code's description
    not_kept: list[tuple[str, str, str]] = field(default_factory=list)  # each item's name, kind and message


def read_catalog(layer: Layer) -> Catalog | None:
    """The catalog of the layer's file geodatabase, or None for other formats. Bad XML is an InputError."""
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
        lost = (message for path, message in _BEHAVIORS.items() if definition.find(path) is not None)
        catalog.not_kept.extend((name, "", message) for message in lost)
    elif not kind.startswith(_KEPT_ITEMS):
        what = _ITEMS.get(kind, kind)
        if definition.findtext("IsAttachmentRelationship") == "true":
            message = (
                f"The attachments of {name} were kept as a plain table, but are not linked to their features."
            )
        else:
            message = f"The {what} {name} was not kept. Create it again in ArcGIS if you need it."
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

    Everything else is recorded as a finding. `names` are all of the database's layers that are read.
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
        message = (
            f"The domain {name} was not kept. Only coded value and range domains of text or numbers can be "
            "copied."
        )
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
            message = (
                f"{name} was not kept, because a GeoPackage's views, tiles, styles and relations are not "
                "read."
            )
            journal.found(name, "", "", "", "", NOT_KEPT, message)
