"""Finds the telephone numbers that would not be in the MSAG from the GIS."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from matching.compare.outcomes import MATCH, judge
from matching.core.datasets import prepare
from matching.core.settings import Settings
from matching.core.tables import Tables
from matching.core.text_arrays import ints
from matching.engine import check

COLUMNS = (
    *("row", "sheet", "tn", "number", "street", "community", "esn", "class_of_service", "carrier"),
    *("msag_row", "outcome", "reason"),
)


def find_dropped(
    ali: pd.DataFrame, old: pd.DataFrame | None, new: pd.DataFrame, settings: Settings, today: date
) -> pd.DataFrame:
    """The ALI records that match the old MSAG but not the new. With no old MSAG, all that fail the new."""
    wanted, holders = np.ones(len(ali), bool), {}
    if old is not None:
        # A wireless or VoIP record is not counted in any rate, but it still needs its MSAG row.
        settings = replace(settings, excluded_classes=(), exclude_placeholders=False)
        before = prepare(Tables(msag=old, ali=ali), settings, today).datasets
        verdicts = judge(before["ali"], before["msag"])
        wanted, holders = verdicts.outcome == MATCH, {"msag_row": ints(old, "row")[verdicts.holder]}
    after = check(Tables(msag=new, ali=ali), settings, today=today).results["ali_msag"].records
    dropped = after.assign(**holders)[wanted & ~after["outcome"].isin(["match", "excluded", "invalid"])]
    return dropped[[name for name in COLUMNS if name in dropped]].reset_index(drop=True)
