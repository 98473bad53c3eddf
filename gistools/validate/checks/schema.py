"""Checks on a database's layers, fields, domains and coordinate system."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow.compute as pc
import pyproj

from fileio.field_definitions import Column, Domain
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import OPTIONAL, CannotRun, Field, Rule
from matching.core.text_arrays import Flags, derive, filled, matches, texts, values_of

_KIND_NAMES = {"text": "text", "integer": "a whole number", "real": "a decimal number", "date": "a date"}
_FORMS = {
    "integer": r"^[-+]?[0-9]+$",
    "real": r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$",
    "date": r"^[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])($|[T ])",
}


def layer_missing(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    for role, spec in gis.standard.layers.items():
        layer = gis.layers.get(role)
        if spec.required and layer is None:
            yield Found(role, None, spec.name, f"The required layer {spec.name} is missing.")
        elif spec.required and layer is not None and not len(layer):
            yield Found(
                role,
                None,
                spec.name,
                f"The required layer {layer.name} has no features to submit.",
                details="empty",
            )


def field_missing(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    for layer in gis.layers.values():
        wanted = [
            each for each in layer.spec.fields if rule.options["optional"] or each.obligation != OPTIONAL
        ]
        missing = [each for each in wanted if each.name not in layer.headers]
        messages = [_missing_field(layer, each) for each in missing]
        yield Found(layer.role, np.full(len(missing), -1), [each.name for each in missing], messages)


def _missing_field(layer: GisLayer, field: Field) -> str:
    instead = f" The field {layer.label(field.meaning)} was read instead." * layer.has(field.meaning)
    kind = _described(field.kind, field.width)
    return f"The layer {layer.name} has no field {field.name} ({kind}).{instead}"


def _described(kind: str, width: int) -> str:
    return f"text of width {width}" if kind == "text" and width else _KIND_NAMES.get(kind, kind)


def field_format(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    substitutes = {
        ("date", "text"): rule.options["dates_as_text"],
        ("integer", "real"): rule.options["integers_as_real"],
    }
    for layer in gis.layers.values():
        for field, header in layer.standard_fields:
            column = layer.schema.get(header, Column())
            right_kind = column.kind in ("", field.kind) or substitutes.get((field.kind, column.kind))
            width = min(field.width, column.widest or field.width)
            if not right_kind or (field.kind == "text" and width and column.width not in (0, width)):
                actual, wanted = _described(column.kind, column.width), _described(field.kind, field.width)
                yield Found(
                    layer.role,
                    None,
                    field.name,
                    f"The field {header} is {actual}, but the standard requires {wanted}.",
                    details=f"{column.kind} {column.width}",
                )
            elif column.kind != field.kind or not column.width:
                yield from _unfit_values(layer, field, header, column)


def _unfit_values(layer: GisLayer, field: Field, header: str, column: Column) -> Iterator[Found]:
    """The values that would not fit the standard's field, in a file that declares no type or no width."""
    unfit: Flags
    if field.kind == "text" and field.width:
        values = texts(layer.fields, header)
        unfit = (pc.utf8_length(values_of(values)).to_numpy() > field.width).take(values.codes)
        fault = f"is longer than {field.width} characters"
    elif field.kind not in ("text", column.kind):
        values = layer.column(header)
        unfit = filled(values) & ~matches(values, _FORMS[field.kind])
        fault = f"is not {_KIND_NAMES[field.kind]}{' such as 2026-01-31' * (field.kind == 'date')}"
    else:
        return
    rows = np.flatnonzero(unfit)
    messages = derive(lambda value: f"The {header} value “{value}” {fault}.", values[rows])
    yield Found(layer.role, rows, field.name, messages)


