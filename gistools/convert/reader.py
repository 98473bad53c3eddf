"""Read one database or several files for conversion."""

from collections import Counter
from collections.abc import Callable, Sequence
from collections.abc import Mapping as Table
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from fileio.columns.mapping_file import Mapping, Section, find_column, nearest
from fileio.columns.recognize import plain_columns
from fileio.columns.synonyms import GIS_DATASETS, key
from fileio.errors import BadMapping, ChoiceError, InputError
from fileio.geodata import read_geodata
from fileio.geodata.change_log import Journal
from fileio.geodata.model import DOMAIN, Features, Geodata
from fileio.geodata.reader import WGS84, add_domains
from fileio.raw_table import RawTable, labels
from fileio.readers.find_layers import list_layers
from fileio.readers.gdal import Layer, is_shapefile
from fileio.readers.geometry import NO_CRS, WRONG_CRS, geometry_from_columns
from fileio.readers.input_files import recognize_table
from fileio.readers.tables import open_table
from gistools.convert.equivalent_fields import SERVICES, headers_by_topic, shipped
from gistools.convert.field_map import pair
from gistools.convert.source import Conversion, SourceLayer
from gistools.convert.zone_fields import with_services
from gistools.database.layer_roles import choose_layers
from gistools.database.reader import open_role
from gistools.database.standard import LayerSpec, Standard
from matching.core.messages import Notice

_TO_ROADS = ("rcl_match", "centerline_id")


def read_sources(
    paths: Sequence[Path],
    conversion: Conversion,
    mapping: Mapping,
    named: Table[str, str],
    journal: Journal,
    progress: Callable[[str], None] = lambda _: None,
) -> tuple[Conversion, list[Notice]]:
    """Add these files' layers to the conversion, and return it with notices. `named` is from --layer."""
    standard, sources, notices = conversion.standard, {}, []
    _refuse_unknown_roles(standard, mapping)
    with ExitStack() as stack:
        listed = {path: _own(stack.enter_context(list_layers(path)), mapping) for path in paths}
        layers = [layer for contents in listed.values() for layer in contents]
        _refuse_duplicate_names(layers)
        chosen = _choose(layers, standard, mapping, named)
        given = Geodata({})
        for path, contents in listed.items():
            progress(f"Reading {path.name}")
            given = _joined(given, read_geodata(path, _about(contents, chosen, mapping), journal))
        for role, layer in chosen.items():
            progress(f"Detecting the fields of {layer.name}")
            sources[role], found = _source(layer, given.layers[layer.name], standard.layers[role], mapping)
            notices += [notice.about(layer.name) for notice in found]
    if "esz" in sources:
        present = [role for role, source in sources.items() if len(source.features)]
        sources["esz"] = with_services(sources["esz"], standard, mapping, present)
    drawn = {*sources, *(sources["esz"].services if "esz" in sources else ())}
    notices += [
        Notice("mapping_unused", f"There is no {role} layer, so the mapping's [{role}.fields] was not used.")
        for role in mapping.fields
        if role not in drawn
    ]
    used = {layer.name for layer in chosen.values()}
    others = [features for name, features in given.layers.items() if name not in used]
    conversion = replace(
        conversion,
        sources=list(sources.values()),
        others=others,
        domains=given.domains,
        links=_links(list(sources.values()), others, mapping),
        prefixes={role: [spec.id_prefix.rstrip("_") for spec in shipped(role)] for role in standard.layers},
    )
    return conversion, notices


def _own(layers: list[Layer], mapping: Mapping) -> list[Layer]:
    """A table that is a file of its own is identified by its headers, whatever its name."""
    if len(layers) == 1 and not layers[0].source:
        return [replace(layers[0], headers=open_table(layers[0].path, "points", mapping).headers)]
    return layers


def _refuse_unknown_roles(standard: Standard, mapping: Mapping) -> None:
    """One mapping may serve several standards, so a role is unknown only if no standard has it."""
    for role in mapping.fields:
        if role not in standard.layers and not shipped(role):
            raise BadMapping(
                f'The mapping has a section [{role}.fields], but "{role}" is not a layer role in the '
                f"standard {standard.name}. {nearest(role, standard.layers)}"
            )


def _refuse_duplicate_names(layers: Sequence[Layer]) -> None:
    [(name, count)] = Counter(layer.name.lower() for layer in layers).most_common(1)
    if count > 1:
        places = " and ".join(layer.full_name for layer in layers if layer.name.lower() == name)
        raise InputError(f"{count} layers have the same name: {places}. Use only one, or rename one.")


