"""Convert a whole database to a standard's schema."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fileio.columns.mapping_file import Mapping as FileMapping
from fileio.geodata.change_log import Journal
from fileio.geodata.model import DOMAIN, WIDTH, Features, Geodata, width_of
from gistools.convert.coordinate_system import is_accepted, with_standard_geometry
from gistools.convert.editor import ConvertEditor
from gistools.convert.nguids import assign_nguids
from gistools.convert.reader import read_sources
from gistools.convert.service_boundaries import merged_zones, service_boundaries
from gistools.convert.source import Conversion, SourceLayer, set_aside
from gistools.convert.supplied_values import agency_fields, constants_of, outside_domains
from gistools.convert.values import rewrite_values
from gistools.convert.verify_addresses import verify_addresses
from gistools.database.editor import differ
from gistools.database.field_types import as_text, is_text
from gistools.database.standard import LayerSpec, Standard
from matching.core.messages import Notice
from matching.core.text_arrays import Texts, constant, derive, listed, trimmed


class Converted(NamedTuple):
    conversion: Conversion
    geodata: Geodata
    journal: Journal
    notices: list[Notice]


def convert_files(
    paths: Sequence[Path],
    standard: Standard,
    mapping: FileMapping,
    *,
    named: Mapping[str, str],
    settings: Sequence[tuple[str, str]],
    agency: str,
    progress: Callable[[str], None],
) -> Converted:
    """Read, convert and verify. `named` has the layer for each role, and `settings` the values of --set."""
    constants = constants_of(standard, settings, agency)
    conversion = Conversion(
        standard, constants=constants, agency=agency, agency_fields=agency_fields(standard)
    )
    journal, notices = Journal(), list[Notice]()
    if paths:
        conversion, notices = read_sources(paths, conversion, mapping, named, journal, progress)
    progress("Converting the layers")
    geodata = convert(conversion, journal)
    for source in conversion.sources:
        verify_addresses(source, geodata.layers[source.spec.name], journal)
    return Converted(conversion, geodata, journal, [*notices, *outside_domains(standard, constants)])


def convert(conversion: Conversion, journal: Journal) -> Geodata:
    """Convert the layers. If there are none, the result is the standard's empty template."""
    standard = conversion.standard
    sources, others = _with_dissolved(conversion, journal)
    editors = [ConvertEditor(source) for source in sources]
    for editor in editors:
        rewrite_values(editor, conversion.domains)
        _fill_constants(editor, conversion)
    agencies = {editor.spec.role: _agencies(editor, conversion) for editor in editors}
    new_ids = assign_nguids(editors, standard, agencies, conversion.prefixes)

    def links(features: Features) -> dict[str, dict[str, str]]:
        every = conversion.links.items()
        return {header: new_ids.get(role, {}) for (name, header), role in every if name == features.name}

    by_role = {
        editor.spec.role: _finished(editor, links(editor.source.features), journal) for editor in editors
    }
    layers = {
        spec.name: with_standard_geometry(
            by_role[role] if role in by_role else _empty(spec), spec, standard, journal
        )
        for role, spec in standard.layers.items()
        if role in by_role or (spec.fields and (spec.required or not sources))
    }
    taken = {name.lower() for name in (*layers, *(features.name for features in others))}
    for features in others:
        relinked = _relinked(features, links(features), journal)
        if features.name.lower() in map(str.lower, layers):
            if not len(features):
                continue
            relinked = replace(relinked, name=set_aside(features.name, taken))
            journal.changed(relinked.name, "", "", "", features.name, relinked.name, "rename")
        # Every layer in a feature dataset must have the same coordinate system.
        if features.feature_dataset.lower() == standard.feature_dataset.lower() and not (
            features.crs and is_accepted(features.crs, standard)
        ):
            relinked = replace(relinked, feature_dataset="")
        layers[relinked.name] = relinked
    return _with_domains(layers, conversion, journal)


def _with_dissolved(conversion: Conversion, journal: Journal) -> tuple[list[SourceLayer], list[Features]]:
    sources, others = {source.spec.role: source for source in conversion.sources}, list(conversion.others)
    if (zones := sources.get("esz")) and zones.services:
        for role, service in zones.services.items():
            drawn = service_boundaries(zones, service, conversion.standard.layers[role], journal)
            sources |= {role: drawn} if len(drawn.features) else {}
        sources["esz"] = merged_zones(zones, journal)
        # Keep the original zones too, because merging can drop values in which they differ.
        others += [zones.features] * (sources["esz"] is not zones)
    return list(sources.values()), others


