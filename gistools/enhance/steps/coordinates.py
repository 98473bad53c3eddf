"""Steps that read a feature's own geometry."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gistools.convert.coordinate_system import shapes_of
from gistools.database.exceptions import in_effect, submitted
from gistools.database.model import GisDatabase
from gistools.database.network import ROADS, network
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import Sheet
from gistools.validate.checks.intersections import REACH, free_ends
from matching.core.columns import Flags, derive, filled

# The fields of each axis, in WGS 84 and in the layer's own system.
DEGREES = (re.compile(r"(?i)lon(g(itude)?)?"), re.compile(r"(?i)lat(itude)?"))
OWN_UNITS = (re.compile(r"(?i)x_?coord"), re.compile(r"(?i)y_?coord"))
NEAR_DEGREES, NEAR_UNITS = 1e-5, 1  # a value this close was rounded, and is not wrong
WITH_DANGLE = {"INSIDE_EXCEPTION": "BOTH_EXCEPTION", "BOTH_EXCEPTION": "BOTH_EXCEPTION"}


def fill_coordinates(draft: EnhancedDatabase, sheet: Sheet) -> None:
    headers = [header for _, header in sheet.layer.standard_fields if header in sheet.headers]
    if any(pattern.fullmatch(header) for pattern in (*DEGREES, *OWN_UNITS) for header in headers):
        draft.gis.need(sheet.layer.role, geometry=True)
        write_coordinates(sheet, headers, np.ones(len(sheet), bool))


def write_coordinates(sheet: Sheet, headers: list[str], where: Flags, *, over: bool | None = None) -> None:
    """Of these fields, those that hold a coordinate take the point's."""
    layer = sheet.layer
    where = where & ~layer.broken & (shapely.get_num_coordinates(np.asarray(layer.shapes)) == 1)
    # An X of the user's own may be in any system.
    standard = [header for header in headers if header in layer.headers.values()]
    for patterns, names in ((DEGREES, headers), (OWN_UNITS, standard)):
        axes = {at: axis for axis, pattern in enumerate(patterns) for at in names if pattern.fullmatch(at)}
        if not axes or not where.any():
            continue
        spots = shapely.bounds(np.asarray(layer.shapes) if patterns is DEGREES else shapes_of(sheet.features))
        near, decimals = (NEAR_DEGREES, 7) if np.abs(spots[where, :2]).max() <= 180 else (NEAR_UNITS, 2)
        for header, axis in axes.items():
            old = pd.to_numeric(pd.Series(layer.column(header)).astype(str), errors="coerce").to_numpy()
            new = pd.Categorical(spots[:, axis].round(decimals).astype(str))
            sheet.fill({header: new}, where & ~(np.abs(old - spots[:, axis]) <= near), over=over)


def mark_dead_ends(draft: EnhancedDatabase, sheet: Sheet) -> None:
    """An end that is close to another road was probably meant to meet it, so its road is not excused."""
    (header,) = sheet.need("topo_exception")
    free, close = draft.once(("free ends",), lambda: _loose_roads(draft.gis))
    old = derive(str.upper, sheet.layer.column(header))
    said = "An end of this road is close to another and does not meet it. Snap it, or mark it yourself."
    sheet.doubt(np.flatnonzero(close & ~filled(old)), header, "near-road", said)
    sheet.fill({header: derive(lambda mark: WITH_DANGLE.get(mark, "DANGLE_EXCEPTION"), old)}, free & ~close)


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
