"""Read a whole GIS database, with every field, so that it can be validated against a standard."""

from collections.abc import Callable
from collections.abc import Mapping as Table
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from fileio.columns.mapping_file import Mapping, Section, find_column
from fileio.columns.synonyms import GIS_DATASETS, usual_meanings
from fileio.errors import InputError
from fileio.geodata.catalog import Catalog, read_catalog
from fileio.limits import LimitError
from fileio.raw_table import RawTable
from fileio.readers.canonical_table import to_table
from fileio.readers.file_formats import content_hash
from fileio.readers.find_layers import list_layers
from fileio.readers.gdal import Layer, declared_columns, is_shapefile, read_straightened
from fileio.readers.geometry import WRONG_CRS, from_wkb, placed_shapes
from fileio.readers.input_files import open_boundary, open_layer, recognize_table
from fileio.readers.text_layer import empty_layer
from gistools.database.finding_wording import coordinates
from gistools.database.layer_roles import choose_layers, standard_headers
from gistools.database.model import GisDatabase, GisLayer, place
from gistools.database.standard import LayerSpec, Standard
from matching.core.map_projection import Shapes
from matching.core.messages import Notice
from matching.core.tables import FIELDS
from matching.core.text_arrays import Flags, Ints, encode

ADDRESSED = ("centerlines", "points")


@dataclass(frozen=True, eq=False)
class DatabaseReading:
    gis: GisDatabase
    file: str
    sha256: str
    unused: list[str]  # layers that have no role in the standard
    notices: list[Notice]
    paths: Table[str, Path]  # by role, the file that each layer was read from
    mapping: Mapping


