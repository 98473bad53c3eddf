"""Read the GeoPackage of change requests that the service exports for the GIS editor."""

from pathlib import Path

import numpy as np
import shapely

from fileio.columns.mapping_file import Mapping
from fileio.errors import InputError, UnknownColumns, UnreadableFile
from fileio.readers.find_layers import list_layers
from fileio.readers.gdal import Layer
from fileio.readers.text_layer import read_layer
from gistools.enhance.corrections import ACTIONS, LAYERS, PROPOSED, GisRequest, is_at
from matching.overlay.edits import INSERT

NEEDED = ("NGUID", "action", "feature", "placed")
_FIX = "Use the GeoPackage in the GIS-editor folder of the exported change requests."


def read_corrections(path: Path) -> list[GisRequest]:
    with list_layers(path) as listed:
        layers = [(role, each) for role, name in LAYERS.items() for each in listed if each.name == name]
        if not layers:
            raise UnreadableFile(f"{path.name} has no layer named {' or '.join(LAYERS.values())}. {_FIX}")
        return [each for role, layer in layers if layer.features for each in _read(role, layer)]


def _read(role: str, layer: Layer) -> list[GisRequest]:
    if absent := [name for name in NEEDED if name not in layer.headers]:
        raise UnknownColumns(
            f"{layer.file}: the layer {layer.name} has no field {' or '.join(absent)}. {_FIX}"
        )
    raw = read_layer(layer, role, Mapping(), every_field=True)
    columns = {header: raw.column(header).to_pylist() for header in raw.readable}
    has_shapes = "geometry" in raw.cells.column_names
    wkb = raw.cells["geometry"].to_numpy() if has_shapes else np.full(raw.cells.num_rows, None)
    corrections = []
    for at, shape in enumerate(shapely.from_wkb(wkb, on_invalid="ignore")):
        row = {header: column[at].strip() for header, column in columns.items()}
        if row["action"] not in ACTIONS:
            raise InputError(
                f'{layer.file}: row {at + 1} of the layer {layer.name} has the action "{row["action"]}". '
                f"Change the action to one of these: {', '.join(ACTIONS)}."
            )
        old, new = (
            {header[4:]: value for header, value in row.items() if header.startswith(start)}
            for start in ("old_", "new_")
        )
        start = shapely.from_wkt(row.get("moves_from") or None, on_invalid="ignore")
        # If no location could be estimated, the GIS editor may have drawn the feature in this file.
        is_drawn = row["action"] == INSERT or (start is not None and not is_at(shape, start))
        corrections.append(
            GisRequest(
                role,
                row["NGUID"],
                row["action"],
                row["feature"],
                old,
                new,
                shape,
                is_proposed=row["placed"].startswith(PROPOSED) or is_drawn,
                moves_from=start,
            )
        )
    return corrections