def _empty(spec: LayerSpec) -> Features:
    nothing = Features(spec.name, pa.table({}), np.empty(0, np.int64))
    return ConvertEditor(SourceLayer(spec, nothing)).finish(Journal())[0]


def _fill_constants(editor: ConvertEditor, conversion: Conversion) -> None:
    for each in editor.spec.fields:
        if value := conversion.constants.get((editor.spec.role, each.name)):
            editor.fill(each, constant(value, len(editor)), "set")


def _agencies(editor: ConvertEditor, conversion: Conversion) -> Texts:
    if conversion.agency:
        return constant(conversion.agency, len(editor))
    name = conversion.agency_fields.get(editor.spec.role)
    return trimmed(editor.text(next((each for each in editor.spec.fields if each.name == name), None)))


def _finished(editor: ConvertEditor, links: Mapping[str, Mapping[str, str]], journal: Journal) -> Features:
    source = editor.source
    if source.features.name != editor.spec.name:
        journal.changed(editor.spec.name, "", "", "", source.features.name, editor.spec.name, "rename")
    for each in editor.spec.fields:
        if new := links.get(source.fields.get(each.name, "")):
            editor.change(each, _with_new_ids(editor.text(each), new), "link")
    features, kept = editor.finish(journal)
    own = {kept[header]: new for header, new in links.items() if header in kept}
    return _relinked(features, own, journal)


def _with_new_ids(ids: Texts, new: Mapping[str, str]) -> Texts:
    return derive(lambda text: new.get(text.strip(), text), ids)


def _relinked(features: Features, links: Mapping[str, Mapping[str, str]], journal: Journal) -> Features:
    """Update each extra field that refers to another layer's IDs, and widen it to fit the new IDs."""
    values = features.values
    for header, new_ids in links.items():
        old, stored = as_text(values[header]), values.schema.field(header)
        new = _with_new_ids(old, new_ids)
        if (rows := differ(old, new)).any():
            width = max(254, width_of(stored) * is_text(stored.type), *map(len, new.categories))
            column = pa.array([text or None for text in new], pa.string())
            widened = pa.field(header, pa.string(), metadata={WIDTH: str(width)})
            values = values.set_column(values.column_names.index(header), widened, column)
            journal.changed(
                features.name, features.fids[rows], "", header, listed(old[rows]), listed(new[rows]), "link"
            )
    return replace(features, values=values)


def _with_domains(layers: Mapping[str, Features], conversion: Conversion, journal: Journal) -> Geodata:
    """Add the standard's domains, and the extra fields' domains unless the standard forbids them."""
    standard, given = conversion.standard, conversion.domains
    domains = {name: domain for name, domain in standard.domains.items() if not domain.pattern}
    by_case = {name.lower(): domain for name, domain in domains.items()}
    own = {spec.name: {each.name for each in spec.fields} for spec in standard.layers.values()}

    def with_domain(layer: str, column: pa.Field) -> pa.Field:
        metadata = dict(column.metadata or {})
        if column.name in own.get(layer, ()) or not (name := metadata.pop(DOMAIN, b"").decode()):
            return column
        domain, namesake = given.get(name), by_case.get(name.lower())
        if domain and namesake and (set(domain.values), domain.span) == (set(namesake.values), namesake.span):
            metadata[DOMAIN] = namesake.name
        elif domain and not namesake and "domain-definition" not in standard.rules:
            metadata[DOMAIN], domains[name] = name, domain
        else:
            codes = "; ".join(f"{code}={words}" for code, words in domain.values.items()) if domain else ""
            message = (
                f"The domain {name} conflicts with the standard, so it was removed from this field. "
                "The field's values were kept."
            )
            journal.found(layer, "", "", column.name, codes, "domain-dropped", message)
        return column.with_metadata(metadata)

    def with_layer_domains(features: Features) -> Features:
        schema = pa.schema([with_domain(features.name, column) for column in features.values.schema])
        return replace(features, values=pa.table(features.values.columns, schema))

    return Geodata({name: with_layer_domains(features) for name, features in layers.items()}, domains)
