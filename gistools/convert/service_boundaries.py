"""Dissolves the ESN polygons into the boundaries of the agencies that serve them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyproj
import shapely

from fileio.geodata.change_log import Journal
from fileio.geodata.model import Features
from gistools.convert.coordinate_system import shapes_of, stored_shapes
from gistools.convert.source import Service, SourceLayer
from gistools.database.field_types import as_text
from gistools.database.standard import LayerSpec
from matching.core.exclusions import NO
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Flags, Ints, Texts, derive, filled, group_codes, matches

HAIRLINE = 0.003  # meters: a narrower gap only means that two zones' edges were rounded differently
_METERS_PER_DEGREE = 111_320


def service_boundaries(
    zones: SourceLayer, service: Service, spec: LayerSpec, journal: Journal
) -> SourceLayer:
    """Make a boundary for each agency that the zones name."""
    features, in_use = zones.features, _in_use(zones)
    keys = [_key(features, header) for header in (service.header, *service.parting.values())]
    if (unserved := in_use & ~filled(keys[0])).any():
        message = f"This ESN polygon has no agency in {service.header}, so it was left out of {spec.name}."
        journal.found(
            zones.spec.name, features.fids[unserved], "", service.header, "", "zone-unserved", message
        )
    groups = _groups(keys, in_use & filled(keys[0]))
    fields = {**service.shared, **service.parting}
    headers = list(dict.fromkeys((service.header, *fields.values())))
    dissolved = _dissolved(zones, groups, headers, spec, journal)
    return SourceLayer(spec, replace(dissolved, fids=np.arange(1, len(groups) + 1)), fields)


def merged_zones(zones: SourceLayer, journal: Journal) -> SourceLayer:
    """Merge the zones into one feature for each ESN and set of agencies, unless they have NGUIDs."""
    features, esn, own_id = zones.features, zones.spec.field_for("esn"), zones.spec.field_for("id")
    ids = filter(None, [zones.fields.get(own_id.name if own_id else ""), zones.local_id])
    if not zones.spec.fields or any(matches(_key(features, each), "@|^URN:").any() for each in ids):
        return zones
    number = zones.fields.get(esn.name if esn else "") or zones.columns.get("esn")
    if not number:
        return zones
    services = (
        each for service in zones.services.values() for each in (service.header, *service.parting.values())
    )
    keys = [_key(features, header) for header in (number, *services)]
    alone = np.where(filled(keys[0]) & _in_use(zones), 0, np.arange(1, len(features) + 1))
    groups = _groups([*keys, alone], np.ones(len(features), bool))
    if len(groups) == len(features):
        return zones
    return replace(
        zones, features=_dissolved(zones, groups, features.values.column_names, zones.spec, journal)
    )


def _key(features: Features, header: str) -> Texts:
    return derive(lambda text: " ".join(text.upper().split()), as_text(features.values[header]))


def _in_use(zones: SourceLayer) -> Flags:
    if "submit" not in zones.columns:
        return np.ones(len(zones.features), bool)
    return ~matches(_key(zones.features, zones.columns["submit"]), f"^({'|'.join(NO)})$")


def _groups(keys: Sequence[Texts | Ints], included: Flags) -> list[Ints]:
    """The rows that agree in every key, in the order that they first appear."""
    groups: dict[int, list[int]] = {}
    for row, code in zip(
        np.flatnonzero(included).tolist(), group_codes(*keys)[0][included].tolist(), strict=True
    ):
        groups.setdefault(code, []).append(row)
    return [np.array(rows) for rows in groups.values()]


def _dissolved(
    zones: SourceLayer, groups: list[Ints], headers: Sequence[str], spec: LayerSpec, journal: Journal
) -> Features:
    features = zones.features
    shapes, hairline = _polygons(features, spec, journal), _hairline(features.crs)
    merged = np.array([_union(shapes, rows, hairline) for rows in groups], object)
    chosen = {header: _rows_with_shared_value(zones, header, groups) for header in headers}
    columns = [features.values[header].take(rows) for header, rows in chosen.items()]
    values = pa.table(columns, pa.schema(map(features.values.schema.field, headers)))
    is_zones = spec is zones.spec
    fids = features.fids[[rows[0] for rows in groups]] if is_zones else np.arange(1, len(groups) + 1)
    made_of = [" ".join(map(str, features.fids[rows])) for rows in groups]
    journal.changed(spec.name, fids, "", "", made_of, "", "dissolve")
    kind = "MultiPolygon" + " Z" * bool(shapely.has_z(merged).any())
    return replace(
        features, name=spec.name, values=values, fids=fids, geometry=stored_shapes(merged), geometry_type=kind
    )


def _rows_with_shared_value(zones: SourceLayer, header: str, groups: list[Ints]) -> pa.Array:
    """For each group, a row with the value that all its zones have, or with the last date of update."""
    key = _key(zones.features, header)
    text = np.asarray(key, object)
    if header == zones.columns.get("updated"):
        return pa.array([rows[text[rows].argmax()] for rows in groups], pa.int64())
    return pa.array([rows[0] if len(set(text[rows])) == 1 else None for rows in groups], pa.int64())


def _polygons(features: Features, spec: LayerSpec, journal: Journal) -> Shapes:
    shapes = shapes_of(features)
    shapes[shapely.get_dimensions(shapes) != 2] = None
    if (broken := ~shapely.is_valid(shapes)).any():
        message = (
            "This ESN polygon's outline is missing or invalid. "
            f"Any part that could be repaired was used in {spec.name}."
        )
        journal.found(features.name, features.fids[broken], "", "", "", "geometry-invalid", message)
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def _hairline(crs: str) -> float:
    system = pyproj.CRS(crs)
    return HAIRLINE / (
        _METERS_PER_DEGREE if system.is_geographic else system.axis_info[0].unit_conversion_factor
    )


def _union(shapes: Shapes, rows: Ints, hairline: float) -> shapely.MultiPolygon | None:
    whole = shapely.union_all(shapes[rows])
    faces = _parts(shapely.polygonize(shapely.get_parts(shapely.union_all(shapely.boundary(_parts(whole))))))
    if slivers := [face for face in faces if 2 * face.area < hairline * face.length]:
        whole = shapely.union_all([whole, *slivers])
    return shapely.MultiPolygon(_parts(whole)) if _parts(whole) else None


def _parts(shape: shapely.Geometry) -> list[shapely.Polygon]:
    return [
        part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon) and not part.is_empty
    ]
