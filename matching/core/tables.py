"""The canonical tables that the engine takes.

Each is a DataFrame with a plain RangeIndex, one row per record in the file's order. `row` is
the record's place in the user's file (int64). `geometry` is 2D WKB in WGS 84, or null. Every
other column is text as the user gave it, trimmed, with "" for a blank and never a null: a
pandas `category` where values repeat, else `str`. A field that the file lacks is absent.
"""

from dataclasses import dataclass
from typing import TypeGuard

import pandas as pd

# The parts of a street's name, in the order that they are read aloud.
LEGACY_PARTS = ("pre_dir", "pre_type", "street", "street_type", "post_dir")
NG911_PARTS = (
    "st_pre_mod",
    "st_pre_dir",
    "st_pre_type",
    "st_pre_sep",
    "st_name",
    "st_post_type",
    "st_post_dir",
    "st_post_mod",
)
GIS_NAMES = (*LEGACY_PARTS, *NG911_PARTS, "travel_dir", "full_name")
ALT_NAMES = ("alt_name1", "alt_name2", "alt_name3")

# `address` is the number and street in one column, used where `street` or `number` is absent.
NUMBER = ("number_prefix", "number", "number_suffix", "address", "unit")

# `effective` and `expire` are ISO dates; `status` is where a retired point says so.
GIS_SCOPE = ("submit", "exception_codes", "effective", "expire", "status")

SIDE_FIELDS = ("number_prefix", "from", "to", "parity", "community", "esn", "valid")

# `function_code` is NENA's: D marks a record that is being deleted.
LEGACY_TABLE = (*LEGACY_PARTS, "community", "esn", "county", "state", "exchange", "function_code", "status")

# NENA 2.1's code for each class of service that other files give as a word.
CLASS_CODES = {"RESD": "1", "BUSN": "2", "PBXR": "3", "PBXB": "4", "CNTX": "5"}

FIELDS: dict[str, tuple[str, ...]] = {
    "msag": (*LEGACY_TABLE, "number_prefix", "low", "high", "parity"),
    "ali": (*LEGACY_TABLE, *NUMBER, "tn", "class_of_service", "carrier"),
    "centerlines": (
        "id",
        *GIS_NAMES,
        *ALT_NAMES,
        *GIS_SCOPE,
        *(f"{field}_{side}" for field in SIDE_FIELDS for side in "lr"),
    ),
    "points": ("id", *GIS_NAMES, *GIS_SCOPE, *NUMBER, "community", "esn", "milepost"),
    "road_aliases": ("centerline_id", *GIS_NAMES),
    "zones": ("esn", "community", *GIS_SCOPE),
}

# Any table may also have `problem`: why the reader could not trust the row, which makes it
# `invalid`. `sheet` names the sheet where records came from more than one. `extra:HEADER` is a
# column that the user chose to keep. Ids may repeat.


@dataclass(frozen=True)
class Tables:
    """One jurisdiction's data. A table that was not given is None."""

    msag: pd.DataFrame | None = None
    ali: pd.DataFrame | None = None
    centerlines: pd.DataFrame | None = None
    points: pd.DataFrame | None = None
    road_aliases: pd.DataFrame | None = None
    zones: pd.DataFrame | None = None  # ESN polygons: `esn`, `geometry`, and `community` if they have one


def has_geometry(table: pd.DataFrame | None) -> TypeGuard[pd.DataFrame]:
    return table is not None and "geometry" in table
