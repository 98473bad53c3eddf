"""Attach domains to fields. In a database each domain has a type, which must match its field's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from fileio.field_definitions import Domain
from fileio.geodata.allowed_names import unused_name
from fileio.geodata.change_log import LayerFindings
from fileio.geodata.formats import GEODATABASE, GEOPACKAGE, SHAPEFILES, Format
from fileio.geodata.model import DOMAIN

_STORED_AS = {
    pa.string(): "String",
    pa.int16(): "Int16",
    pa.int32(): "Integer",
    pa.int64(): "Integer64",
    pa.float32(): "Float32",
    pa.float64(): "Real",
}


def bind_domains(
    tables: Sequence[pa.Table], layers: Sequence[LayerFindings], given: Mapping[str, Domain], form: Format
) -> tuple[list[pa.Table], dict[str, Domain]]:
    """The tables, whose fields name only domains that will be written, and those domains."""
    # A database cannot store a standard's pattern, or a list that each county fills in.
    given = {name: each for name, each in given.items() if each.values or each.span or each.stored_as}
    if form is GEOPACKAGE:  # which stores a list as a row for each code
        empty = [name for name, each in given.items() if not (each.values or each.span)]
        for name in empty:
            message = (
                f"The domain {name} was not kept, because a GeoPackage cannot store a domain that has no "
                "codes."
            )
            layers[0].journal.found("", "", "", "", name, "not-kept", message)
            del given[name]
    names: dict[tuple[str, str], str] = {}  # by the given name and the type
    bound = []
    for table, findings in zip(tables, layers, strict=True):
        fields, unbound = [], []
        for field in table.schema:
            metadata = dict(field.metadata)
            name, kind = metadata.pop(DOMAIN, b"").decode(), _STORED_AS.get(field.type, "")
            if name in given and form is not SHAPEFILES and _suits(given[name], kind):
                metadata[DOMAIN] = _name_for(name, kind, names, given).encode()
            elif name in given:
                unbound.append(field.name)
            fields.append(field.with_metadata(metadata))
        if unbound:
            why = (
                "A shapefile has no domains"
                if form is SHAPEFILES
                else "A domain's type must match its field's type"
            )
            findings.of_field(
                "",
                "not-kept",
                f"{why}, so the listed fields were written without their domains.",
                ", ".join(unbound),
            )
        bound.append(pa.Table.from_arrays(table.columns, schema=pa.schema(fields)) if fields else table)
    for name in [name for name in given if name not in names.values()]:
        _name_for(name, _own_type(given[name], form), names, given)
    return bound, {made: replace(given[name], stored_as=kind) for (name, kind), made in names.items()}


def _name_for(name: str, kind: str, names: dict[tuple[str, str], str], given: Mapping[str, Domain]) -> str:
    if (name, kind) not in names:
        is_free = name.casefold() not in {each.casefold() for each in names.values()}
        names[name, kind] = name if is_free else unused_name(name, [*names.values(), *given])
    return names[name, kind]


def _suits(domain: Domain, kind: str) -> bool:
    if kind in ("", "String"):
        return bool(kind) and domain.span is None
    try:
        for code in domain.values:
            (float if kind in ("Real", "Float32") else int)(code)
    except ValueError:
        return False
    return True


def _own_type(domain: Domain, form: Format) -> str:
    """The type for a domain that no field uses."""
    if domain.stored_as == "Integer64" and form is GEODATABASE:
        return "Real"
    return domain.stored_as or ("Real" if domain.span else "String")