def _choose(
    layers: list[Layer], standard: Standard, mapping: Mapping, named: Table[str, str]
) -> dict[str, Layer]:
    """Choose as `validate` does, but prefer layers with features, and accept other standards' names too."""
    filled = {key(layer.name) for layer in layers if layer.features}
    specs = {
        role: replace(spec, other_names=(*spec.other_names, *(each.name for each in shipped(role))))
        for role, spec in standard.layers.items()
        if key(spec.name) not in filled
    }
    standard = replace(standard, layers={**standard.layers, **specs})
    chosen = choose_layers(layers, standard, mapping, named)
    empty = [layer for layer in chosen.values() if not layer.features]
    requested = {*named.values(), *(section.layer for section in mapping.sections.values())}
    rest = [layer for layer in layers if layer not in empty or layer.name in requested]
    if empty and any(layer.features for layer in rest):
        with suppress(ChoiceError):
            again = choose_layers(rest, standard, mapping, named)
            chosen |= {role: layer for role, layer in again.items() if layer.features}
    return chosen


def _about(contents: list[Layer], chosen: Table[str, Layer], mapping: Mapping) -> Mapping:
    """The mapping for one file's layers. A boundary may borrow the centerlines' coordinate system."""
    sections = {}
    for dataset in GIS_DATASETS:
        section = mapping.section(dataset)
        if chosen.get(dataset) in contents:
            sections[dataset] = replace(section, layer=chosen[dataset].name)
        elif len(contents) > 1 or contents[0].shape == "polygon":
            sections[dataset] = Section(layer="none", encoding=section.encoding, crs=section.crs)
    return Mapping(sections)


def _joined(first: Geodata, second: Geodata) -> Geodata:
    """Join two files' layers, and rename a domain if both files use its name for different domains."""
    domains = dict(first.domains)
    names = {old.encode(): new for old, new in add_domains(domains, second.domains).items()}

    def relabelled(field: pa.Field) -> pa.Field:
        new = names.get((field.metadata or {}).get(DOMAIN, b""))
        return field.with_metadata({**field.metadata, DOMAIN: new}) if new else field

    layers = {
        name: replace(
            each, values=pa.table(each.values.columns, pa.schema(map(relabelled, each.values.schema)))
        )
        for name, each in second.layers.items()
    }
    return Geodata({**first.layers, **layers}, domains)


def _source(
    layer: Layer, features: Features, spec: LayerSpec, mapping: Mapping
) -> tuple[SourceLayer, list[Notice]]:
    if spec.shape != "none" and layer.shape not in (spec.shape, "unknown", "none"):
        raise InputError(
            f"{layer.file}: the layer {layer.name} contains {layer.shape}s, but {spec.name} must contain "
            f"{spec.shape}s. Choose another layer with --layer {spec.role}=NAME, "
            f"or leave this layer unconverted with --layer {spec.role}=none."
        )
    raw = open_role(layer, spec, mapping)
    notices = list(raw.notices) if layer.source else _table_notices(raw, features, mapping)
    if unplaced := next((notice for notice in notices if notice.code in (WRONG_CRS, NO_CRS)), None):
        raise InputError(f"{raw.place} cannot be converted. {unplaced}")
    values = features.values.rename_columns(labels(features.values.column_names))
    features = replace(features, values=values, crs=features.crs or WGS84)
    if spec.role == "esz":
        lines = {name: at for name, at in mapping.fields.get("esz", {}).items() if name not in SERVICES}
        mapping = replace(mapping, fields={"esz": lines if spec.fields else {}})
    source, found = pair(raw, features, spec, mapping, cut=is_shapefile(layer))
    return source, notices + found


def _table_notices(raw: RawTable, features: Features, mapping: Mapping) -> list[Notice]:
    notices: list[Notice] = []
    if features.geometry is not None and len(features):
        columns = recognize_table(raw, mapping).columns
        geometry_from_columns(raw, columns, mapping.section(raw.dataset).crs, notices)
    return notices


def _links(
    sources: list[SourceLayer], others: list[Features], mapping: Mapping
) -> dict[tuple[str, str], str]:
    """The fields that contain the ID of a centerline or an address point."""
    links: dict[tuple[str, str], str] = {}
    for source in sources:
        name, spec = source.features.name, source.spec
        if spec.role != "centerlines":
            topics = headers_by_topic(spec, source.features.values.column_names, cut=False)
            paired = (source.fields.get(each.name) for each in spec.fields if each.meaning in _TO_ROADS)
            headers = {*paired, *(header for topic in _TO_ROADS for header in topics.get(topic, ()))}
            links |= {(name, header): "centerlines" for header in headers if header}
    for features in others:
        headers = features.values.column_names
        mapped = find_column(mapping.section("road_aliases").columns.get("centerline_id", ""), headers)
        usual = plain_columns("road_aliases", headers).get("centerline_id", [])
        if features.geometry is None:
            links |= {(features.name, header): "centerlines" for header in ([mapped] if mapped else usual)}
    for features in (*others, *(each.features for each in sources if each.spec.role != "points")):
        links |= {
            (features.name, at): "points" for at in features.values.column_names if key(at) == "ssapnguid"
        }
    return links