def read_database(
    path: Path,
    standard: Standard,
    mapping: Mapping,
    *,
    today: date,
    named: Table[str, str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> DatabaseReading:
    """`named` has the layers that the user chose for roles, as with --layer."""
    notices: list[Notice] = []
    with list_layers(path) as listed, ThreadPoolExecutor(2) as pool:
        chosen = choose_layers(listed, standard, mapping, named or {})
        jobs = [pool.submit(_read, layer, standard.layers[role], mapping) for role, layer in chosen.items()]
        layers = []
        for layer, job in zip(chosen.values(), jobs, strict=True):
            progress(f"Reading {layer.name}")
            read, layer_notices = job.result()
            layers.append(read)
            notices += [notice.about(layer.name) for notice in layer_notices]
        try:
            catalog = read_catalog(next(iter(chosen.values())))
        except InputError:
            catalog = None  # the layers can be checked without it
    notices += _misplaced(layers, standard, catalog)
    whole = GisDatabase(standard, place(layers), today, catalog.domain_codes if catalog else None)
    unused = [layer.name for layer in listed if layer not in chosen.values()]
    origin = listed[0].origin if len({layer.origin for layer in listed}) == 1 else path
    paths = dict.fromkeys(chosen, path)
    return DatabaseReading(whole, path.name, content_hash(origin), unused, notices, paths, mapping)


def _read(layer: Layer, spec: LayerSpec, mapping: Mapping) -> tuple[GisLayer, list[Notice]]:
    raw = open_role(layer, spec, mapping)
    headers = standard_headers(spec, raw.readable, cut=is_shapefile(layer))
    own = {each.meaning: headers[each.name] for each in spec.fields if each.meaning and each.name in headers}
    mapped = {
        name: find_column(wanted, raw.headers) or wanted
        for name, wanted in mapping.section(spec.role).columns.items()
    }
    meanings = _merged(mapped, own)
    recognized, table, unread = (
        _addresses(raw, mapping, meanings, headers) if spec.role in ADDRESSED else ({}, None, "")
    )
    layer_notices = list(raw.notices)
    crs = layer.crs if layer.source else mapping.section(spec.role).crs or "EPSG:4326"
    shapes = None if spec.shape == "none" else placed_shapes(raw, recognized, crs, layer_notices)
    fields = {header: encode(raw.column(header)) for header in raw.readable}
    fids = raw.fids
    read = GisLayer(
        spec,
        layer.name,
        pd.DataFrame(fields, pd.RangeIndex(raw.cells.num_rows)),
        fids,
        schema=declared_columns(layer),
        headers=headers,
        meanings=_merged(meanings, usual_meanings(raw.readable) | recognized),
        table=table,
        unread=unread,
        shapes=shapes,
        unplaced=" ".join(layer_notices) if shapes is None else "",
        bad_coordinates={}
        if shapes is None
        else _bad_coordinates(layer, raw, recognized, fids, shapely.is_missing(shapes)),
        crs=crs,
        contradicts_crs=any(notice.code == WRONG_CRS for notice in layer_notices),
    )
    return read, layer_notices


def open_role(layer: Layer, spec: LayerSpec, mapping: Mapping) -> RawTable:
    dataset = spec.role if spec.role in GIS_DATASETS else "centerlines"
    if not layer.features:
        return empty_layer(layer, dataset)
    if spec.role in GIS_DATASETS:
        return open_layer(layer, dataset, mapping, every_field=True)
    return open_boundary(layer, dataset, Section(), mapping)


def _merged(first: Table[str, str], second: Table[str, str]) -> dict[str, str]:
    """The meanings in `first`, and those in `second` for the fields that `first` does not use."""
    return {name: header for name, header in second.items() if header not in first.values()} | dict(first)


def _addresses(
    raw: RawTable, mapping: Mapping, meanings: Table[str, str], headers: Table[str, str]
) -> tuple[dict[str, str], pd.DataFrame | None, str]:
    """The detected columns, and the canonical table or the reason that it could not be made."""
    section = mapping.section(raw.dataset)
    ignored = {find_column(wanted, raw.headers) for wanted in section.ignore}
    known = {
        name: header
        for name, header in meanings.items()
        if name in FIELDS[raw.dataset] and header not in ignored
    }
    section = replace(section, columns=known | section.columns)
    found = recognize_table(raw, Mapping({raw.dataset: section}))
    # A field that the standard defines is never ambiguous, whatever its values look like.
    questions = tuple(each for each in found.questions if each.header not in headers.values())
    found = replace(found, questions=questions)
    if not raw.cells.num_rows:
        return found.columns, None, ""
    try:
        return found.columns, to_table(raw, found, mapping, geometry=False)[0], ""
    except LimitError:
        raise
    except InputError as error:
        return found.columns, None, str(error)


def _bad_coordinates(
    layer: Layer, raw: RawTable, columns: dict[str, str], fids: Ints, lost: Flags
) -> dict[int, str]:
    """The most extreme coordinates of each shape that was dropped for being at 0, 0 or off the globe."""
    if not lost.any():
        return {}
    found = {}
    for fid, shape in zip(fids[lost].tolist(), _as_stored(layer, raw, columns, fids, lost), strict=True):
        xy = shapely.get_coordinates(shape)
        if len(xy) and np.isfinite(xy).all():
            found[fid] = coordinates(*xy[(np.abs(xy) / (180, 90)).max(axis=1).argmax()].tolist())
    return found


def _as_stored(layer: Layer, raw: RawTable, columns: dict[str, str], fids: Ints, rows: Flags) -> Shapes:
    if layer.source:
        return from_wkb(read_straightened(layer, flat=True, fids=fids[rows]))
    if not {"x", "y"} <= set(columns):
        return np.full(rows.sum(), None)
    x, y = (pd.to_numeric(raw.column(columns[axis]).to_pandas()[rows], errors="coerce") for axis in "xy")
    return np.asarray(shapely.points(x.to_numpy(float), y.to_numpy(float)))


def _misplaced(layers: list[GisLayer], standard: Standard, catalog: Catalog | None) -> list[Notice]:
    """A notice of layers with the wrong name or feature dataset. Not a finding: `package` fixes both."""
    if not standard.feature_dataset:
        return []
    datasets = {name: each.feature_dataset for name, each in catalog.layers.items()} if catalog else {}
    wrong = [
        layer.spec.name
        for layer in layers
        if layer.spec.required
        and (layer.name != layer.spec.name or datasets.get(layer.name) != standard.feature_dataset)
    ]
    message = (
        "When the data is submitted, these layers must be in a file geodatabase's feature dataset named "
        f"{standard.feature_dataset}, with exactly these names: {', '.join(wrong)}."
    )
    return [Notice("layers_misplaced", message)] * bool(wrong)
