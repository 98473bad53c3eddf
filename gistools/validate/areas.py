"""The boundary layers, as the checks that lay features over them need them."""

from collections.abc import Iterable, Iterator

import shapely

from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import CannotRun

PROVISIONING = "provisioning"


def boundary_layers(gis: GisDatabase, roles: Iterable[str]) -> Iterator[GisLayer | CannotRun]:
    """The layers of these roles, or why one cannot be used. An optional one is missed only if all are."""
    specs = [gis.standard.layers[role] for role in roles if role in gis.standard.layers]
    present = [spec for spec in specs if len(gis.layers.get(spec.role, ()))]
    if not specs:
        yield CannotRun("The standard has none of the boundary layers that this check needs.")
    for spec in specs:
        if spec in present or spec.required or not present:
            try:
                yield gis.need(spec.role, geometry=True)
            except CannotRun as reason:
                yield reason


def extent(gis: GisDatabase, role: str, *, needed: bool = False) -> shapely.Geometry:
    """All the ground that a layer covers. If there is none, a check that needs it cannot run."""
    known = gis.shared(_extents)
    if role not in known:
        known[role] = shapely.union_all(gis.layers[role].feet if role in gis.layers else [])
    if needed and known[role].is_empty:
        raise CannotRun(f"{gis.need(role, geometry=True).name} has no usable polygon.")
    return known[role]


def _extents(_: GisDatabase) -> dict[str, shapely.Geometry]:
    return {}
