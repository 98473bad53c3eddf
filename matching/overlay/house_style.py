"""Writes new values in the style of the recipient's own file. None of this affects a match."""

from collections import defaultdict

import pandas as pd

from matching.core.identity import as_key
from matching.core.text_arrays import texts
from matching.overlay.changed_rows import Change
from matching.overlay.edits import INSERT
from matching.standardize.zones import community_key

COMMUNITY_WIDE = ("state", "county", "exchange")
CODED = {f"{field}{side}": field for field in ("esn", "parity") for side in ("", "_l", "_r")}


def follow_house_style(table: pd.DataFrame, changes: list[Change]) -> None:
    _respell_codes(table, changes)
    _complete_new_rows(table, changes)


def _respell_codes(table: pd.DataFrame, changes: list[Change]) -> None:
    """Write ESN 201 as 00201, and parity O as ODD, if the rest of the column does."""
    for name in CODED.keys() & {name for change in changes for name in change.values}:
        rarest_first = [text for text in table[name].value_counts(ascending=True).index if text]
        spellings = {as_key(CODED[name], text): text for text in rarest_first}
        widths = {len(text) for text in rarest_first if text.startswith("0")}
        width = min(widths) if len(widths) == 1 and rarest_first[-1].startswith("0") else 0
        for change in changes:
            if text := change.values.get(name):
                padded = text.zfill(width) if text.isdecimal() else text
                change.values[name] = spellings.get(as_key(CODED[name], text), padded)


def _complete_new_rows(table: pd.DataFrame, changes: list[Change]) -> None:
    """Fill a new row's state, county and exchange, if every row of its community has the same value."""
    added = [change for change in changes if change.action == INSERT]
    for name in (name for name in COMMUNITY_WIDE if added and name in table):
        known = defaultdict(set)
        pairs = pd.DataFrame({"community": texts(table, "community"), name: table[name]}).drop_duplicates()
        for community, value in pairs[pairs[name] != ""].itertuples(index=False):
            known[community_key(community)].add(value)
        for change in added:
            if len(values := known[community_key(change.values.get("community", ""))]) == 1:
                change.values[name] = min(values)