def domain_definition(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    if gis.domains is None:
        raise CannotRun("The data is not a file geodatabase, so it has no domains to compare.")
    wanted = {name.upper(): domain for name, domain in gis.standard.domains.items()}
    for name, values in gis.domains.items():
        if name.upper() in wanted:
            yield from _differences(name, values, wanted[name.upper()])
        else:
            yield Found("", None, name, f"The domain {name} is not in the standard.")
    given = {name.upper() for name in gis.domains}
    for name, domain in wanted.items():
        if domain.values and name not in given:
            yield Found(
                "", None, domain.name, f"The geodatabase has no domain {domain.name}.", case="incomplete"
            )


def _differences(name: str, values: Mapping[str, str], domain: Domain) -> Iterator[Found]:
    for code, description in values.items():
        wanted = domain.values.get(code)
        if wanted is None and code not in domain.tolerated:
            yield Found(
                "",
                None,
                name,
                f"The domain {name} has the code “{code}”, which is not in the standard.",
                details=f"+{code}",
            )
        elif wanted is not None and wanted.split() != description.split():
            yield Found(
                "",
                None,
                name,
                f"The domain {name} describes the code “{code}” as “{description}”, "
                f"but the standard describes it as “{wanted}”.",
                details=f"{code}={description}",
            )
    if lacking := [code for code in domain.values if code not in values]:
        listed = ", ".join(lacking[:10]) + (f" and {len(lacking) - 10} more" if len(lacking) > 10 else "")
        yield Found(
            "",
            None,
            name,
            f"The domain {name} is missing the code{'s' * (len(lacking) > 1)} {listed}.",
            case="incomplete",
            details=" ".join(f"-{code}" for code in lacking),
        )


def crs(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    allowed = [pyproj.CRS(name) for name in gis.standard.crs]
    wanted = f"{allowed[0].name} ({gis.standard.crs[0]})"
    for layer in gis.layers.values():
        if layer.spec.shape == "none":
            continue
        declared = _flat(layer.crs)
        if declared is None:
            fault = "has no recognized coordinate system"
        elif not any(declared.equals(system, ignore_axis_order=True) for system in allowed):
            fault = f"is in {declared.name}"
        elif layer.contradicts_crs:
            fault = f"is labeled as {declared.name}, but its coordinates are in another system"
        else:
            continue
        yield Found(
            layer.role,
            None,
            layer.name,
            f"The layer {layer.name} {fault}. The standard requires {wanted}.",
            details=f"{declared and declared.name} {layer.contradicts_crs}",
        )


def _flat(text: str) -> pyproj.CRS | None:
    """The horizontal part of a coordinate system, because a layer may also have heights."""
    try:
        return pyproj.CRS(f"EPSG:{text}" if text.isdigit() else text).to_2d()
    except pyproj.exceptions.CRSError:
        return None


CHECKS = (
    Check(
        "layer-missing",
        "Missing or empty layer",
        "Missing or empty layer {layer}",
        "A layer that the standard requires is missing, or has no features to submit.",
        "Add the layer or its features. "
        "If the layer is there under another name, rename it or identify it with the --layer option.",
        layer_missing,
    ),
    Check(
        "field-missing",
        "Missing field",
        "Missing field {subject} in the layer {layer}",
        "A layer does not have a field that the standard defines.",
        "Add the field. If another field already contains its values, rename that field.",
        field_missing,
        options={"optional": True},
    ),
    Check(
        "field-format",
        "Wrong field type or width",
        "Wrong type or width for the field {subject} in the layer {layer}",
        "A field has the wrong type or width, or contains a value that would not fit the standard's type and "
        "width.",
        "Create a field with the standard's type and width, and move the values into it.",
        field_format,
        options={"dates_as_text": False, "integers_as_real": False},
    ),
    Check(
        "domain-definition",
        "Domain that differs from the standard",
        "Differences from the standard in the domain {subject}",
        "A domain in the geodatabase has a different name, codes or descriptions from the standard.",
        "Load the data into a new copy of the standard's template.",
        domain_definition,
        cases=("incomplete",),
    ),
    Check(
        "crs",
        "Wrong coordinate system",
        "Wrong coordinate system in the layer {layer}",
        "A layer is not in the coordinate system that the standard requires.",
        "Project the layer into the standard's coordinate system. "
        "Only changing the label (Define Projection) does not convert the coordinates.",
        crs,
    ),
)
