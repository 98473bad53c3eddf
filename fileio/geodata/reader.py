"""Read every layer and table of GIS data, with each field in its own type."""

import re
from collections import Counter
from collections.abc import Mapping as Table
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from fileio.columns.layer_names import LIKELY_LAYERS
from fileio.columns.mapping_file import Mapping
from fileio.columns.synonyms import GIS_DATASETS, key
from fileio.errors import ChoiceError, InputError
from fileio.field_definitions import Domain
from fileio.geodata.allowed_names import unused_name
from fileio.geodata.catalog import NOT_KEPT, LayerDescription, read_for_copy
from fileio.geodata.change_log import Journal, LayerFindings
from fileio.geodata.model import DOMAIN, Features, Geodata
from fileio.geodata.typed_layer import read_typed
from fileio.raw_table import RawTable, labels
from fileio.readers.file_formats import format_of
from fileio.readers.find_layers import list_layers
from fileio.readers.gdal import Layer
from fileio.readers.geometry import from_wkb, named_system, placing, shapes_from_columns
from fileio.readers.input_files import open_layer, recognize_table
from fileio.readers.layer_choice import choose_from_gis, choose_layer

WGS84 = "EPSG:4326"


def read_geodata(path: Path, mapping: Mapping, journal: Journal | None = None) -> Geodata:
    """Read all the layers. Pass a `journal` to record anything that a copy of the data would not keep."""
    journal = journal or Journal()
    layers: dict[str, Features] = {}
    domains: dict[str, Domain] = {}
    with list_layers(path) as listed:
        _refuse_namesakes(path, listed)
        datasets = _datasets(listed, mapping)
        for source in dict.fromkeys(layer.source for layer in listed):
            source_layers = [layer for layer in listed if layer.source == source]
            descriptions, own = read_for_copy(
                source_layers[0], [layer.name for layer in source_layers], journal
            )
            names = add_domains(domains, own)
            for layer in source_layers:
                description = descriptions.get(layer.name, LayerDescription())
                features = _read(layer, datasets.get(layer.name), mapping, description, journal)
                layers[layer.name] = _with_domains(features, names)
    return Geodata({layer.name: layers[layer.name] for layer in listed}, domains)


def _refuse_namesakes(path: Path, layers: Sequence[Layer]) -> None:
    [(name, count)] = Counter(layer.name for layer in layers).most_common(1)
    if count > 1:
        places = " and ".join(layer.full_name for layer in layers if layer.name == name)
        raise InputError(
            f"{path.name} contains {count} layers named {name}: {places}. Use only one of the files, or "
            "rename a layer."
        )


def _datasets(layers: list[Layer], mapping: Mapping) -> dict[str, str]:
    """The dataset of each layer, where that is clear, which says what section of the mapping applies."""
    chosen = {}
    for dataset in GIS_DATASETS:
        with suppress(ChoiceError):
            if layer := choose_layer(layers, dataset, mapping):
                chosen[layer.name] = dataset
    if not chosen and len(layers) == 1:
        with suppress(ChoiceError):
            lone = choose_from_gis(layers[0].file, layers, ["centerlines", "points"], mapping)
            return {layer.name: dataset for dataset, layer in lone.items()}
    return chosen


def _read(
    layer: Layer, dataset: str | None, mapping: Mapping, description: LayerDescription, journal: Journal
) -> Features:
    likely = dataset or _likely_dataset(layer)
    section = mapping.section(likely)
    if layer.source:
        features = read_typed(layer, description, section.encoding, journal)
    else:
        features = _read_table(layer, likely, mapping, journal)
    if features.geometry is None:
        return features
    # A layer that the mapping does not name uses the mapping's system only if its own cannot be right.
    if section.crs and (dataset or not _can_be(features, features.crs or WGS84)):
        return replace(features, crs=named_system(section.crs, layer.file, likely).to_string())
    if not layer.source and _can_be(features, WGS84):
        return replace(features, crs=WGS84)
    return features


