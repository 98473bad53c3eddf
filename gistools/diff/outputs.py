"""The files that `msagsync diff` writes. Each writer takes a binary file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from fileio.readers.find_layers import DIFFERENCES_MAP
from fileio.writers.csv_file import write_csv
from fileio.writers.folder import replace_files
from fileio.writers.geopackage import layers_by_shape, write_geopackage
from gistools.diff.results import COLUMNS, OF_STRUCTURE, Differences
from gistools.diff.wording import stories
from gistools.diff.workbook import write_differences_workbook

CSV, GEOPACKAGE, WORKBOOK = FILES = ("differences.csv", DIFFERENCES_MAP, "differences.xlsx")

# Every file has every layer and field, so that one month's map project can open the next month's file.
MAP_LAYERS = ("changed_points", "changed_lines", "changed_areas")
FEATURE = pa.schema(
    [
        *((name, pa.string()) for name in ("layer", "change", "id", "record", "details")),
        ("feet", pa.float64()),
        *((name, pa.int64()) for name in ("old_row", "new_row")),
    ]
)
# A feature with several changes is labeled with the one that comes first here.
_PRECEDENCE = ("added", "removed", "reversed", "moved", "id_changed", "changed")


def write_differences(
    folder: Path, differences: Differences, progress: Callable[[str], None] = lambda _: None
) -> list[str]:
    """Write all of the files or none of them, and return their names."""
    writers = {
        CSV: write_differences_csv,
        GEOPACKAGE: write_differences_map,
        WORKBOOK: write_differences_workbook,
    }
    names = [name for name in FILES if name != GEOPACKAGE or differences.kind == "gis"]

    def write(name: str, file: BinaryIO) -> None:
        progress(f"Writing {name}")
        writers[name](file, differences)

    stale = [name for name in FILES if name not in names]
    replace_files(folder, {name: partial(write, name) for name in names}, stale)
    return names


def write_differences_csv(file: BinaryIO, differences: Differences) -> None:
    write_csv(file, differences.lines[list(COLUMNS)])


def write_differences_map(file: BinaryIO, differences: Differences) -> None:
    """Write each changed feature once, and a `moved_from` feature at the old location of each that moved."""
    features = pd.concat(
        map(_features, [differences.lines[:0], *(each.lines for each in differences.layers)])
    )
    table = pa.Table.from_pandas(features[FEATURE.names], FEATURE, preserve_index=False)
    write_geopackage(file, layers_by_shape(MAP_LAYERS, table, features["shape"].to_numpy(object)))


def _features(lines: pd.DataFrame) -> pd.DataFrame:
    lines = lines[~lines["change"].isin(OF_STRUCTURE)]
    ranks = lines["change"].map({change: rank for rank, change in enumerate(_PRECEDENCE)})
    first = lines.iloc[np.argsort(ranks.to_numpy(), kind="stable")].drop_duplicates("entry").sort_index()
    is_whole = first["change"].isin(("added", "removed"))
    features = first.assign(
        details=(first["old"] + first["new"]).where(is_whole, first["entry"].map(stories(lines))),
        feet=first["entry"].map(lines.groupby("entry")["feet"].max()),
        shape=first["new_shape"].where(first["new_shape"].notna(), first["old_shape"]),
    )
    moved = features[features["feet"].notna()]
    return pd.concat([features, moved.assign(change="moved_from", shape=moved["old_shape"])])
