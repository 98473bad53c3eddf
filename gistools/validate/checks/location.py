"""Checks that compare address points and centerlines with the boundaries around them."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import shapely

from gistools.database.finding_wording import coordinates, roads, sentences, subjects
from gistools.database.findings import Check, Found
from gistools.database.model import DIMENSIONS, GisDatabase, GisLayer
from gistools.database.road_network import ROADS, whole_lines
from gistools.database.standard import SERVICE_ROLES, CannotRun, Rule, Tolerance
from gistools.validate.areas import PROVISIONING, boundary_layers, extent
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Flags, Ints, Texts, codes_in, derive, filled, interleave
from matching.standardize.zones import community_key, esn_key

MARGIN = Tolerance("boundary", 3, "A feature may extend this far over a boundary and still count as on it.")
BUFFER = Tolerance(
    "zone_buffer", 25, "A feature this close to a polygon may have that polygon's ESN or municipality."
)
OUTSIDE = "This feature is outside the provisioning boundary, at {}."
NO_POLYGON = "outside it"  # ends the subject of a zone-attribute finding that is inside no polygon


def outside(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    ground = extent(gis, PROVISIONING, needed=True)
    allowed = shapely.buffer(ground, gis.tolerance(MARGIN), quad_segs=2)
    shapely.prepare(allowed)
    for layer in gis.covered(rule):
        if layer.role not in rule.options["layers"]:
            continue
        if layer.shapes is None or layer.spec.shape not in DIMENSIONS:
            yield CannotRun(f"The layer {layer.name} has no usable geometry. {layer.unplaced}".strip())
            continue
        rows = np.flatnonzero(~shapely.is_missing(layer.feet) & ~shapely.covers(allowed, layer.feet))
        shapes = layer.feet[rows]
        partly = shapely.intersects(allowed, shapes)
        shapes[partly] = shapely.difference(shapes[partly], allowed)
        spots = shapely.bounds(shapely.point_on_surface(layer.shapes[rows]))[:, :2].tolist()
        wholly = sentences(OUTSIDE, [coordinates(*spot) for spot in spots])
        messages = np.where(partly, "This feature is partly outside the provisioning boundary.", wholly)
        yield Found(layer.role, rows, subjects(gis, layer, rows), messages.tolist(), where=shapes)
        rows = np.flatnonzero(np.isin(layer.fids, list(layer.bad_coordinates)))
        words = f"{OUTSIDE} It was never placed, has its x and y swapped, or uses another coordinate system."
        unplaced = sentences(words, layer.bad_coordinates_of(rows))
        yield Found(layer.role, rows, subjects(gis, layer, rows), unplaced)


def _outside_title(subject: str, layer: str, _community: str) -> str:
    features = f"Features of the layer {layer}" if subject == layer else f"Segments of {subject}"
    return f"{features} outside the provisioning boundary"


def crossings(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    lines, margin = gis.need(ROADS, geometry=True).feet, gis.tolerance(MARGIN)
    tree = shapely.STRtree(lines)
    crossed, edges = np.full(len(lines), "", object), np.full(len(lines), None)
    for layer in boundary_layers(gis, rule.options["layers"]):
        if isinstance(layer, CannotRun):
            yield layer
            continue
        # A line that goes well inside a polygon must stay inside. A line along the edge is allowed.
        inner, outer = (shapely.buffer(layer.feet, feet, quad_segs=2) for feet in (-margin, margin))
        shapely.prepare(outer)
        polygon, line = tree.query(inner, "intersects")
        leaves = ~shapely.covers(outer[polygon], lines[line])
        rows, firsts = np.unique(line[leaves], return_index=True)
        crossed[rows] += f", {layer.name}"
        edges[rows] = shapely.boundary(layer.feet)[polygon[leaves][firsts]]
    rows = np.flatnonzero(crossed != "")
    names, edges = roads(gis, rows), edges[rows]
    shapely.prepare(edges)
    words = "This segment of {} is not split where it crosses a boundary in {}."
    messages = sentences(words, names, [layers[2:] for layers in crossed[rows]])
    yield Found(
        ROADS, rows, names, messages, where=shapely.get_point(shapely.shortest_line(edges, lines[rows]), 1)
    )


def town_key(name: str) -> str:
    return community_key(re.sub(r"(?i)^(city|town|village) of ", "", name))


# The polygon layers whose value features must repeat: the field's meaning, and the key that compares values.
ZONES: dict[str, tuple[str, Callable[[str], str]]] = {
    "esz": ("esn", esn_key),
    "municipality": ("municipality", town_key),
}


def zone_attributes(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    layers = [layer for layer in gis.covered(rule) if layer.role in ("points", ROADS)]
    if not layers:
        raise CannotRun("There are no address points or centerlines to check.")
    for zones in boundary_layers(gis, ZONES):
        if isinstance(zones, CannotRun):
            yield zones
            continue
        for layer in layers:
            try:
                yield _against_zones(gis, layer, zones)
            except CannotRun as reason:
                yield reason


def _against_zones(gis: GisDatabase, layer: GisLayer, zones: GisLayer) -> Found:
    meaning, key = ZONES[zones.role]
    fields = [meaning + side for side in (("_l", "_r") if layer.role == ROADS else ("",))]
    gis.need(zones.role, meaning)
    gis.need(layer.role, *fields, geometry=True)
    given, (spots, beyond) = carried(layer, meaning), spots_of(gis, layer)
    keys, reach = derive(key, zones.text(meaning)), gis.tolerance(BUFFER)
    wrong, home = misplaced(derive(key, given), spots, beyond, keys, zones.feet, reach)
    # A side without houses often has no zone, and the boundary checks report areas with no ESN polygon.
    kept = (filled(given)[wrong] | (layer.role != ROADS)) & ((home >= 0) | (zones.role != "esz"))
    wrong, home = wrong[kept], home[kept]
    labels = np.array([layer.label(field) for field in fields])[wrong % len(fields)]
    values, actual = derive(lambda value: value or "blank", given[wrong]), zones.text(meaning)[home]
    place = np.where(home < 0, "outside every polygon", sentences("inside the polygon for {}", actual))
    feature = "that side of the centerline" if layer.role == ROADS else "the address point"
    messages = sentences(
        "{} is {}, but {} is {} in the layer {}.", labels, values, feature, place, zones.name
    )
    truth = np.where(home < 0, NO_POLYGON, sentences("in {}", actual))
    subject = sentences("{} {} {}", layer.label(fields[0]).removesuffix("_L"), values, truth)
    return Found(layer.role, wrong // len(fields), subject, messages, home, zones.role, where=spots[wrong])


def _zone_title(subject: str, layer: str, _community: str) -> str:
    if subject.endswith(NO_POLYGON):
        subject = f"{subject.removesuffix(NO_POLYGON)}outside its polygon"
    elif subject.count(" in ") == 1:  # a name such as Lake in the Hills cannot be split safely
        subject = subject.replace(" in ", " inside the polygon for ")
    return f"{subject}, in the layer {layer}"


def carried(layer: GisLayer, meaning: str) -> Texts:
    """A value for each point, or for each side of each centerline."""
    if layer.role == ROADS:
        return interleave(layer.text(f"{meaning}_l"), layer.text(f"{meaning}_r"))
    return layer.text(meaning)


def spots_of(gis: GisDatabase, layer: GisLayer) -> tuple[Shapes, Shapes]:
    """Two places to test each point or side. A side is tested beside the road and back where houses are.

    The second place allows for a boundary that runs just off the road.
    """
    if layer.role != ROADS:
        return layer.feet, layer.feet
    lines = whole_lines(gis)
    return _beside(lines, gis.tolerance(MARGIN)), _beside(lines, 2 * gis.tolerance(BUFFER))


def misplaced(
    keys: Texts, spots: Shapes, beyond: Shapes, zone_keys: Texts, polygons: Shapes, reach: float
) -> tuple[Ints, Ints]:
    """The spots that are not in or near the zone that they name, and the polygon that each is in, or -1."""
    claim = codes_in(keys, zone_keys)
    polygon, spot = shapely.STRtree(spots).query(polygons, "intersects")
    home = np.full(len(spots), -1)
    home[spot] = polygon
    # A name that the layer lacks, such as Unincorporated, is right wherever no polygon is.
    named = (claim >= 0) & filled(keys)
    wrong: Flags = ~shapely.is_missing(spots) & np.where(home < 0, named, filled(zone_keys)[home])
    wrong[spot[claim[spot] == zone_keys.codes[polygon]]] = False
    rows = np.flatnonzero(wrong)
    tree = shapely.STRtree(beyond[rows])
    polygon, near = tree.query(polygons, "dwithin", reach)
    wrong[rows[near[claim[rows[near]] == zone_keys.codes[polygon]]]] = False
    ground = shapely.union_all(polygons)
    shapely.prepare(inland := shapely.buffer(ground, -reach, quad_segs=2))
    wrong[rows] &= named[rows] | shapely.intersects(inland, beyond[rows])
    return np.flatnonzero(wrong), home[wrong]


def _beside(lines: Shapes, feet: float) -> Shapes:
    """A point to the left of the middle of each line, and one to the right."""
    drawn = ~shapely.is_missing(lines)
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[drawn], share, normalized=True))
        @ [1, 1j]
        for share in (0.499, 0.501)
    )
    left = 1j * feet * np.exp(1j * np.angle(ahead - behind))
    places = np.stack([behind + left, behind - left], axis=1).ravel()
    spots = np.full(2 * len(lines), None)
    spots[drawn.repeat(2)] = shapely.points(places.real, places.imag)
    return spots


CHECKS = (
    Check(
        "outside-boundary",
        "Feature outside the provisioning boundary",
        _outside_title,
        "All or part of a feature is outside the provisioning boundary.",
        "Split the feature at the boundary and leave the outside part to the neighboring jurisdiction. "
        "If the feature or the boundary is in the wrong place, move it instead.",
        outside,
        (MARGIN,),
        options={"layers": ("points", ROADS)},
        topo_exceptions=("INSIDE_EXCEPTION", "BOTH_EXCEPTION"),
    ),
    Check(
        "zone-attribute",
        "Wrong ESN or municipality",
        _zone_title,
        "A feature's ESN or municipality is different from that of the polygon that the feature is inside.",
        "Copy the polygon's value to the feature. "
        "If the feature or the polygon is in the wrong place, move it instead.",
        zone_attributes,
        (BUFFER, MARGIN),
    ),
    Check(
        "crosses-boundary",
        "Centerline not split at a boundary",
        "Centerline not split at a boundary on {subject}",
        "A centerline crosses a boundary without being split, or weaves back and forth over a boundary that "
        "it should follow.",
        "Split the centerline at the boundary and divide its ranges. "
        "If it should follow the boundary, snap the two together at every vertex.",
        crossings,
        (MARGIN,),
        options={"layers": (PROVISIONING, *SERVICE_ROLES, "esz", "state", "county", "municipality")},
    ),
)