def _likely_dataset(layer: Layer) -> str:
    if layer.source:
        return "points" if layer.shape == "point" else "centerlines"
    likely = (name for name in reversed(GIS_DATASETS) if re.search(LIKELY_LAYERS[name], key(layer.name)))
    return next(likely, "points")


def _can_be(features: Features, crs: str) -> bool:
    assert features.geometry is not None
    bounds = shapely.bounds(from_wkb(features.geometry.to_numpy()))
    corners = bounds[np.isfinite(bounds).all(axis=1) & bounds.any(axis=1), :2]
    system = named_system(crs, features.name, "centerlines")
    return not len(corners) or placing(system, *np.median(corners, axis=0)) is not None


def _read_table(layer: Layer, dataset: str, mapping: Mapping, journal: Journal) -> Features:
    """Read a plain table. A spreadsheet or delimited file declares no types, so every field is text."""
    if not layer.features:
        nothing = {header: pa.array([], pa.string()) for header in labels(layer.headers)}
        return Features(layer.name, pa.table(nothing), np.empty(0, np.int64))
    raw = open_layer(layer, dataset, mapping)
    fids = raw.cells["row"].to_numpy().astype(np.int64)
    values = pa.table({header: raw.column(header).cast(pa.string()) for header in raw.readable})
    if format_of(layer.path) == "dbf":
        values = _typed(layer, raw, mapping.section(dataset).encoding, journal)
    features = Features(layer.name, values, fids)
    findings = LayerFindings(journal, features)
    for header in raw.dropped:
        findings.of_field(
            header,
            NOT_KEPT,
            "This column was not kept, because it may contain subscribers' names, which are never read.",
        )
    for notice in raw.notices:
        findings.of_field("", "table-notice", notice)
    columns = recognize_table(raw, mapping).columns
    if not ("wkt" in columns or {"x", "y"} <= set(columns)):
        return features
    shapes = shapes_from_columns(raw, columns)
    bounds = shapely.bounds(shapes)
    # Tables use 0, 0 for a point that was never placed.
    placed = np.isfinite(bounds).all(axis=1) & bounds.any(axis=1)
    findings.of_features(
        ~placed, "", "", "no-geometry", "This row has no usable coordinates, so it has no geometry."
    )
    wkb = shapely.to_wkb(np.where(placed, shapes, None), flavor="iso")
    kind = "Point" if {"x", "y"} <= set(columns) else "Unknown"
    return replace(features, geometry=pa.chunked_array([pa.array(wkb, pa.binary())]), geometry_type=kind)


def _typed(layer: Layer, raw: RawTable, encoding: str, journal: Journal) -> pa.Table:
    """The same rows and columns of a dBASE table, with their types. Its first record is on row 2."""
    opened = replace(layer, source=str(layer.path), shape="none", headers=raw.headers)
    stored = read_typed(opened, LayerDescription(), encoding, journal)
    return stored.values.select(raw.readable).filter(np.isin(stored.fids + 2, raw.cells["row"].to_numpy()))


def add_domains(domains: dict[str, Domain], more: Table[str, Domain]) -> dict[str, str]:
    """Add domains, and return the name used for each, since two databases may use the same name."""
    names = {}
    for name, domain in more.items():
        names[name] = name if domains.get(name, domain) == domain else unused_name(name, domains)
        domains[names[name]] = replace(domain, name=names[name])
    return names


def _with_domains(features: Features, names: Table[str, str]) -> Features:
    fields = []
    for field in features.values.schema:
        metadata = dict(field.metadata or {})
        if name := names.get(metadata.pop(DOMAIN, b"").decode(errors="replace")):
            metadata[DOMAIN] = name.encode()
        fields.append(field.with_metadata(metadata) if metadata else field.remove_metadata())
    if not fields:
        return features
    return replace(features, values=pa.Table.from_arrays(features.values.columns, schema=pa.schema(fields)))
