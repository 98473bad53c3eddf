"""Centerlines that point the wrong way, by their numbers or by their traffic."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from gistools.database.finding_wording import roads, sentences
from gistools.database.findings import Check, Found
from gistools.database.model import GisDatabase
from gistools.database.network import ROADS, TOUCH, network
from gistools.database.standard import CannotRun, Rule
from gistools.validate.checks.ranges import range_ends, ranged_sides
from gistools.validate.fishbones import holdings
from matching.core.columns import Flags, Ints, filled, ints, matches, texts
from matching.core.datasets import STREET, ZONE

ENOUGH_POINTS = 3
PLAIN_ORDER = 0.8  # the correlation between points' numbers and their places that shows a direction
SPREAD = 0.1  # of a segment; points bunched more tightly than this show none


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


def _neighbours_say(gis: GisDatabase) -> tuple[Flags, Flags]:
    """The segments that some neighbour's numbers agree with, and those that some contradict."""
    net, sides = gis.shared(network), ranged_sides(gis)
    numbers = np.stack(gis.shared(range_ends), axis=1).reshape(-1, 4)
    high = numbers.max(axis=1)
    low = np.where(numbers > 0, numbers, high[:, None]).min(axis=1)
    one, other = _joints(gis, high > 0)
    end, facing = np.append(one, other), np.append(other, one)
    own, beside = net.feature[end // 2], net.feature[facing // 2]
    # Each town numbers its own streets, and ranges that overlap give no order.
    town = np.sort(sides.groups((ZONE[0], "prefix")).codes.reshape(-1, 2))
    middle = (low + high)[beside] / 2
    order = (middle > high[own]).astype(np.int64) - (middle < low[own])
    vote = order * (town[own] == town[beside]).all(axis=1) * np.where(end % 2, 1, -1)
    agreed, denied = (np.bincount(own[vote == way], minlength=len(high)) > 0 for way in (1, -1))
    return agreed, denied


def _points_say(gis: GisDatabase) -> tuple[Flags, Flags]:
    """The segments along which the numbers of address points plainly rise, and those where they fall."""
    held = gis.shared(holdings)
    numbers = ints(gis.dataset("points").records, "lower")[held.point]
    along = pd.Series(shapely.line_locate_point(held.lines, held.sites, normalized=True))
    # The units of one address are one witness.
    addresses = along.groupby([held.side, numbers]).mean().reset_index(level=1)
    # The two sides of a road need not keep in step, so each is centred on its own.
    number, place = (addresses - addresses.groupby(level=0).transform("mean")).to_numpy(float).T
    count, both, number_spread, place_spread = (
        np.bincount(addresses.index.to_numpy(np.int64) // 2, terms, len(gis.need(ROADS)))
        for terms in (None, number * place, number**2, place**2)
    )
    plain = (count >= ENOUGH_POINTS) & (place_spread > count * SPREAD**2)
    plain &= both**2 > PLAIN_ORDER**2 * number_spread * place_spread
    return plain & (both > 0), plain & (both < 0)


def line_directions(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    agreed, denied = _neighbours_say(gis)
    try:
        followed, opposed = _points_say(gis)
    except CannotRun:  # points are a second witness, which the check can do without
        followed = opposed = np.zeros(len(agreed), bool)
    # Points that stand for whole parcels are weak witnesses against neighbours that all agree.
    opposed = opposed & (denied | ~agreed)
    # A ring starts and stops at one place, so its neighbours cannot tell which way round it goes.
    denied &= ~shapely.is_closed(gis.need(ROADS).feet)
    for faulty, witness in (
        (opposed, "Its address points are"),
        (denied & ~agreed & ~followed & ~opposed, "The segments next to it are"),
    ):
        rows = np.flatnonzero(faulty)
        names = roads(gis, rows)
        words = "This segment of {} is drawn against the addressing. {} numbered the other way."
        yield Found(ROADS, rows, names, sentences(words, names, witness))


def one_ways(gis: GisDatabase, _: Rule) -> Iterator[Found]:
    way, net = gis.need(ROADS, "one_way").text("one_way"), gis.shared(network)
    flow = matches(way, "(?i)^FT$").astype(np.int64) - matches(way, "(?i)^TF$")
    one, other = _joints(gis, np.ones(len(flow), bool))
    rows, others = net.feature[one // 2], net.feature[other // 2]
    arriving = [flow[feature] * np.where(end % 2, 1, -1) for feature, end in ((rows, one), (others, other))]
    net_flow = np.abs(np.add(*arriving))
    two_way, flips, shut_in = matches(way, "(?i)^B"), net_flow == 2, net.degree[one] == 2
    # Towns do reverse a street at a junction, to calm its traffic, but seldom for a single block.
    lone = np.bincount(np.append(rows[flips], others[flips]), minlength=len(flow)) == 2
    for faulty, words in (
        (
            flips & (shut_in | lone[rows] | lone[others]),
            "One-way segments of {} meet here, and run in opposite directions.",
        ),
        (
            (net_flow == 1) & shut_in & (two_way[rows] | two_way[others]),
            "{} changes between one-way and two-way here, with no road to turn into.",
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
        "A centerline is drawn against the order in which its address points or its neighbours are numbered.",
        "Flip the line so that it starts at its lowest numbers, then check its ranges, sides and one-way.",
        line_directions,
        (TOUCH,),
    ),
    Check(
        "one-way",
        "A street's one-way direction flips for a single segment, or where there is no road to turn into.",
        "Correct the one-way value: FT is the way that the line is drawn, and TF is against it.",
        one_ways,
        (TOUCH,),
    ),
)
