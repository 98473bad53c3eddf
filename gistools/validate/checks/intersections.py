"""Checks on how centerlines meet each other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from gistools.database.finding_wording import roads, sentences
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase
from gistools.database.road_network import ROADS, TOUCH, TRIM, Network, join_vertices, network, road_names
from gistools.database.standard import Rule, Tolerance
from matching.compare.placement import Feet
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Flags, Ints, group_codes, matches, runs

SNAP = Tolerance("snap", 5, "An unconnected end this close to a road should be snapped to that road.")
REACH = Tolerance("dangle", 15, "An unconnected end this close to a road is a dangle.")
LIMITED_ACCESS = r"(?i)^(primary|ramp)$|interstate|freeway|expressway"
OFF_THE_GROUND = (
    r"(?i)\b(bridge|brg|overpass|opas|underpass|upas|viaduct|tunnel|tunl|ramp)$|^(interstate|i)[ -]\d"
)


class Meetings(NamedTuple):
    """Pairs of lines, and where each pair meets."""

    one: Ints
    other: Ints
    where: Shapes


def free_ends(net: Network, reach: float) -> tuple[Ints, Ints, Feet]:
    """The ends that touch nothing, each with the nearest line within `reach` (or -1) and its distance."""
    ends = np.flatnonzero(net.degree == 1)
    which, line = net.tree.query(net.tips[ends], "dwithin", max(reach, net.touch))
    far_node = net.node[ends ^ 1][which]
    # A dead end with a short last segment is close to its own road, which does not count.
    behind = (net.node.reshape(-1, 2)[line] == far_node[:, None]).any(axis=1) & (net.degree[far_node] == 2)
    apart = (line != ends[which] // 2) & ~(behind & (shapely.length(net.lines[ends[which] // 2]) <= reach))
    which, line = which[apart], line[apart]
    feet = shapely.distance(net.tips[ends[which]], net.lines[line])
    looped, loop_feet = _distance_to_self(net, ends, reach)
    which, line, feet = (
        np.append(which, looped),
        np.append(line, ends[looped] // 2),
        np.append(feet, loop_feet),
    )
    nearest, least = np.full(len(ends), -1), np.full(len(ends), np.inf)
    np.minimum.at(least, which, feet)
    best = (feet == least[which]) & (feet <= reach)
    nearest[which[best]] = line[best]
    free = least > net.touch
    return ends[free], nearest[free], least[free]


def _distance_to_self(net: Network, ends: Ints, reach: float) -> tuple[Ints, Feet]:
    """The distance from each end to the rest of its own line, which is small when the line is a loop."""
    first, last = net.ends[ends & ~1], net.ends[ends | 1]
    along = np.append(0, np.hypot(*np.diff(net.xy, axis=0).T).cumsum())
    which, vertex = runs(first, last - first + 1)
    beyond = np.abs(along[vertex] - along[net.ends[ends]][which]) > 3 * reach
    beyond &= np.bincount(which[beyond], minlength=len(ends))[which] > 1
    looped = np.unique(which[beyond])
    return looped, shapely.distance(
        net.tips[ends[looped]], join_vertices(net.xy[vertex[beyond]], which[beyond])
    )


def _loose_ends(gis: GisDatabase, reach: float, *, anywhere: bool = False) -> Iterator[Found]:
    net = gis.shared(network)
    ends, nearest, feet = free_ends(net, reach)
    near = nearest >= 0
    rows, others = net.feature[ends // 2], net.feature[nearest[near]]
    names = roads(gis, rows[near])
    words = "An end of {} is {:.1f} ft from {}, but is not connected to it."
    messages = sentences(words, names, feet[near], roads(gis, others))
    yield Found(ROADS, rows[near], names, messages, others, where=net.tips[ends[near]])
    if anywhere:
        names = roads(gis, rows[~near])
        messages = sentences("An end of {} is not connected to any other road.", names)
        yield Found(ROADS, rows[~near], names, messages, where=net.tips[ends[~near]])


def not_snapped(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    return _loose_ends(gis, gis.tolerance(SNAP))


def dangles(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    return _loose_ends(gis, gis.tolerance(REACH), anywhere=rule.options["every_free_end"])


def _contacts(gis: GisDatabase) -> tuple[Meetings, Meetings]:
    """The lines that meet away from their ends: first the pairs that overlap, then the pairs that cross."""
    net = gis.shared(network)
    one, other = shapely.STRtree(net.trimmed).query(net.trimmed)
    ordered = net.feature[one] < net.feature[other]
    one, other = one[ordered], other[ordered]
    close = shapely.dwithin(net.trimmed[one], net.trimmed[other], net.touch)
    one, other = one[close], other[close]
    wide, narrow = (
        shapely.intersection(net.lines[one], shapely.buffer(net.lines[other], width, cap_style="flat"))
        for width in (net.touch, net.touch / 2)
    )
    # Halving the buffer halves the shared length of lines that cross at any angle, but not of overlaps.
    feet = shapely.length(narrow)
    along = (feet > TRIM) & (feet > 0.75 * shapely.length(wide))
    across = ~along & shapely.intersects(net.trimmed[one], net.trimmed[other])
    spots = shapely.get_point(shapely.shortest_line(net.trimmed[one[across]], net.trimmed[other[across]]), 0)
    return Meetings(one[along], other[along], wide[along]), Meetings(one[across], other[across], spots)


def line_overlaps(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    net, (shared, _crossings) = gis.shared(network), gis.shared(_contacts)
    rows, others = net.feature[shared.one], net.feature[shared.other]
    names = roads(gis, rows)
    words = "Segments of {} and {} are drawn on top of each other for {:,.0f} ft."
    messages = sentences(words, names, roads(gis, others), shapely.length(shared.where))
    yield Found(ROADS, rows, names, messages, others, mutual=True, where=shared.where)


def unsplit_crossings(gis: GisDatabase, rule: Rule) -> Iterator[Found]:
    net, (shared, crossings) = gis.shared(network), gis.shared(_contacts)

    def at_grade(one: Ints, other: Ints) -> Flags:
        passing = _overpasses(gis, net.feature[one], net.feature[other])
        return ~passing | bool(rule.options["split_overpasses"])

    one, other, where = (column[at_grade(crossings.one, crossings.other)] for column in crossings)
    rows, others = net.feature[one], net.feature[other]
    names = roads(gis, rows)
    words = "Segments of {} and {} cross, but neither segment is split there."
    messages = sentences(words, names, roads(gis, others))
    yield Found(ROADS, rows, names, messages, others, mutual=True, where=where)

    node, line = _nodes_inside_lines(net)
    overlapping = np.append(shared.one + 1j * shared.other, shared.other + 1j * shared.one)
    # A road that ends on another road joins it, whatever its class. A road that continues may pass over.
    kept = (at_grade(line, node // 2) | (net.degree[node] == 1)) & ~np.isin(
        line + 1j * (node // 2), overlapping
    )
    rows, others = net.feature[line[kept]], net.feature[node[kept] // 2]
    names = roads(gis, rows)
    messages = sentences(
        "A segment of {} is not split where a segment of {} ends.", names, roads(gis, others)
    )
    yield Found(ROADS, rows, names, messages, others, mutual=True, where=net.tips[node[kept]])


def _nodes_inside_lines(net: Network) -> tuple[Ints, Ints]:
    nodes = np.unique(net.node)
    which, line = net.tree.query(net.tips[nodes], "dwithin", net.touch)
    node = nodes[which]
    inside = (net.node.reshape(-1, 2)[line] != node[:, None]).all(axis=1)
    inside &= net.feature[line] != net.feature[node // 2]
    return node[inside], line[inside]


def _overpasses(gis: GisDatabase, rows: Ints, others: Ints) -> Flags:
    """The pairs that are at different levels, or that include a bridge or a limited-access road."""
    layer, names = gis.need(ROADS), gis.shared(road_names)
    limited = matches(layer.text("road_class"), LIMITED_ACCESS) | matches(names, OFF_THE_GROUND)
    ends = [layer.text(name) for name in ("from_level", "to_level")]
    raised = np.any([matches(end, "[1-9]") for end in ends], axis=0)
    level = np.where(raised, group_codes(*ends)[0], -1)
    return np.asarray(limited[rows] | limited[others] | (level[rows] != level[others]))


CHECKS = (
    Check(
        "not-snapped",
        "Centerline end not snapped",
        "Centerline end not snapped on {subject}",
        "The end of a centerline is very close to another road, but does not touch it.",
        "Snap the end to the other road, and split that road there.",
        not_snapped,
        (SNAP, TOUCH),
        in_effect_only=True,
    ),
    Check(
        "dangle",
        "Dangling centerline end",
        "Dangling centerline end on {subject}",
        "The end of a centerline is near another road, but is not connected to anything. "
        "Some standards report every unconnected end, even far from other roads.",
        "Extend or trim the centerline to meet the road that it joins. "
        "If the road really is a dead end, mark it as an exception.",
        dangles,
        (REACH, TOUCH),
        options={"every_free_end": False},
        topo_exceptions=("DANGLE_EXCEPTION", "BOTH_EXCEPTION"),
        in_effect_only=True,
    ),
    Check(
        "crossing-unsplit",
        "Intersection without a split",
        "Intersection without a split on {subject}",
        "Two centerlines cross or join, and at least one of them is not split there. "
        "Most standards allow this at an overpass.",
        "Split both centerlines at the intersection and divide their ranges. "
        "For an overpass, enter its road class or level instead.",
        unsplit_crossings,
        (TOUCH,),
        options={"split_overpasses": False},
        in_effect_only=True,
    ),
    Check(
        "line-overlap",
        "Overlapping centerlines",
        "Overlapping centerlines on {subject}",
        "Two centerlines are drawn on top of each other.",
        "Keep one centerline for that stretch of road. "
        "If the road has a second name, put that name in the alias table.",
        line_overlaps,
        (TOUCH,),
        in_effect_only=True,
    ),
)
