"""The step that marks roads with a dead end as exceptions."""

from dataclasses import replace

import numpy as np

from gistools.database.marked_exceptions import in_effect, submitted
from gistools.database.model import GisDatabase
from gistools.database.road_network import ROADS, network
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from gistools.validate.checks.intersections import REACH, free_ends
from matching.core.text_arrays import Flags, derive, filled

WITH_DANGLE = {"INSIDE_EXCEPTION": "BOTH_EXCEPTION", "BOTH_EXCEPTION": "BOTH_EXCEPTION"}


def mark_dead_ends(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    """Mark dead ends, except where an end is close to another road and was probably meant to meet it."""
    (header,) = editor.need("topo_exception")
    free, close = database.once(("free ends",), lambda: _loose_roads(database.gis))
    old = derive(str.upper, editor.layer.column(header))
    message = (
        "An end of this road is close to another road but does not meet it. "
        "Snap the end to that road, or mark this road as an exception yourself."
    )
    editor.report(np.flatnonzero(close & ~filled(old)), header, "near-road", message)
    editor.fill({header: derive(lambda mark: WITH_DANGLE.get(mark, "DANGLE_EXCEPTION"), old)}, free & ~close)


def _loose_roads(gis: GisDatabase) -> tuple[Flags, Flags]:
    """The centerlines that have a free end, and those that have one close to another road."""
    layer = gis.need(ROADS, geometry=True)
    counted = submitted(layer) & in_effect(layer, gis.today)
    free, close = np.zeros((2, len(layer)), bool)
    if (counted & ~layer.broken).any():
        net = network(replace(gis, layers={ROADS: layer.only(counted)}))
        ends, nearest, _ = free_ends(net, gis.tolerance(REACH))
        rows = np.flatnonzero(counted)[net.feature[ends // 2]]
        free[rows], close[rows[nearest >= 0]] = True, True
    return free, close
