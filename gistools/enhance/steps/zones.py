"""Steps that copy a value from the polygon that a point, or a side of a centerline, is inside."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gistools.database.editor import differ
from gistools.database.marked_exceptions import in_effect, submitted
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.road_network import ROADS, whole_lines
from gistools.database.standard import CannotRun, Field, LayerSpec, Standard
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from gistools.validate.checks.location import BUFFER, MARGIN, carried, misplaced, spots_of, town_key
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Flags, Ints, Texts, choose, constant, derive, filled, listed, spread
from matching.standardize.zones import community_key, esn_key

COMMUNITIES = "communities"
_COMMUNITY = Field("MSAGComm", "text", meaning="community", other_names=("MSAG_Comm", "Community", "MSAG"))
# Layers that these steps read, though a standard may not define them.
ZONE_LAYERS = (
    LayerSpec("esz", "EmergencyServiceZones", "polygon", False, ()),
    LayerSpec("municipality", "MunicipalBoundary", "polygon", False, ()),
    LayerSpec("psap", "PSAPBoundary", "polygon", False, ()),
    LayerSpec(COMMUNITIES, "MSAGCommunities", "polygon", False, (_COMMUNITY,), "", ("MSAGCommunity",)),
)
SHORT_SHARE = 0.25  # the largest share of a short side that may be inside another zone


class ZoneOverlaps(NamedTuple):
    """Each pair of a point or side and a polygon that it is inside, and which are partly outside all."""

    spot: Ints
    polygon: Ints
    partly_outside: Flags


def with_zone_layers(standard: Standard) -> Standard:
    added = {spec.role: spec for spec in ZONE_LAYERS if spec.role not in standard.layers}
    return replace(standard, layers={**standard.layers, **added})


def fill_esns(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    zones = database.gis.need("esz", "esn", geometry=True)
    _copy(database, editor, "esn", zones, zones.text("esn"), esn_key)


def fill_municipalities(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    zones = database.gis.need("municipality", geometry=True)
    names = _names(zones, zones.header("municipality"))
    _copy(database, editor, "municipality", zones, names, town_key)


def fill_psaps(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    if editor.layer.spec.field_for("psap") or editor.layer.spec.field_for("psap_l"):
        zones = database.gis.need("psap", geometry=True)
        _copy(database, editor, "psap", zones, _names(zones, "DsplayName", "Agency", "PSAP"), community_key)


def _names(zones: GisLayer, *likeliest: str) -> Texts:
    wanted = [*filter(None, likeliest), "Name"]
    for name in wanted:
        for header in zones.fields.columns:
            if header.lower() == name.lower():
                return zones.column(header)
    raise CannotRun(f"{zones.name} has no field {' or '.join(wanted)} with the names of its polygons.")


def fill_communities(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    """Copy MSAG communities. Town boundaries are used only if the user assigns them the communities role."""
    gis, names = database.gis, [name.lower() for name in (_COMMUNITY.name, *_COMMUNITY.other_names)]
    for role in (COMMUNITIES, "esz"):
        if zones := gis.layers.get(role):
            headers = [header for name in names for header in zones.fields.columns if header.lower() == name]
            if role == COMMUNITIES:
                headers += [
                    zones.header("municipality"),
                    *(h for h in zones.fields.columns if h.lower() == "name"),
                ]
            if header := next(filter(None, headers), ""):
                gis.need(role, geometry=True)
                return _copy(database, editor, "community", zones, zones.column(header), community_key)
    raise CannotRun(
        f"No polygon layer has the field {_COMMUNITY.name}. "
        f"Name the layer of MSAG communities with --layer {COMMUNITIES}=NAME."
    )


def _copy(
    database: EnhancedDatabase,
    editor: EnhanceEditor,
    meaning: str,
    zones: GisLayer,
    values: Texts,
    key: Callable[[str], str],
) -> None:
    gis, role = database.gis, editor.layer.role
    headers = editor.need(*(meaning + side for side in (("_l", "_r") if role == ROADS else ("",))))
    if len(set(headers)) < len(headers):
        raise CannotRun(f"{editor.layer.name} uses one field, {headers[0]}, for both sides.")
    layer, keys = gis.need(role, geometry=True), derive(key, values)
    usable = submitted(zones) & in_effect(zones, gis.today)
    polygons = np.where(usable, zones.feet, np.array(None))
    if not (filled(keys) & usable).any():
        raise CannotRun(f"No polygon in {zones.name} has a value to put in {headers[0]}.")
    spots = database.once(("spots", role), lambda: spots_of(gis, layer))
    overlaps = database.once(
        ("overlaps", role, zones.role), lambda: _zone_overlaps(gis, layer, spots[1], polygons)
    )
    new, several = _values(overlaps, values, keys)

    def would_fail_validation(claims: Texts, where: Flags) -> Flags:
        """Where `validate` would not accept these values."""
        at, flags = np.flatnonzero(where), np.zeros(len(where), bool)
        if len(at):
            near, beyond = (each[at] for each in spots)
            wrong = misplaced(derive(key, claims[at]), near, beyond, keys, polygons, gis.tolerance(BUFFER))
            flags[at[wrong[0]]] = True
        return flags

    old = carried(layer, meaning)
    wanted = ~filled(old) | would_fail_validation(
        old, filled(old) & differ(derive(key, old), derive(key, new))
    )
    certain = filled(new) & ~overlaps.partly_outside
    certain &= ~would_fail_validation(new, wanted & certain)
    if meaning == "municipality" and not shapely.is_missing(polygons[usable]).any():
        apart = ~shapely.is_missing(spots[0]) & (np.bincount(overlaps.spot, minlength=len(old)) == 0)
        if word := gis.standard.unincorporated:
            apart &= database.once(("ours", role), lambda: _within_authority(gis, spots[0]))
            new, certain = choose(apart, constant(word, len(old)), new), certain | apart
        else:
            wanted &= filled(old) | ~apart
    for side, header in enumerate(headers):
        own = slice(side, None, len(headers))
        rows = np.flatnonzero((wanted & filled(several))[own])
        message = derive(
            lambda names: f"This feature is inside several polygons of {zones.name}: {names}.",
            several[own][rows],
        )
        editor.report(rows, header, "several-zones", message)
        rows = np.flatnonzero((wanted & ~certain & ~filled(several))[own])
        outside = f"This feature is not completely inside any polygon of {zones.name}."
        editor.report(rows, header, "no-zone", outside)
        editor.fill({header: new[own]}, (wanted & certain)[own])


def _within_authority(gis: GisDatabase, spots: Shapes) -> Flags:
    """Which places are inside the provisioning boundary. Outside it, the layer of towns may be incomplete."""
    inside = np.zeros(len(spots), bool)
    if boundary := gis.layers.get("provisioning"):
        inside[shapely.STRtree(spots).query(boundary.feet, "intersects")[1]] = True
    return inside


def _values(overlaps: ZoneOverlaps, values: Texts, keys: Texts) -> tuple[Texts, Texts]:
    """Each point's or side's value if it has exactly one, and a list of its values if it has several."""
    pairs = pd.DataFrame(
        {"spot": overlaps.spot, "key": keys.codes[overlaps.polygon], "polygon": overlaps.polygon}
    )
    pairs = pairs.sort_values(["spot", "polygon"]).drop_duplicates(["spot", "key"])
    spot, polygon = pairs["spot"].to_numpy(), pairs["polygon"].to_numpy()
    alone, names = np.bincount(spot)[spot] == 1, listed(values)
    home, several = (
        np.full(len(overlaps.partly_outside), len(names)),
        np.zeros(len(overlaps.partly_outside), np.int64),
    )
    home[spot[alone]] = polygon[alone]
    lists: dict[int, list[str]] = {}
    for at, each in zip(spot[~alone].tolist(), polygon[~alone].tolist(), strict=True):
        lists.setdefault(at, []).append(names[each] or "(blank)")
    several[list(lists)] = np.arange(len(lists)) + 1
    return spread([*names, ""], home), spread(["", *map(", ".join, lists.values())], several)


def _zone_overlaps(gis: GisDatabase, layer: GisLayer, houses: Shapes, polygons: Shapes) -> ZoneOverlaps:
    """Find each feature's zones. A side is also in its houses' zone, as a boundary may be off the road."""
    shapely.prepare(polygons)
    home, house = shapely.STRtree(houses).query(polygons, "intersects")
    if layer.role != ROADS:
        return ZoneOverlaps(house, home, np.zeros(len(layer), bool))
    # The offset is just beyond the distance allowed between a road and a boundary that follows it.
    offset, lines = max(2 * gis.tolerance(MARGIN), 1), whole_lines(gis)
    sides = np.stack([_offset(lines, offset), _offset(lines, -offset)], axis=1).ravel()
    polygon, side = shapely.STRtree(sides).query(polygons, "intersects")
    lengths = np.nan_to_num(shapely.length(sides))
    inside, partly = lengths[side], ~shapely.covers(polygons[polygon], sides[side])
    inside[partly] = shapely.length(shapely.intersection(polygons[polygon[partly]], sides[side[partly]]))
    # A road that ends on a boundary road pokes into the next zone.
    slack = np.minimum(gis.tolerance(BUFFER), SHORT_SHARE * lengths)
    counts = inside > slack[side]
    partly_outside = lengths - np.bincount(side, inside, len(sides)) > slack
    return ZoneOverlaps(np.append(side[counts], house), np.append(polygon[counts], home), partly_outside)


def _offset(lines: Shapes, feet: float) -> Shapes:
    return np.asarray(shapely.offset_curve(lines, feet, quad_segs=2))
