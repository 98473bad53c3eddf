"""A validation's findings as the review queue needs them: each with what its feature says."""

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from gistools.database.model import GisDatabase, GisLayer
from gistools.validate.run import TEXT_COLUMNS
from matching.core.columns import Texts
from matching.core.records import street_names

LINES = "lines.parquet"
OF_THE_FEATURE = ("street", "community", "esn", "exception_codes", "topo_exception")


def finding_lines(findings: pd.DataFrame, gis: GisDatabase) -> pa.Table:
    said = {name: np.full(len(findings), "", object) for name in OF_THE_FEATURE}
    shared_id = np.zeros(len(findings), bool)
    fids = findings["fid"].to_numpy()
    for role, layer in gis.layers.items():
        own = np.flatnonzero((findings["role"] == role).to_numpy() & (fids >= 0))
        order = np.argsort(layer.fids)
        rows = order[np.searchsorted(layer.fids, fids[own], sorter=order)]
        for name, values in said.items():
            values[own] = np.asarray(_says(layer, name)[rows], object)
        shared_id[own] = pd.Series(layer.ids.codes).duplicated(keep=False).to_numpy()[rows]
    columns = {name: findings[name].to_numpy(object) for name in TEXT_COLUMNS} | said
    return pa.table(
        {name: pa.array(values, pa.string()) for name, values in columns.items()}
        | {
            "shared_id": pa.array(shared_id),
            "geometry": pa.array(shapely.to_wkb(findings["geometry"].to_numpy(object)), pa.binary()),
        }
    )


def _says(layer: GisLayer, name: str) -> Texts:
    if name == "street" and layer.table is not None:
        return street_names(layer.table)
    return layer.text(name if layer.has(name) else f"{name}_l")
