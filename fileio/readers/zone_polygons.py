"""The ESN polygons: which layer has them, and which of its features can be trusted.

Suggestions trust a polygon over every table, so an uncertain layer is left out, with a notice.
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
from fileio.raw_table import rows_were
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
    """The ESN polygon layer of the first file that has one, or else notices about the candidates."""
    layers = [layer for file_layers in files for layer in file_layers if layer.source]
    if section.layer.lower() == "none" or not layers:
        return None, []
    if section.layer:
        return named_layer(layers, section.layer, "zones"), []
    areas = [layer for layer in layers if layer.features and layer.shape in ("polygon", "unknown")]
    with_esn = [layer for layer in areas if has_required("zones", layer.headers, section)]
    named = [layer for layer in areas if _is_named_for_zones(layer)]
    likely = [layer for layer in named if layer in with_esn and not _is_old_or_draft(layer)]
    for file_layers in files:
        own = [layer for layer in likely if layer in file_layers]
        own = [layer for layer in own if re.fullmatch(STANDARD_LAYERS["zones"], key(layer.name))] or own
        if len(own) == 1:
            return own[0], []
        if own:
            return None, [_unclear_notice(own)]
    possible = [layer for layer in with_esn if layer in named or layer.shape == "polygon"]
    notices = [
        Notice(
            "zones_not_used",
            f"The layer {layer.name} was not used as the ESN polygons, because it has no field named ESN.",
            "To use the layer, name it and its ESN field under [zones] in a mapping file.",
            "To use the layer, choose it and then choose its ESN field.",
        )
        for layer in named
        if layer not in with_esn and not _is_old_or_draft(layer)
    ]
    return None, notices or ([_unclear_notice(possible)] if possible else [])


def _is_named_for_zones(layer: Layer) -> bool:
    return bool(likely_boundaries([layer], "esz") or _ZONE_WORDS.fullmatch(name_words(layer.name)))


def _is_old_or_draft(layer: Layer) -> bool:
    # A year alone is no sign of age: a county's only zones may well be ESN_2025.
    return may_be_outdated(re.sub(r"\d", " ", layer.name)) or bool(_DRAWINGS.search(name_words(layer.name)))


def _unclear_notice(layers: Sequence[Layer]) -> Notice:
    return Notice(
        "zones_not_used",
        "No layer was used as the ESN polygons, because it is not clear that "
        f"{' or '.join(layer_labels(layers))} has the current ESN boundaries.",
        "To use a layer, name it under [zones] in a mapping file: layer = NAME",
        "To use a layer, choose it as the ESN polygons.",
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
            "Name another layer or field under [zones] in a mapping file, or write: layer = none",
            'Choose another layer or field, or set the layer to "none".',
        )
    for code, words, rows in (
        (
            "zones_repaired",
            "repaired, because a polygon's outline crossed or touched itself",
            invalid & usable,
        ),
        ("zones_left_out", "left out, because each feature must be a polygon with one ESN", ~usable),
    ):
        if rows.any():
            notices.append(Notice(code, f"{rows_were(table['row'][rows].tolist())} {words}."))
    table = table.drop(columns="problem", errors="ignore").assign(geometry=shapely.to_wkb(shapes))
    return table.take(np.flatnonzero(usable)).reset_index(drop=True)
