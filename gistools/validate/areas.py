"""The boundary layers and the areas that they cover, for the checks that compare features with them."""

from collections.abc import Iterable, Iterator

import shapely

from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import CannotRun

PROVISIONING = "provisioning"


def boundary_layers(gis: GisDatabase, roles: Iterable[str]) -> Iterator[GisLayer | CannotRun]:
    """Each role's layer, or the reason that it cannot be used.

    A missing optional layer is reported only when all of the layers are missing.
    """
    specs = [gis.standard.layers[role] for role in roles if role in gis.standard.layers]
    present = [spec for spec in specs if len(gis.layers.get(spec.role, ()))]
    if not specs:
        yield CannotRun("The standard defines none of the boundary layers that this check needs.")
    for spec in specs:
        if spec in present or spec.required or not present:
            try:
                yield gis.need(spec.role, geometry=True)
            except CannotRun as reason:
                yield reason


def extent(gis: GisDatabase, role: str, *, needed: bool = False) -> shapely.Geometry:
    """The whole area that a layer covers. Raises CannotRun if the area is `needed` and is empty."""
    known = gis.shared(_extents)
    if role not in known:
        known[role] = shapely.union_all(gis.layers[role].feet if role in gis.layers else [])
    if needed and known[role].is_empty:
        raise CannotRun(f"The layer {gis.need(role, geometry=True).name} has no usable polygons.")
    return known[role]


def _extents(_: GisDatabase) -> dict[str, shapely.Geometry]:
    return {}
