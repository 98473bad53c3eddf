"""A whole database in a standard's schema."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from fileio.geodata.journal import Journal
from fileio.geodata.model import DOMAIN, WIDTH, Features, Geodata, width_of
from fileio.schema import Domain
from gistools.convert.coordinate_system import is_accepted, placed
from gistools.convert.editor import Draft, differ
from gistools.convert.nguids import assign_nguids
from gistools.convert.service_boundaries import merged_zones, service_boundaries
from gistools.convert.source import SourceLayer, set_aside
from gistools.convert.values import restate
from gistools.database.field_types import as_text, is_text
from gistools.database.standard import LayerSpec, Standard
from matching.core.columns import Texts, constant, derive, listed, trimmed


@dataclass(frozen=True, eq=False)
class Conversion:
    """What to convert, and how. A layer is known by its name in the input."""

    standard: Standard
    sources: Sequence[SourceLayer] = ()
    others: Sequence[Features] = ()  # the layers that have no role
    domains: Mapping[str, Domain] = field(default_factory=dict)
    links: Mapping[tuple[str, str], str] = field(default_factory=dict)  # layer and header: whose ids it holds
    constants: Mapping[tuple[str, str], str] = field(default_factory=dict)  # by role and field
    agency: str = ""
    agency_fields: Mapping[str, str] = field(default_factory=dict)  # by role: the field that names one
    prefixes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by role: those of older NGUIDs


def convert(conversion: Conversion, journal: Journal) -> Geodata:
    """With no layers given, this is the standard's template."""
    standard = conversion.standard
    sources, others = _with_dissolved(conversion, journal)
    drafts = [Draft(source) for source in sources]
    for draft in drafts:
        restate(draft, conversion.domains)
        _fill_constants(draft, conversion)
    agencies = {draft.spec.role: _agencies(draft, conversion) for draft in drafts}
    new_ids = assign_nguids(drafts, standard, agencies, conversion.prefixes)

    def links(features: Features) -> dict[str, dict[str, str]]:
        every = conversion.links.items()
        return {header: new_ids.get(role, {}) for (name, header), role in every if name == features.name}

    by_role = {draft.spec.role: _finished(draft, links(draft.source.features), journal) for draft in drafts}
    layers = {
        spec.name: placed(by_role[role] if role in by_role else _empty(spec), spec, standard, journal)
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
        # All that is in a feature dataset has one coordinate system.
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
        # The zones' other values may differ where they were merged.
        others += [zones.features] * (sources["esz"] is not zones)
    return list(sources.values()), others


def _empty(spec: LayerSpec) -> Features:
    nothing = Features(spec.name, pa.table({}), np.empty(0, np.int64))
    return Draft(SourceLayer(spec, nothing)).finish(Journal())[0]


def _fill_constants(draft: Draft, conversion: Conversion) -> None:
    for each in draft.spec.fields:
        if value := conversion.constants.get((draft.spec.role, each.name)):
            draft.fill(each, constant(value, len(draft.blank)), "set")


def _agencies(draft: Draft, conversion: Conversion) -> Texts:
    if conversion.agency:
        return constant(conversion.agency, len(draft.blank))
    name = conversion.agency_fields.get(draft.spec.role)
    return trimmed(draft.text(next((each for each in draft.spec.fields if each.name == name), None)))


def _finished(draft: Draft, links: Mapping[str, Mapping[str, str]], journal: Journal) -> Features:
    source = draft.source
    if source.features.name != draft.spec.name:
        journal.changed(draft.spec.name, "", "", "", source.features.name, draft.spec.name, "rename")
    for each in draft.spec.fields:
        if new := links.get(source.fields.get(each.name, "")):
            draft.change(each, _followed(draft.text(each), new), "link")
    features, kept = draft.finish(journal)
    own = {kept[header]: new for header, new in links.items() if header in kept}
    return _relinked(features, own, journal)


def _followed(ids: Texts, new: Mapping[str, str]) -> Texts:
    return derive(lambda text: new.get(text.strip(), text), ids)


def _relinked(features: Features, links: Mapping[str, Mapping[str, str]], journal: Journal) -> Features:
    """A user's field that holds another layer's ids follows them, and widens to hold them."""
    values = features.values
    for header, new_ids in links.items():
        old, stored = as_text(values[header]), values.schema.field(header)
        new = _followed(old, new_ids)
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
    """The standard's domains, and those of the user's other fields unless the standard forbids them."""
    standard, given = conversion.standard, conversion.domains
    domains = {name: domain for name, domain in standard.domains.items() if not domain.pattern}
    by_case = {name.lower(): domain for name, domain in domains.items()}
    own = {spec.name: {each.name for each in spec.fields} for spec in standard.layers.values()}

    def settled(layer: str, column: pa.Field) -> pa.Field:
        metadata = dict(column.metadata or {})
        if column.name in own.get(layer, ()) or not (name := metadata.pop(DOMAIN, b"").decode()):
            return column
        domain, rival = given.get(name), by_case.get(name.lower())
        if domain and rival and (set(domain.values), domain.span) == (set(rival.values), rival.span):
            metadata[DOMAIN] = rival.name
        elif domain and not rival and "domain-definition" not in standard.rules:
            metadata[DOMAIN], domains[name] = name, domain
        else:
            codes = "; ".join(f"{code}={said}" for code, said in domain.values.items()) if domain else ""
            said = (
                f"The standard leaves no room for the domain {name}. The field keeps its values without it."
            )
            journal.found(layer, "", "", column.name, codes, "domain-dropped", said)
        return column.with_metadata(metadata)

    def with_settled(features: Features) -> Features:
        schema = pa.schema([settled(features.name, column) for column in features.values.schema])
        return replace(features, values=pa.table(features.values.columns, schema))

    return Geodata({name: with_settled(features) for name, features in layers.items()}, domains)
