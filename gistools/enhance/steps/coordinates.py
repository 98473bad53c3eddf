"""The step that fills a point's coordinate fields from its geometry."""

import re

import numpy as np
import pandas as pd
import shapely

from gistools.convert.coordinate_system import shapes_of
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from matching.core.text_arrays import Flags

# The fields of each axis, in WGS 84 and in the layer's own system.
DEGREES = (re.compile(r"(?i)lon(g(itude)?)?"), re.compile(r"(?i)lat(itude)?"))
OWN_UNITS = (re.compile(r"(?i)x_?coord"), re.compile(r"(?i)y_?coord"))
NEAR_DEGREES, NEAR_UNITS = 1e-5, 1  # a value this close was rounded, and is not wrong


def fill_coordinates(database: EnhancedDatabase, editor: EnhanceEditor) -> None:
    headers = [header for _, header in editor.layer.standard_fields if header in editor.headers]
    if any(pattern.fullmatch(header) for pattern in (*DEGREES, *OWN_UNITS) for header in headers):
        database.gis.need(editor.layer.role, geometry=True)
        write_coordinates(editor, headers, np.ones(len(editor), bool))


def write_coordinates(
    editor: EnhanceEditor, headers: list[str], where: Flags, *, over: bool | None = None
) -> None:
    """Write each point's coordinates to whichever of these fields are coordinate fields."""
    layer = editor.layer
    where = where & ~layer.broken & (shapely.get_num_coordinates(np.asarray(layer.shapes)) == 1)
    # A user's own X field could be in any coordinate system, so it is left alone.
    standard = [header for header in headers if header in layer.headers.values()]
    for patterns, names in ((DEGREES, headers), (OWN_UNITS, standard)):
        axes = {at: axis for axis, pattern in enumerate(patterns) for at in names if pattern.fullmatch(at)}
        if not axes or not where.any():
            continue
        spots = shapely.bounds(
            np.asarray(layer.shapes) if patterns is DEGREES else shapes_of(editor.features)
        )
        near, decimals = (NEAR_DEGREES, 7) if np.abs(spots[where, :2]).max() <= 180 else (NEAR_UNITS, 2)
        for header, axis in axes.items():
            old = pd.to_numeric(pd.Series(layer.column(header)).astype(str), errors="coerce").to_numpy()
            new = pd.Categorical(spots[:, axis].round(decimals).astype(str))
            editor.fill({header: new}, where & ~(np.abs(old - spots[:, axis]) <= near), over=over)
