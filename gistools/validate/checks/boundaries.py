"""Checks for gaps, overlaps and uncovered areas in the boundary layers."""

from collections.abc import Iterator

import numpy as np
import shapely

from gistools.database.finding_wording import sentences
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase, GisLayer
from gistools.database.standard import SERVICE_ROLES, CannotRun, Rule, Tolerance
from gistools.validate.areas import PROVISIONING, boundary_layers, extent
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Flags

SLIVER = Tolerance("sliver", 0.5, "A gap or overlap narrower than this is ignored as a rounding error.")


def _wide(gis: GisDatabase, shapes: Shapes) -> Flags:
    wide = shapely.area(shapes) > 0
    wide[wide] = ~shapely.is_empty(shapely.buffer(shapes[wide], -gis.tolerance(SLIVER) / 2, quad_segs=1))
    return np.asarray(wide)


def _patches(gis: GisDatabase, shapes: Shapes | shapely.Geometry) -> Shapes:
    parts = shapely.get_parts(shapes)
    return np.asarray(parts[_wide(gis, parts)])


def _around(gis: GisDatabase, layer: GisLayer, patches: Shapes, words: str) -> Found:
    """A finding for each polygon that borders a patch. A patch with no such polygon gets one finding."""
    patch, rows = shapely.STRtree(layer.feet).query(patches, "dwithin", gis.tolerance(SLIVER))
    isolated = np.setdiff1d(np.arange(len(patches)), patch)
    patch, rows = np.append(patch, isolated), np.append(rows, np.full(len(isolated), -1))
    messages = sentences(words, layer.name, shapely.area(patches[patch]))
    return Found(layer.role, rows, layer.name, messages, where=patches[patch])


def gaps(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    for layer in boundary_layers(gis, rule.options["layers"]):
        if isinstance(layer, CannotRun):
            yield layer
            continue
        whole = extent(gis, layer.role)
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(whole))))
        holes = _patches(gis, shapely.difference(filled, whole))
        if layer.role == PROVISIONING:
            # A hole inside one polygon is a town that provisions its own data. A gap is between polygons.
            hole, _ = shapely.STRtree(layer.feet).query(holes, "dwithin", gis.tolerance(SLIVER))
            holes = holes[np.bincount(hole, minlength=len(holes)) > 1]
        elif not (provisioned := extent(gis, PROVISIONING)).is_empty:
            holes = _patches(gis, shapely.intersection(holes, provisioned))
        yield _around(gis, layer, holes, "The layer {} has a gap of {:,.0f} sq ft.")


def overlaps(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    roles = [layer.role for layer in gis.covered(rule, "polygon")]
    if not roles:
        raise CannotRun("No boundary layer has features to check.")
    for layer in boundary_layers(gis, roles):
        if isinstance(layer, CannotRun):
            yield layer
            continue
        pairs = shapely.STRtree(layer.feet).query(layer.feet, "intersects")
        rows, others = pairs[:, pairs[0] < pairs[1]]
        parts, pair = shapely.get_parts(shapely.intersection(*layer.feet[[rows, others]]), return_index=True)
        wide = _wide(gis, parts)
        parts, pair = parts[wide], pair[wide]
        words = "Two polygons in the layer {} overlap by {:,.0f} sq ft."
        messages = sentences(words, layer.name, shapely.area(parts))
        yield Found(layer.role, rows[pair], layer.name, messages, others[pair], mutual=True, where=parts)


def coverage(gis: GisDatabase, rule: Rule) -> Iterator[Found | CannotRun]:
    provisioned = extent(gis, PROVISIONING, needed=True)
    for layer in boundary_layers(gis, rule.options["layers"]):
        if isinstance(layer, CannotRun):
            yield layer
            continue
        whole = extent(gis, layer.role)
        uncovered = _patches(gis, shapely.difference(provisioned, whole))
        words = "The layer {} does not cover {:,.0f} sq ft of the area inside the provisioning boundary."
        messages = sentences(words, layer.name, shapely.area(uncovered))
        yield Found(layer.role, np.full(len(uncovered), -1), layer.name, messages, where=uncovered)
        if rule.options["both_ways"]:
            parts, rows = shapely.get_parts(shapely.difference(layer.feet, provisioned), return_index=True)
            wide = _wide(gis, parts)
            words = "A polygon in the layer {} has {:,.0f} sq ft outside the provisioning boundary."
            messages = sentences(words, layer.name, shapely.area(parts[wide]))
            yield Found(layer.role, rows[wide], layer.name, messages, where=parts[wide])


CHECKS = (
    Check(
        "boundary-gap",
        "Gaps between polygons",
        "Gaps between polygons in the layer {layer}",
        "There is a gap between the polygons of a layer, so a call from there could not be routed.",
        "Extend a neighboring polygon to fill the gap, and snap it to the vertices of the polygons around "
        "it.",
        gaps,
        (SLIVER,),
        options={"layers": (PROVISIONING, *SERVICE_ROLES, "esz")},
    ),
    Check(
        "boundary-overlap",
        "Overlapping polygons",
        "Overlapping polygons in the layer {layer}",
        "Two polygons in a layer cover the same area, so a call from there could be routed two ways.",
        "Decide which polygon the area belongs to, and clip the area out of the other polygon.",
        overlaps,
        (SLIVER,),
        in_effect_only=True,
    ),
    Check(
        "boundary-coverage",
        "Mismatch with the provisioning boundary",
        "Mismatch between the layer {layer} and the provisioning boundary",
        "A service boundary layer does not cover the whole area inside the provisioning boundary. "
        "Some standards also do not allow the layer to extend outside that boundary.",
        "Make the outer edge of the layer follow the provisioning boundary, and fill any area that is still "
        "uncovered.",
        coverage,
        (SLIVER,),
        options={"layers": SERVICE_ROLES, "both_ways": False},
    ),
)
