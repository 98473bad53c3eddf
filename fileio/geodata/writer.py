"""Write GIS data as a file geodatabase, a GeoPackage or a folder of shapefiles."""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from fileio.geodata.allowed_names import field_names, geodatabase_text, layer_names, unused_name
from fileio.geodata.change_log import Journal, LayerFindings
from fileio.geodata.field_domains import bind_domains
from fileio.geodata.field_types import MEASURES, are_guids, fit_column
from fileio.geodata.formats import GEODATABASE, SHAPEFILES, Format, format_for
from fileio.geodata.gdal_domains import create_database
from fileio.geodata.model import ALIAS, DEFAULT, GUID, Features, Geodata
from fileio.geodata.shapes import Geometry, fit_shapes
from fileio.geodata.verify_written import verify_layer
from fileio.readers.safe_unzip import SCRATCH

_MOST_DBF_FIELDS = 255


def write_geodata(path: Path, geodata: Geodata, journal: Journal) -> None:
    """Write to a new `path`, whose name sets the format. Anything the format cannot store is a finding."""
    if path.exists():
        raise FileExistsError(f"{path} exists")
    form = format_for(path)
    findings = [LayerFindings(journal, features) for features in geodata.layers.values()]
    geometries = [fit_shapes(each.features, form, each) for each in findings]
    tables = [_fit_fields(each, shapes, form) for each, shapes in zip(findings, geometries, strict=True)]
    tables, domains = bind_domains(tables, findings, geodata.domains, form)
    names = layer_names([each.features.name for each in findings], form)
    datasets = _feature_datasets(findings, form)
    # Made on the local disk: SQLite's locks fail on many network drives.
    with tempfile.TemporaryDirectory(prefix=SCRATCH, ignore_cleanup_errors=True) as scratch, _quiet_gdal():
        made = Path(scratch, "new" if form is SHAPEFILES else f"new{path.suffix.lower()}")
        made.mkdir() if form is SHAPEFILES else create_database(made, form, domains)
        for each, name, table, geometry in zip(findings, names, tables, geometries, strict=True):
            if name != each.features.name:
                each.of_field(
                    "",
                    "renamed",
                    f"This layer was renamed {name} to follow the naming rules of a {form.title}.",
                    name,
                )
            _note_descriptions(each, form)
            features = replace(each.features, name=name, feature_dataset=datasets.get(each.features.name, ""))
            source = _write_layer(made, features, _renamed(table, form, each), geometry, form)
            verify_layer(source, name, table, geometry, form, each)
        # Copied, not moved: on Windows, a file moved from a temporary folder stays private to its creator.
        shutil.copytree(made, path) if made.is_dir() else shutil.copyfile(made, path)


