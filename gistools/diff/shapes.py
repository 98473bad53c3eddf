"""Compare shapes: whether two share a location, how far apart they are, and whether a line is reversed."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from gistools.diff.pairs import Pairs
from matching.core.map_projection import Projection, Shapes
from matching.core.text_arrays import Flags, Ints

TOLERANCE = 1.0  # feet

Feet = NDArray[np.float64]

WIDEST_PLACE = 10  # feet: a greater tolerance would chain a street's houses into one place
MANY_VERTICES = 250_000  # the product of two shapes' counts, above which an index is quicker
ALONG = np.linspace(0.05, 0.95, 10)


class Places:
    """The shapes of both versions. A missing shape has 0 for each of its codes."""

    def __init__(self, shapes: Shapes, tolerance: float) -> None:
        self.tolerance = tolerance
        self.has_extent = shapely.get_dimensions(shapes) > 0
        self.exact = pd.factorize(shapely.to_wkb(shapes))[0] + 1
        self._shapes = np.full(self.exact.max(initial=0) + 1, None)
        self._shapes[self.exact] = shapes
        self._shapes = Projection.around(self._shapes).to_feet(self._shapes)
        self._bounds = shapely.bounds(self._shapes)
        every, reach = np.arange(len(self._shapes)), min(tolerance, WIDEST_PLACE)
        first, second = self._candidates(every, every, reach)
        first, second = first[first < second], second[first < second]
        close = _apart(self._shapes[first], self._shapes[second], reach) <= reach
        first, second = first[close], second[close]
        along = ~_opposed(self._shapes[first], self._shapes[second])
        self.either_way = _joined(len(every), first, second)[self.exact]
        self.same_way = _joined(len(every), first[along], second[along])[self.exact]

    def moves(self, old: Ints, new: Ints) -> tuple[Feet, Flags]:
        """How far each pair moved (0 within the tolerance, NaN without a shape), and whether it reversed."""
        feet, turned = np.zeros(len(old)), np.zeros(len(old), bool)
        differ = self.exact[old] != self.exact[new]
        before, after = (self._shapes[self.exact[side[differ]]] for side in (old, new))
        feet[differ], turned[differ] = _apart(before, after, self.tolerance), _opposed(before, after)
        return np.where(feet <= self.tolerance, 0, feet), turned

    def near(self, old: Ints, new: Ints, keys: Ints, feet: float) -> Pairs:
        """Pairs of these old and new features that have the same key and are within `feet` of each other."""
        old, new = old[np.isin(keys[old], keys[new])], new[np.isin(keys[new], keys[old])]
        first, second = self._candidates(self.exact[old], self.exact[new], feet)
        alike = keys[old[first]] == keys[new[second]]
        old, new = old[first[alike]], new[second[alike]]
        close = _apart(self._shapes[self.exact[old]], self._shapes[self.exact[new]], feet) <= feet
        return old[close], new[close]

    def _candidates(self, these: Ints, those: Ints, feet: float) -> Pairs:
        """Positions in the two lists of shapes whose bounds agree, as those of close shapes must."""
        corners = np.where(those > 0, shapely.points(np.nan_to_num(self._bounds[those, :2])), None)
        x, y = self._bounds[these, :2].T
        first, second = shapely.STRtree(corners).query(shapely.box(x - feet, y - feet, x + feet, y + feet))
        close = (np.abs(self._bounds[these[first]] - self._bounds[those[second]]) <= feet).all(axis=1)
        return first[close], second[close]


def _joined(count: int, first: Ints, second: Ints) -> Ints:
    """Label each of `count` items with the lowest index that the links connect it to."""
    least = np.arange(count)
    while (least[first] != least[second]).any():
        np.minimum.at(least, first, least[second])
        np.minimum.at(least, second, least[first])
        least = least[least]
    return least


def _drift(first: Shapes, second: Shapes) -> Feet:
    """The greatest distance between corresponding vertices, or infinity if they do not correspond."""
    counts = shapely.get_num_coordinates(first)
    alike = (counts > 0) & (counts == shapely.get_num_coordinates(second))
    alike &= shapely.get_num_geometries(first) == shapely.get_num_geometries(second)
    drift = np.full(len(first), np.inf)
    if alike.any():
        steps = shapely.get_coordinates(first[alike]) - shapely.get_coordinates(second[alike])
        drift[alike] = np.maximum.reduceat(np.hypot(*steps.T), counts[alike].cumsum() - counts[alike])
    return drift


def _apart(first: Shapes, second: Shapes, enough: float) -> Feet:
    """The greatest distance from either outline to the other. A result below `enough` may be too high."""
    feet = _drift(first, second)
    sizes = shapely.get_num_coordinates(first).astype(np.int64) * shapely.get_num_coordinates(second)
    small = (feet > enough) & (sizes <= MANY_VERTICES)
    feet[small] = shapely.hausdorff_distance(first[small], second[small], densify=0.5)
    for at in np.flatnonzero((feet > enough) & (sizes > MANY_VERTICES)):
        one, other = _segments(first[at]), _segments(second[at])
        feet[at] = max(_farthest(one, other), _farthest(other, one))
    return feet


def _segments(shape: shapely.Geometry) -> NDArray[np.float64]:
    parts = shapely.get_parts(shape)
    parts = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) < 2]])
    xy, owners = shapely.get_coordinates(parts, return_index=True)
    # A part's last vertex, and so a point, is a segment of no length.
    following = np.arange(len(xy)) + (owners == np.append(owners[1:], -1))
    return np.stack([xy, xy[following]], axis=1)


def _farthest(segments: NDArray[np.float64], others: NDArray[np.float64]) -> float:
    spots = shapely.points(np.concatenate([segments[:, 0], segments.mean(axis=1)]))
    tree = shapely.STRtree(shapely.linestrings(others))
    return float(tree.query_nearest(spots, return_distance=True, all_matches=False)[1].max())


def _opposed(first: Shapes, second: Shapes) -> Flags:
    """Whether each line, or any part of it, runs in the opposite direction from its partner."""
    opposed = np.zeros(len(first), bool)
    is_line = [np.isin(shapely.get_type_id(side), (1, 5)) for side in (first, second)]
    at = np.flatnonzero(is_line[0] & is_line[1])
    at = at[_drift(first[at], second[at]) > shapely.length(first[at]) / 100]
    before, after = (shapely.line_merge(side[at], directed=True) for side in (first, second))
    parts, owners = shapely.get_parts(before, return_index=True)
    partners = after[owners]
    for place in np.flatnonzero(shapely.get_num_geometries(partners) > 1):
        choices = shapely.get_parts(partners[place])
        partners[place] = choices[shapely.hausdorff_distance(choices, parts[place]).argmin()]
    whole = ~(shapely.is_empty(parts) | shapely.is_empty(partners))
    one, other = _course(parts[whole]), _course(partners[whole])
    forward, backward = (((one - each) ** 2).sum(axis=(1, 2)) for each in (other, other[:, ::-1]))
    opposed[at[owners[whole][backward < forward / 2]]] = True
    return opposed


def _course(lines: Shapes) -> NDArray[np.float64]:
    """Points along each line, relative to their center, so that a move does not hide a reversal."""
    spots = shapely.line_interpolate_point(lines[:, np.newaxis], ALONG, normalized=True)
    xy = shapely.get_coordinates(spots).reshape(len(lines), len(ALONG), 2)
    return np.asarray(xy - xy.mean(axis=1, keepdims=True))
