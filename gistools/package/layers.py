"""Prepare the layers to submit, with the standard's names and in the standard's coordinate system."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyproj

from fileio.columns.subscriber_names import is_name_header
from fileio.errors import InputError
from fileio.field_definitions import Domain
from fileio.geodata import read_geodata
from fileio.geodata.change_log import Journal, LayerFindings
from fileio.geodata.model import DOMAIN, Features, Geodata
from gistools.convert.coordinate_system import with_standard_geometry
from gistools.database.field_types import arrow_field, as_text, fit, is_text
from gistools.database.marked_exceptions import left_out, submitted
from gistools.database.model import GisLayer
from gistools.database.reader import DatabaseReading
from gistools.database.standard import Field, Standard

LEFT_OUT = "left-out"


def select(database: DatabaseReading, journal: Journal) -> Geodata:
    """The data to submit, which has only the layers and features that were validated."""
    standard = database.gis.standard
    read = {
        path: read_geodata(path, database.mapping, journal) for path in dict.fromkeys(database.paths.values())
    }
    for name in database.unused:
        message = "This layer was left out because it is not part of the standard."
        journal.found(name, "", "", "", "", LEFT_OUT, message)
    layers = {}
    for role, layer in database.gis.layers.items():
        features = read[database.paths[role]].layers[layer.name]
        findings = LayerFindings(journal, features)
        for mark, rows in left_out(layer).items():
            message = "This feature was left out because it is marked not to be submitted."
            findings.of_features(rows, "", mark, LEFT_OUT, message)
        features = _fields(_only(features, submitted(layer)), layer, journal)
        features = _projected(features, layer, standard, journal)
        if layer.name != layer.spec.name:
            journal.changed(layer.name, "", "", "", layer.name, layer.spec.name, "rename")
        layers[layer.spec.name] = replace(features, name=layer.spec.name)
    own = {name: domain for geodata in read.values() for name, domain in geodata.domains.items()}
    return Geodata(layers, _domains(own, standard, journal))


def _only(features: Features, kept: np.ndarray) -> Features:
    geometry = None if features.geometry is None else features.geometry.filter(kept)
    values = features.values.filter(kept) if features.values.num_columns else features.values
    return replace(features, values=values, fids=features.fids[kept], geometry=geometry)


def _fields(features: Features, layer: GisLayer, journal: Journal) -> Features:
    wanted = {header: field for field, header in layer.standard_fields}
    fields, columns = [], []
    for field, column in zip(features.values.schema, features.values.columns, strict=True):
        if field.name in wanted:
            if (name := wanted[field.name].name) != field.name:
                journal.changed(features.name, "", "", field.name, field.name, name, "rename")
            field, column = _standard_field(field, column, wanted[field.name], typed=bool(layer.schema))
        elif is_name_header("points", field.name):
            message = "This field was left out because it may contain subscribers' names."
            journal.found(features.name, "", "", field.name, "", LEFT_OUT, message)
            continue
        fields.append(field)
        columns.append(column)
    return replace(features, values=pa.Table.from_arrays(columns, schema=pa.schema(fields)))


def _standard_field(
    field: pa.Field, column: pa.ChunkedArray, wanted: Field, *, typed: bool
) -> tuple[pa.Field, pa.ChunkedArray]:
    """Add what the input's format could not declare: the field's full name, width, domain and type.

    If a value would not fit, the field is only renamed, and the report shows the difference.
    """
    target = arrow_field(wanted)
    field, has_domain = field.with_name(wanted.name), DOMAIN in (field.metadata or {})
    if is_text(field.type) and is_text(target.type) or not typed:
        fitted = fit(as_text(column), target)
        if fitted.unfit.any():
            return field, column
        if not is_text(field.type) or not is_text(target.type):
            return target, pa.chunked_array([fitted.values])
    elif is_text(field.type) or is_text(target.type):
        return field, column
    given = {
        name: value for name, value in (target.metadata or {}).items() if name != DOMAIN or not has_domain
    }
    return field.with_metadata({**(field.metadata or {}), **given}), column


def _projected(features: Features, layer: GisLayer, standard: Standard, journal: Journal) -> Features:
    if layer.shapes is None and layer.spec.shape != "none":
        problem = f"The layer {layer.name} cannot be projected into the standard's coordinate system."
        raise InputError(f"{problem} {layer.unplaced}")
    # A layer that has shapes but declares no coordinate system was read as WGS 84.
    features = with_standard_geometry(
        replace(features, crs=features.crs or "EPSG:4326"), layer.spec, standard, journal
    )
    if not features.feature_dataset:
        return features
    # All layers in a feature dataset share one coordinate system, so a vertical system cannot be named.
    flat = pyproj.CRS(features.crs).to_2d()
    return replace(
        features, crs=next(name for name in standard.crs if flat.equals(name, ignore_axis_order=True))
    )


def _domains(own: dict[str, Domain], standard: Standard, journal: Journal) -> dict[str, Domain]:
    """The standard's domains. The data's own domain of the same name wins, such as its list of agencies."""
    names = {name.upper(): name for name in standard.domains}
    if "domain-definition" in standard.rules:
        for name in [name for name in own if name.upper() not in names]:
            message = f"The domain {name} was left out because it is not part of the standard."
            journal.found("", "", "", "", name, LEFT_OUT, message)
            del own[name]
    replaced = {names.get(name.upper()) for name in own}
    return {name: each for name, each in standard.domains.items() if name not in replaced} | own
