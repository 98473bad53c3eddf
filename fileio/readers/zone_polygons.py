"""The ESN polygons: which layer has them, and which of its features can be trusted.

Suggestions believe a polygon over every table, so a doubtful layer is left out, with a notice.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fileio.columns.layer_names import STANDARD_LAYERS
from fileio.columns.mapping_file import Section
from fileio.columns.recognize import has_required
from fileio.columns.synonyms import key
from fileio.errors import InputError
from fileio.raw_table import row_list
from fileio.readers.gdal import Layer
from fileio.readers.layer_choice import layer_labels, likely_boundaries, named_layer
from fileio.readers.tables import may_be_outdated, name_words
from matching.core.messages import Notice
from matching.standardize.zones import esn_key

_ZONE_WORDS = re.compile(
    r".*\bes[nz]s?\b.*|((emergency|response|services?|e|911|msag) )+(zone|area|district|boundar(y|ie))s?"
)
_DRAWINGS = re.compile(r"\b(anno\w*|labels?|buffers?|masks?|gaps?|overlaps?|slivers?|changes?|edits?)\b")
_ONE_ESN = re.compile(r"(?i)(?=.*[1-9])[a-z0-9]{1,10}")


def choose_zones(files: Sequence[Sequence[Layer]], section: Section) -> tuple[Layer | None, list[Notice]]:
    """The layer of the first file that has one, or else notices about any that could be it."""
    layers = [layer for held in files for layer in held if layer.source]
    if section.layer.lower() == "none" or not layers:
        return None, []
    if section.layer:
        return named_layer(layers, section.layer, "zones"), []
    areas = [layer for layer in layers if layer.features and layer.shape in ("polygon", "unknown")]
    with_esn = [layer for layer in areas if has_required("zones", layer.headers, section)]
    named = [layer for layer in areas if _is_named_for_zones(layer)]
    likely = [layer for layer in named if layer in with_esn and not _is_doubtful(layer)]
    for held in files:
        own = [layer for layer in likely if layer in held]
        own = [layer for layer in own if re.fullmatch(STANDARD_LAYERS["zones"], key(layer.name))] or own
        if len(own) == 1:
            return own[0], []
        if own:
            return None, [_not_sure(own)]
    possible = [layer for layer in with_esn if layer in named or layer.shape == "polygon"]
    notices = [
        Notice(
            "zones_not_used",
            f"{layer.name} was not used as the ESN zones, because no field of it is named ESN.",
            "If it has them, name the layer and its field under [zones] in a mapping file.",
            "If it has them, choose the layer, then its field.",
        )
        for layer in named
        if layer not in with_esn and not _is_doubtful(layer)
    ]
    return None, notices or ([_not_sure(possible)] if possible else [])


def _is_named_for_zones(layer: Layer) -> bool:
    return bool(likely_boundaries([layer], "esz") or _ZONE_WORDS.fullmatch(name_words(layer.name)))


def _is_doubtful(layer: Layer) -> bool:
    # A year alone is no sign of age: a county's only zones may well be ESN_2025.
    return may_be_outdated(re.sub(r"\d", " ", layer.name)) or bool(_DRAWINGS.search(name_words(layer.name)))


def _not_sure(layers: Sequence[Layer]) -> Notice:
    return Notice(
        "zones_not_used",
        "No layer was taken as the ESN zones, because it is not clear that "
        f"{' or '.join(layer_labels(layers))} has the current ones.",
        "If it does, name it under [zones] in a mapping file: layer = NAME",
        "If it does, choose its layer.",
    )


def usable_zones(table: pd.DataFrame, place: str, notices: list[Notice]) -> pd.DataFrame:
    """The features that are valid polygons with one ESN each. If there are none, that is an InputError."""
    import shapely

    shapes = shapely.from_wkb(table["geometry"].to_numpy())
    kinds = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    is_polygon = np.isin(shapely.get_type_id(shapes), kinds)
    invalid = is_polygon & ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    # A shapefile has 0 for a blank number.
    has_esn = np.array([bool(_ONE_ESN.fullmatch(esn_key(esn))) for esn in table["esn"]], bool)
    usable = is_polygon & ~shapely.is_empty(shapes) & has_esn
    if not usable.any():
        raise InputError(
            f"{place} has no polygon with an ESN.",
            "Name another layer or field under [zones] in a mapping file, or give the layer as none.",
            "Choose another layer or field, or give the layer as none.",
        )
    for code, words, rows in (
        ("zones_repaired", "Repaired polygons whose outline crosses or touches itself", invalid & usable),
        ("zones_left_out", "Left out what is not a polygon with one ESN", ~usable),
    ):
        if rows.any():
            notices.append(Notice(code, f"{words}: {row_list(table['row'][rows].tolist())}."))
    table = table.drop(columns="problem", errors="ignore").assign(geometry=shapely.to_wkb(shapes))
    return table.take(np.flatnonzero(usable)).reset_index(drop=True)
