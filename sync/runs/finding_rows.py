"""Builds the table of findings that the review queue reads, with values from each finding's feature."""

import json
from hashlib import blake2s

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from gistools.database.model import GisDatabase, GisLayer
from gistools.validate.run import TEXT_COLUMNS
from matching.core.records import street_names
from matching.core.text_arrays import Ints, Texts, listed

FINDINGS_FILE = "lines.parquet"
OF_THE_FEATURE = ("street", "community", "esn", "exception_codes", "topo_exception")


def finding_table(findings: pd.DataFrame, gis: GisDatabase) -> pa.Table:
    attributes = {name: np.full(len(findings), "", object) for name in OF_THE_FEATURE}
    shared_id = np.zeros(len(findings), bool)
    fids, details = findings["fid"].to_numpy(), findings["details"].to_numpy(object, copy=True)
    placeless = findings["geometry"].isna().to_numpy()
    for role, layer in gis.layers.items():
        own = np.flatnonzero((findings["role"] == role).to_numpy() & (fids >= 0))
        order = np.argsort(layer.fids)
        rows = order[np.searchsorted(layer.fids, fids[own], sorter=order)]
        for name, values in attributes.items():
            values[own] = np.asarray(_attribute(layer, name)[rows], object)
        shared_id[own] = pd.Series(layer.ids.codes).duplicated(keep=False).to_numpy()[rows]
        details[own[placeless[own]]] = _contents(layer, rows[placeless[own]])
    columns = (
        {name: findings[name].to_numpy(object) for name in TEXT_COLUMNS} | attributes | {"details": details}
    )
    return pa.table(
        {name: pa.array(values, pa.string()) for name, values in columns.items()}
        | {
            "shared_id": pa.array(shared_id),
            "geometry": pa.array(shapely.to_wkb(findings["geometry"].to_numpy(object)), pa.binary()),
        }
    )


def _contents(layer: GisLayer, rows: Ints) -> list[str]:
    """A hash of each feature's values, which identifies a feature that has no NGUID and no geometry."""
    columns = (listed(layer.text(meaning)[rows]) for meaning in sorted(layer.meanings.keys() - {"updated"}))
    hashes = [
        blake2s(json.dumps(row).encode(), digest_size=8).hexdigest() for row in zip(*columns, strict=True)
    ]
    return hashes or [""] * len(rows)


def _attribute(layer: GisLayer, name: str) -> Texts:
    if name == "street" and layer.table is not None:
        return street_names(layer.table)
    return layer.text(name if layer.has(name) else f"{name}_l")
