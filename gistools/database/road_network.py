"""The centerlines as a network: their vertices, their ends and the nodes where they meet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from gistools.database.model import GisDatabase
from gistools.database.standard import Tolerance
from matching.compare.placement import Feet
from matching.core.map_projection import Shapes
from matching.core.records import street_names
from matching.core.text_arrays import Ints, Texts, texts

ROADS = "centerlines"
TOUCH = Tolerance("touch", 0.1, "Lines this close count as touching, because coordinates are rounded.")
TRIM = 1.0  # feet; enough to separate lines that only share a node


@dataclass(frozen=True, eq=False)
class Network:
    """Each part of a centerline is a line here. Line i starts at end 2i and stops at end 2i + 1."""

    lines: Shapes
    feature: Ints  # of each line
    xy: Feet  # every vertex, line by line, without repeats
    owner: Ints  # the line of each vertex
    touch: float

    @cached_property
    def ends(self) -> Ints:
        """The vertex of each end."""
        cuts = self.owner.searchsorted(np.arange(len(self.lines) + 1))
        return np.stack([cuts[:-1], cuts[1:] - 1], axis=1).ravel()

    @cached_property
    def tips(self) -> Shapes:
        """The point of each end."""
        return np.asarray(shapely.points(self.xy[self.ends]))

    @cached_property
    def node(self) -> Ints:
        """For each end, the first of the ends that meet it."""
        _, firsts, spot = np.unique(self.xy[self.ends] @ [1, 1j], return_index=True, return_inverse=True)
        spots = self.tips[firsts]
        one, other = shapely.STRtree(spots).query(spots, "dwithin", self.touch)
        node = firsts.copy()
        np.minimum.at(node, one, firsts[other])
        return np.asarray(node[spot])

    @cached_property
    def degree(self) -> Ints:
        """For each end, how many ends meet at its node."""
        return np.bincount(self.node)[self.node]

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    @cached_property
    def trimmed(self) -> Shapes:
        """The lines with their ends cut back: two of these meet only where a line is not split."""
        inward = self.xy[self.ends + np.tile([1, -1], len(self.lines))] - self.xy[self.ends]
        xy = self.xy.copy()
        xy[self.ends] += inward * np.minimum(TRIM / np.hypot(*inward.T), 0.4)[:, None]
        return join_vertices(xy, self.owner)

    def corners(self) -> tuple[Ints, Feet]:
        """The vertices inside lines, and the angle at each in degrees: 180 is a straight line."""
        at = np.flatnonzero(self.owner[:-2] == self.owner[2:]) + 1
        back, ahead = ((self.xy[at + step] - self.xy[at]) @ [1, 1j] for step in (-1, 1))
        return at, np.abs(np.angle(back * ahead.conj(), deg=True))


def network(gis: GisDatabase) -> Network:
    """The centerlines' network. Call this through `GisDatabase.shared`."""
    lines, feature = shapely.get_parts(gis.need(ROADS, geometry=True).feet, return_index=True)
    drawn = shapely.length(lines) > 0
    lines, feature = lines[drawn], feature[drawn]
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    moved = np.ones(len(xy), bool)
    moved[1:] = (xy[1:] != xy[:-1]).any(axis=1) | (owner[1:] != owner[:-1])
    return Network(lines, feature, xy[moved], owner[moved], gis.tolerance(TOUCH))


def whole_lines(gis: GisDatabase) -> Shapes:
    """Each centerline with its parts joined where they meet, so that distances along it can be measured."""
    lines = gis.need(ROADS, geometry=True).feet.copy()
    parted = shapely.get_num_geometries(lines) > 1
    lines[parted] = shapely.line_merge(lines[parted], directed=True)
    return lines


def join_vertices(xy: Feet, owner: Ints) -> Shapes:
    """A line for each run of vertices with one owner."""
    if not len(xy):
        return np.empty(0, object)
    return np.asarray(shapely.linestrings(xy, indices=pd.factorize(owner)[0]))


def road_names(gis: GisDatabase) -> Texts:
    """Each centerline's street name. Call this through `GisDatabase.shared`."""
    layer = gis.need(ROADS)
    return texts(layer.fields, "") if layer.table is None else street_names(layer.table)
