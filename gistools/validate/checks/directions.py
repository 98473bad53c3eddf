"""Checks for centerlines whose direction disagrees with their house numbers or their one-way traffic."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from gistools.database.finding_wording import roads, sentences
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase
from gistools.database.road_network import ROADS, TOUCH, network
from gistools.database.standard import CannotRun, Rule
from gistools.validate.checks.ranges import range_ends, ranged_sides
from gistools.validate.fishbones import matched_sides
from matching.core.datasets import STREET, ZONE
from matching.core.text_arrays import Flags, Ints, filled, ints, matches, texts

ENOUGH_POINTS = 3
CLEAR_ORDER = 0.8  # house numbers must correlate this well with their positions to show a direction
SPREAD = 0.1  # as a share of the segment; points that are closer together than this show no direction


def _joints(gis: GisDatabase, counted: Flags) -> tuple[Ints, Ints]:
    """Pairs of ends where a street passes from one counted segment to another, and does not fork."""
    net, sides = gis.shared(network), gis.dataset(ROADS)
    feature = net.feature.repeat(2)
    usable = counted & filled(texts(sides.records, "street_key"))[::2] & sides.present[::2]
    ends = pd.DataFrame({"node": net.node, "street": sides.groups(STREET).codes[::2][feature]})[
        usable[feature]
    ]
    ends = ends[ends.groupby(["node", "street"])["node"].transform("size") == 2]
    one, other = ends.sort_values(["node", "street"]).index.to_numpy(np.int64).reshape(-1, 2).T
    apart = feature[one] != feature[other]
    return one[apart], other[apart]


def _direction_by_neighbors(gis: GisDatabase) -> tuple[Flags, Flags]:
    """For each segment, whether any neighbor's numbers confirm its direction, and whether any deny it."""
    net, sides = gis.shared(network), ranged_sides(gis)
    numbers = np.stack(gis.shared(range_ends), axis=1).reshape(-1, 4)
    high = numbers.max(axis=1)
    low = np.where(numbers > 0, numbers, high[:, None]).min(axis=1)
    one, other = _joints(gis, high > 0)
    end, facing = np.append(one, other), np.append(other, one)
    own, beside = net.feature[end // 2], net.feature[facing // 2]
    # Each town numbers its own streets, and overlapping ranges show no order.
    town = np.sort(sides.groups((ZONE[0], "prefix")).codes.reshape(-1, 2))
    middle = (low + high)[beside] / 2
    order = (middle > high[own]).astype(np.int64) - (middle < low[own])
    vote = order * (town[own] == town[beside]).all(axis=1) * np.where(end % 2, 1, -1)
    agreed, denied = (np.bincount(own[vote == way], minlength=len(high)) > 0 for way in (1, -1))
    return agreed, denied


def _direction_by_points(gis: GisDatabase) -> tuple[Flags, Flags]:
    """The segments along which address points' numbers clearly rise, and the segments where they fall."""
    matched = gis.shared(matched_sides)
    numbers = ints(gis.dataset("points").records, "lower")[matched.point]
    along = pd.Series(shapely.line_locate_point(matched.lines, matched.sites, normalized=True))
    # All the units at one address count as one point.
    addresses = along.groupby([matched.side, numbers]).mean().reset_index(level=1)
    # The two sides of a road may be numbered at different rates, so each is centered separately.
    number, place = (addresses - addresses.groupby(level=0).transform("mean")).to_numpy(float).T
    count, both, number_spread, place_spread = (
        np.bincount(addresses.index.to_numpy(np.int64) // 2, terms, len(gis.need(ROADS)))
        for terms in (None, number * place, number**2, place**2)
    )
    clear = (count >= ENOUGH_POINTS) & (place_spread > count * SPREAD**2)
    clear &= both**2 > CLEAR_ORDER**2 * number_spread * place_spread
    return clear & (both > 0), clear & (both < 0)


def line_directions(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    agreed, denied = _direction_by_neighbors(gis)
    try:
        followed, opposed = _direction_by_points(gis)
    except CannotRun:  # address points are extra evidence, and the check can run without them
        followed = opposed = np.zeros(len(agreed), bool)
    # Points may be parcel centers, so they do not outweigh neighboring segments that all agree.
    opposed = opposed & (denied | ~agreed)
    # A ring starts and stops at one place, so its neighbors cannot show its direction.
    denied &= ~shapely.is_closed(gis.need(ROADS).feet)
    for faulty, evidence in (
        (opposed, "Its address points are"),
        (denied & ~agreed & ~followed & ~opposed, "The segments next to it are"),
    ):
        rows = np.flatnonzero(faulty)
        names = roads(gis, rows)
        words = "This segment of {} is drawn in the wrong direction. {} numbered the other way."
        yield Found(ROADS, rows, names, sentences(words, names, evidence))


def one_ways(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    way, net = gis.need(ROADS, "one_way").text("one_way"), gis.shared(network)
    flow = matches(way, "(?i)^FT$").astype(np.int64) - matches(way, "(?i)^TF$")
    one, other = _joints(gis, np.ones(len(flow), bool))
    rows, others = net.feature[one // 2], net.feature[other // 2]
    arriving = [flow[feature] * np.where(end % 2, 1, -1) for feature, end in ((rows, one), (others, other))]
    net_flow = np.abs(np.add(*arriving))
    two_way, flips, shut_in = matches(way, "(?i)^B"), net_flow == 2, net.degree[one] == 2
    # Towns do reverse a street at an intersection to calm traffic, but seldom for a single block.
    lone = np.bincount(np.append(rows[flips], others[flips]), minlength=len(flow)) == 2
    for faulty, words in (
        (
            flips & (shut_in | lone[rows] | lone[others]),
            "Two one-way segments of {} meet here and run in opposite directions.",
        ),
        (
            (net_flow == 1) & shut_in & (two_way[rows] | two_way[others]),
            "{} changes between one-way and two-way here, where there is no other road to turn onto.",
        ),
    ):
        names = roads(gis, rows[faulty])
        where = net.tips[one[faulty]]
        yield Found(
            ROADS, rows[faulty], names, sentences(words, names), others[faulty], mutual=True, where=where
        )


CHECKS = (
    Check(
        "line-direction",
        "Centerline drawn in the wrong direction",
        "Centerline drawn in the wrong direction on {subject}",
        "A centerline is drawn in the opposite direction from the house numbers of its address points or its "
        "neighboring segments.",
        "Flip the centerline so that it starts at its lowest numbers. "
        "Then check its ranges, its left and right fields and its one-way value.",
        line_directions,
        (TOUCH,),
    ),
    Check(
        "one-way",
        "Conflicting one-way directions",
        "Conflicting one-way directions on {subject}",
        "A street's one-way direction changes for a single segment, or changes where there is no other road "
        "to turn onto.",
        "Correct the one-way value. FT means that traffic follows the direction in which the centerline is "
        "drawn, and TF means that it goes the opposite way.",
        one_ways,
        (TOUCH,),
    ),
)
