"""How differences are put into words, the same on the terminal and in the workbook."""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fileio.reports.wording import counted
from gistools.diff.results import CHANGES, OF_PAIRS, Differences, LayerDifferences

COUNTS = ("Old", "New", "Added", "Removed", "Changed", "Same")
TITLES = {
    "tn": "Telephone number",
    "number": "House number",
    "esn": "ESN",
    **{
        name: name.capitalize() for name in ("street", "unit", "low", "high", "parity", "community", "county")
    },
    **{name: name.capitalize() for name in ("state", "exchange", "status", "carrier")},
    "function_code": "Function code",
    "class_of_service": "Class of service",
}
_PLURALS = {"field_added": "Fields added", "field_removed": "Fields removed"}


def verdict(differences: Differences) -> str:
    if differences.is_empty:
        return "No differences."
    kinds, noun = (
        differences.lines["change"].value_counts(),
        "feature" if differences.kind == "gis" else "row",
    )
    said: list[str] = []
    for word, changes in (("added", ["added"]), ("removed", ["removed"]), ("changed", OF_PAIRS)):
        if count := sum(layer.count(*changes) for layer in differences.layers):
            said.append(f"{count:,} {word}" if said else f"{counted(count, noun)} {word}")
    whole = [
        f"{counted(kinds[change], change.split('_')[0])} {change.split('_')[1]}"
        for change in CHANGES
        if change.startswith(("layer_", "field_")) and change in kinds
    ]
    return "; ".join(", ".join(part) for part in (said, whole) if part) + "."


def counts(layer: LayerDifferences) -> list[int | None]:
    """Under COUNTS. A layer that only one version has is not counted feature by feature."""
    if layer.old_count is None or layer.new_count is None:
        return [layer.old_count, layer.new_count, None, None, None, None]
    changes = layer.count("added"), layer.count("removed"), layer.count(*OF_PAIRS)
    return [layer.old_count, layer.new_count, *changes, layer.unchanged]


def details(layer: LayerDifferences) -> Iterator[tuple[str, str]]:
    """What the counts leave out, each with a label."""
    groups = dict(iter(layer.lines.groupby("change")))
    for change, label in CHANGES.items():
        if change not in groups or change in ("added", "removed"):
            continue
        lines = groups[change]
        if change == "changed":
            fields = lines["field"].value_counts()
            yield "Values changed", ", ".join(f"{name} ({count:,})" for name, count in fields.items())
        elif change == "moved" and lines["feet"].notna().any():
            yield label, f"{counted(len(lines), 'feature')}, by up to {lines['feet'].max():,.1f} feet"
        elif change == "reversed":
            yield label, f"{counted(len(lines), 'line')}, whose left and right have changed places"
        elif change in OF_PAIRS:
            yield label, counted(len(lines), "feature") + f" ({layer.id_field})" * (change == "id_changed")
        elif change in _PLURALS:
            yield _PLURALS[change] if len(lines) > 1 else label, ", ".join(lines["field"])
        else:
            yield label, ": ".join(filter(None, [", ".join(lines["field"]), lines["note"].iloc[0]]))


def stories(lines: pd.DataFrame) -> "pd.Series[str]":
    """All that these lines of one layer say about each record, by its `entry`."""
    old, new = (lines[side].mask(lines[side] == "", "(blank)") for side in ("old", "new"))
    told = (lines["field"] + ": " + old + " → " + new).where(lines["field"] != "", lines["change"])
    feet = lines["feet"].dropna().map("moved {:,.1f} ft".format).astype("str")
    told = told.mask(lines["feet"].notna(), feet)
    table = pa.table({"entry": lines["entry"].to_numpy(), "told": pa.array(told, pa.string())})
    table = table.group_by("entry", use_threads=False).aggregate([("told", "list")])
    joined = pd.Series(pc.binary_join(table["told_list"], "; "), dtype="str")
    return joined.set_axis(table["entry"].to_numpy())