@contextmanager
def _quiet_gdal() -> Iterator[None]:
    """Silence GDAL's warning of no coordinate system. Its errors, mostly a full disk, become OSError."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="'crs' was not provided")
            yield
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error


def _fit_fields(findings: LayerFindings, geometry: Geometry | None, form: Format) -> pa.Table:
    values = findings.features.values
    if not values.num_columns:
        return values
    pairs = [fit_column(*pair, form, findings) for pair in zip(values.schema, values.columns, strict=True)]
    fields = [_measuring(field, geometry, form, findings) for field, _ in pairs]
    if form is SHAPEFILES and len(fields) > _MOST_DBF_FIELDS:
        findings.of_field(
            "",
            "too-many-fields",
            f"This layer has more than {_MOST_DBF_FIELDS} fields, and ArcGIS reads only the first "
            f"{_MOST_DBF_FIELDS} fields of a shapefile.",
        )
    return pa.Table.from_arrays([column for _, column in pairs], schema=pa.schema(fields))


def _measuring(field: pa.Field, geometry: Geometry | None, form: Format, findings: LayerFindings) -> pa.Field:
    """Mark Shape_Length and Shape_Area as fields that a geodatabase calculates itself."""
    metadata, measure = dict(field.metadata), MEASURES.get(field.name.lower())
    was_measured = metadata.get(DEFAULT) in MEASURES.values()
    least = 2 if measure == MEASURES["shape_area"] else 1
    if (
        form is GEODATABASE
        and measure
        and field.type == pa.float64()
        and geometry
        and geometry.dimension >= least
    ):
        if not was_measured and len(geometry.shapes):
            findings.of_field(
                field.name,
                "remeasured",
                "This field was recalculated, because a geodatabase calculates it from the geometry.",
            )
        metadata[DEFAULT] = measure
    elif was_measured:
        del metadata[DEFAULT]
    return field.with_metadata(metadata)


def _renamed(table: pa.Table, form: Format, findings: LayerFindings) -> pa.Table:
    fields = []
    for field, name in zip(table.schema, field_names(table.column_names, form), strict=True):
        if name != field.name:
            findings.of_field(
                field.name,
                "renamed",
                f"This field was renamed {name} to follow the naming rules of a {form.title}.",
                name,
            )
            field = field.with_name(name).with_metadata({ALIAS: field.name.encode(), **field.metadata})
        alias = field.metadata.get(ALIAS, b"").decode(errors="replace")
        if form is GEODATABASE and (kept := geodatabase_text(alias)) != alias:
            findings.of_field(
                name, "not-kept", f"This field's alias was changed to {kept} to fit a {form.title}.", alias
            )
            field = field.with_metadata({**field.metadata, ALIAS: kept.encode()})
        fields.append(field)
    return pa.Table.from_arrays(table.columns, schema=pa.schema(fields)) if fields else table


def _note_descriptions(findings: LayerFindings, form: Format) -> None:
    features = findings.features
    aliased = any(
        (each.metadata or {}).get(ALIAS, b"") not in (b"", each.name.encode())
        for each in features.values.schema
    )
    lost = {
        "alias": form is not GEODATABASE and features.alias not in ("", features.name),
        "metadata": form is not GEODATABASE and bool(features.documentation),
        "field aliases": form is SHAPEFILES and aliased,
    }
    if what := ", ".join(name for name, is_lost in lost.items() if is_lost):
        findings.of_field("", "not-kept", f"A {form.title} cannot store this layer's {what}.")


def _feature_datasets(layers: list[LayerFindings], form: Format) -> dict[str, str]:
    """Each layer's feature dataset. All the layers of a feature dataset must share a coordinate system."""
    systems: dict[str, str] = {}
    datasets = {}
    for findings in layers:
        features, dataset = findings.features, findings.features.feature_dataset
        if not dataset or features.geometry is None:
            continue
        if form is not GEODATABASE:
            findings.of_field(
                "",
                "not-kept",
                f"This layer's feature dataset was not kept, because a {form.title} has no feature datasets.",
                dataset,
            )
        elif systems.setdefault(dataset, features.crs) != features.crs:
            message = (
                f"This layer was written outside the feature dataset {dataset}, because their coordinate "
                "systems differ."
            )
            findings.of_field("", "not-kept", message, dataset)
        else:
            datasets[features.name] = dataset
    return datasets


def _write_layer(
    made: Path, features: Features, table: pa.Table, geometry: Geometry | None, form: Format
) -> Path:
    options = _options(features, table, form)
    row_id, column = (
        unused_name(name or "geometry", table.column_names) for name in (form.row_id, form.geometry)
    )
    spatial: dict[str, str | None] = {}
    if form is not SHAPEFILES:
        options |= {"FID": row_id, "GEOMETRY_NAME": column}
        table = _with_column(table, row_id, pa.array(_row_ids(features.fids)))
    if geometry:
        wkb = shapely.to_wkb(geometry.shapes, flavor="iso")
        table = _with_column(table, column, pa.array(wkb, pa.binary()))
        spatial = {"geometry_name": column, "geometry_type": geometry.kind, "crs": features.crs or None}
    if geometry and form is GEODATABASE:
        origin, scale, tolerance = map(str, astuple(geometry.grid))
        options |= {"XORIGIN": origin, "YORIGIN": origin, "XYSCALE": scale, "XYTOLERANCE": tolerance}
    target = made / f"{features.name}.{'shp' if geometry else 'dbf'}" if form is SHAPEFILES else made
    encoding = "UTF-8" if form is SHAPEFILES else None
    pyogrio.write_arrow(
        table,
        target,
        layer=features.name,
        driver=form.driver,
        encoding=encoding,
        layer_options=options,
        **spatial,
    )
    return target


def _with_column(table: pa.Table, name: str, column: pa.Array) -> pa.Table:
    return table.append_column(name, column) if table.num_columns else pa.table({name: column})


def _row_ids(fids: np.ndarray) -> np.ndarray:
    """The input's row ids, so that references to them still work, unless they would reorder the rows."""
    usable = (np.diff(fids, prepend=0) > 0).all() and fids.max(initial=0) < 2**31
    return fids.astype(np.int64) if usable else np.arange(1, len(fids) + 1)


def _options(features: Features, table: pa.Table, form: Format) -> dict[str, str]:
    if form is not GEODATABASE:
        return {}
    zones = {field.type.tz for field in table.schema if pa.types.is_timestamp(field.type)}
    guids = [each.name for each in table.schema if GUID in each.metadata and are_guids(table[each.name])]
    options = {
        "FEATURE_DATASET": features.feature_dataset,
        "LAYER_ALIAS": features.alias,
        "DOCUMENTATION": features.documentation,
        "TIME_IN_UTC": "YES" if zones == {"UTC"} else "NO",
        "COLUMN_TYPES": ",".join(f"{name}=esriFieldTypeGUID" for name in guids),
    }
    return {name: value for name, value in options.items() if value}
