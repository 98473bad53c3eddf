"""Checks on the shape of each feature by itself."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from gistools.database.finding_wording import roads, sentences
from gistools.database.findings import Check, Found
from gistools.database.model import DIMENSIONS, GisDatabase, GisLayer
from gistools.database.road_network import ROADS, TOUCH, Network, network
from gistools.database.standard import CannotRun, Rule, Tolerance
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Ints, Texts, choose, constant, derive, spread

SHORTEST = Tolerance("shortest_segment", 5, "A centerline that is shorter than this is reported.")
SHARPEST = Tolerance("cutback_angle", 55, "A bend that is sharper than this is a cutback.", "degrees")
FOLDED = 0.1  # degrees; a line that turns this sharply runs back over itself
PLACE_OF_FAULT = r"\[(-?[\d.]+) (-?[\d.]+)\]"  # the coordinates at the end of a reason from GEOS
NOWHERE = "is off the map"  # the subject for coordinates such as 0, 0


def invalid_geometry(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    for layer in gis.covered(rule):
        if layer.spec.shape not in DIMENSIONS:
            continue
        if layer.shapes is None:
            yield CannotRun(f"The layer {layer.name} has no usable geometry. {layer.unplaced}".strip())
            continue
        rows = np.flatnonzero(layer.broken)
        faults, places = _faults(layer, layer.shapes[rows])
        stored = layer.bad_coordinates_of(rows)
        faults = choose(np.array(stored, object) != "", constant(NOWHERE, len(rows)), faults)
        endings = [at and f": {at}" for at in stored]
        messages = sentences("The geometry {}{}.", derive(_in_words, faults), endings)
        yield Found(layer.role, rows, faults, messages, where=gis.projection.to_feet(places))


def _in_words(fault: str) -> str:
    return "has coordinates that cannot be right" if fault == NOWHERE else fault


def _geometry_title(subject: str, layer: str, _community: str) -> str:
    return f"Geometry in the layer {layer} {_in_words(subject)}"


def _faults(layer: GisLayer, shapes: Shapes) -> tuple[Texts, Shapes]:
    """What is wrong with each shape, and where. The phrases are subjects, so they must never be reworded."""
    reasons = pd.Series(shapely.is_valid_reason(shapes), dtype="str").fillna("")
    spots = reasons.str.extract(PLACE_OF_FAULT).to_numpy(float)
    kind_of_fault = spread(reasons.str.replace(r"\[.*", "", regex=True).tolist(), np.arange(len(shapes)))
    kinds = {
        "is missing or cannot be read": shapely.is_missing(shapes),
        "is empty": shapely.is_empty(shapes),
        f"is not a {layer.spec.shape}": (shapely.get_dimensions(shapes) != DIMENSIONS[layer.spec.shape])
        | (shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION),
        "has a coordinate that is not a number": np.asarray(kind_of_fault == "Invalid Coordinate"),
        "has no length": shapely.length(shapes) == 0,
    }
    broken = np.asarray(derive(lambda reason: f"is broken: {reason.lower()}", kind_of_fault))
    faults = pd.Categorical(np.select(list(kinds.values()), np.array(list(kinds), object), broken))
    places = shapely.points(spots)
    places[np.isnan(spots).any(axis=1)] = None
    return faults, places


def too_short(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    feet = shapely.length(gis.need(ROADS, geometry=True).feet)
    rows = np.flatnonzero(feet < gis.tolerance(SHORTEST))
    names = roads(gis, rows)
    messages = sentences("This segment of {} is only {:.1f} ft long.", names, feet[rows])
    yield Found(ROADS, rows, names, messages)


def multipart(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    parts = shapely.get_num_geometries(gis.need(ROADS, geometry=True).feet)
    rows = np.flatnonzero(parts > 1)
    names = roads(gis, rows)
    messages = sentences("This segment of {} has {} separate parts.", names, parts[rows])
    yield Found(ROADS, rows, names, messages)


def cutbacks(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    net = gis.shared(network)
    at, angles = net.corners()
    sharp = (angles > FOLDED) & (angles < gis.tolerance(SHARPEST))
    rows = net.feature[net.owner[at[sharp]]]
    names = roads(gis, rows)
    messages = sentences("This segment of {} turns back at an angle of {:.0f}°.", names, angles[sharp] // 1)
    yield Found(ROADS, rows, names, messages, where=shapely.points(net.xy[at[sharp]]))


def _tangles(gis: GisDatabase) -> tuple[Ints, Shapes]:
    """The lines that meet themselves away from their ends, and each line split at those places."""
    net = gis.shared(network)
    tangled = np.flatnonzero(~shapely.is_simple(net.trimmed))
    # A grid makes noding robust, and merges stretches that are drawn twice.
    return tangled, shapely.union_all(net.trimmed[tangled, None], grid_size=1e-6, axis=1)


def self_overlaps(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    net = gis.shared(network)
    at, angles = net.corners()
    folds = at[angles <= FOLDED]
    tangled, pieces = gis.shared(_tangles)
    doubled = tangled[shapely.length(net.trimmed[tangled]) - shapely.length(pieces) > net.touch]
    places = np.append(shapely.points(net.xy[folds]), net.lines[doubled])
    yield _once_each(gis, net, np.append(net.owner[folds], doubled), places, "runs back over itself")


def self_intersections(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    tangled, split = gis.shared(_tangles)
    pieces, whose = shapely.get_parts(split, return_index=True)
    tips = np.concatenate([shapely.get_point(pieces, end) for end in (0, -1)])
    xy, tip = shapely.get_coordinates(tips, return_index=True)
    nodes, degree = np.unique(np.c_[np.tile(whose, 2)[tip], xy], axis=0, return_counts=True)
    crossings = nodes[degree >= 4]
    lines, places = tangled[crossings[:, 0].astype(np.int64)], shapely.points(crossings[:, 1:])
    yield _once_each(gis, gis.shared(network), lines, places, "crosses itself")


def _once_each(gis: GisDatabase, net: Network, lines: Ints, places: Shapes, fault: str) -> Found:
    rows, firsts = np.unique(net.feature[lines], return_index=True)
    names = roads(gis, rows)
    return Found(ROADS, rows, names, sentences("This segment of {} {}.", names, fault), where=places[firsts])


CHECKS = (
    Check(
        "geometry-invalid",
        "Invalid geometry",
        _geometry_title,
        "A feature's geometry is missing, empty, broken or of the wrong type.",
        "Repair or redraw the feature. If it does not represent anything real, delete it.",
        invalid_geometry,
    ),
    Check(
        "too-short",
        "Very short centerline",
        "Very short centerline on {subject}",
        "A centerline is so short that it is probably left over from an edit.",
        "Merge the centerline into a neighboring segment, or delete it and snap together the ends that it "
        "connected.",
        too_short,
        (SHORTEST,),
    ),
    Check(
        "cutback",
        "Sharp bend in a centerline",
        "Sharp bend (cutback) on {subject}",
        "A centerline turns back sharply at a vertex, which is often a drawing mistake.",
        "Move or delete the vertex, unless the road really has a hairpin turn there.",
        cutbacks,
        (SHARPEST,),
    ),
    Check(
        "self-overlap",
        "Centerline that overlaps itself",
        "Centerline that overlaps itself on {subject}",
        "A centerline runs along the same stretch of road twice.",
        "Delete the vertices where the centerline doubles back.",
        self_overlaps,
        (TOUCH,),
    ),
    Check(
        "self-intersection",
        "Centerline that crosses itself",
        "Centerline that crosses itself on {subject}",
        "A centerline crosses itself. A loop that only ends on itself is allowed.",
        "Redraw the centerline so that it does not cross itself, or split it at the crossing.",
        self_intersections,
    ),
    Check(
        "multipart",
        "Multipart centerline",
        "Multipart centerline on {subject}",
        "One centerline feature is made of several separate lines.",
        "Explode the feature into single parts, and give each part its own NGUID and ranges.",
        multipart,
    ),
)
