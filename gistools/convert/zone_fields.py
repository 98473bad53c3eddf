"""Find the fields of the ESN polygons that name the agencies serving each polygon."""

from collections.abc import Collection
from dataclasses import replace

from fileio.columns.mapping_file import Mapping
from fileio.columns.synonyms import key
from fileio.errors import UnknownColumns
from gistools.convert.equivalent_fields import AGENCY, SERVICES, headers_by_topic, topic_of
from gistools.convert.field_map import mapped_fields, mapped_header
from gistools.convert.source import Service, SourceLayer
from gistools.database.field_types import as_text
from gistools.database.standard import Standard
from matching.core.text_arrays import filled

# Only these topics are copied to a service boundary. An ESN polygon's Agency_ID is not its fire department's.
_SHARED = (AGENCY, "country", "state", "county", "updated", "editor", "created", "initisrce", "submit")


def with_services(
    zones: SourceLayer, standard: Standard, mapping: Mapping, present: Collection[str]
) -> SourceLayer:
    """Add the service boundaries to dissolve from the ESN polygons, except for the roles in `present`."""
    features, services = zones.features, {}
    headers, mapped = features.values.column_names, mapping.fields.get("esz", {})
    topics = headers_by_topic(zones.spec, headers, cut=False)
    for role in SERVICES:
        spec = standard.layers.get(role)
        if role in present or spec is None or not len(features) or features.geometry is None:
            continue
        header = (
            mapped_header(mapped[role], headers, features.name, "esz")
            if role in mapped
            else _usual(zones, role)
        )
        if not header:
            continue
        dividing = mapped_fields(spec, mapping.fields.get(role, {}), headers, features.name)
        found = {topic: topics[topic][0] for topic in _SHARED if topic in topics} | {"display_name": header}
        found |= {"updated": zones.columns["updated"]} if zones.columns.get("updated") else {}
        shared = {
            each.name: found.get(topic_of(each), "") for each in spec.fields if each.name not in dividing
        }
        services[role] = Service(header, _given(dividing), _given(shared))
    return replace(zones, services=services)


def _given(pairs: dict[str, str]) -> dict[str, str]:
    return {name: header for name, header in pairs.items() if header}


def _usual(zones: SourceLayer, role: str) -> str:
    values = zones.features.values
    likely = [header for header in values.column_names if SERVICES[role].fullmatch(key(header))]
    likely = [header for header in likely if filled(as_text(values[header])).any()]
    if len(likely) > 1:
        lines = "\n".join(f"{role} = {header}" for header in (*likely, "none"))
        raise UnknownColumns(
            f"Several fields of the layer {zones.features.name} could name the {role} agency. Put one of "
            f"these lines in a mapping file, and pass the file with --mapping:\n\n[esz.fields]\n{lines}"
        )
    return next(iter(likely), "")
