"""Build the messages and subjects of many findings at once."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gistools.database.model import GisDatabase, GisLayer
from gistools.database.road_network import ROADS, road_names
from matching.core.text_arrays import Ints, Texts, derive, listed


def sentences(template: str, *columns: Texts | NDArray[Any] | list[str] | str) -> list[str]:
    """The template filled in for each finding. A column that is a plain string is the same for all."""
    values = [listed(column) if isinstance(column, pd.Categorical) else column for column in columns]
    filling = np.broadcast_arrays(*(np.asarray(each, object) for each in values))
    return [template.format(*row) for row in zip(*filling, strict=True)]


def coordinates(x: float, y: float) -> str:
    return f"x {round(x, 6):.12g}, y {round(y, 6):.12g}"


def roads(gis: GisDatabase, rows: Ints) -> Texts:
    return derive(lambda name: name or "an unnamed road", gis.shared(road_names)[rows])


def subjects(gis: GisDatabase, layer: GisLayer, rows: Ints) -> Texts | str:
    """The subject of each finding: the street name for a centerline, and otherwise the layer's name."""
    return roads(gis, rows) if layer.role == ROADS else layer.name
