"""The wording of differences, shared by the terminal, the workbook and the GeoPackage."""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gistools.diff.results import CHANGES, OF_PAIRS, Differences, LayerDifferences
from matching.core.messages import counted

COUNTS = ("Old", "New", "Added", "Removed", "Changed", "Unchanged")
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
_STRUCTURE = {
    "layer_added": ("layer", "added"),
    "layer_removed": ("layer", "removed"),
    "field_added": ("field", "added"),
    "field_removed": ("field", "removed"),
    "field_reissued": ("ID field", "given new values"),
}
_PLURALS = {"field_added": "Fields added", "field_removed": "Fields removed"}


def verdict(differences: Differences) -> str:
    if differences.is_empty:
        return "No differences were found."
    noun = "feature" if differences.kind == "gis" else "row"
    records = {
        word: sum(layer.count(*changes) for layer in differences.layers)
        for word, changes in (("added", ["added"]), ("removed", ["removed"]), ("changed", OF_PAIRS))
    }
    kinds = differences.lines["change"].value_counts()
    parts = [(count, noun, word) for word, count in records.items() if count]
    parts += [(kinds[change], *words) for change, words in _STRUCTURE.items() if change in kinds]
    clauses = [f"{counted(count, f'{what} was', f'{what}s were')} {word}" for count, what, word in parts]
    return " and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]])) + "."


def counts(layer: LayerDifferences) -> list[int | None]:
    """The figures for COUNTS. A layer that only one version has is not counted feature by feature."""
    if layer.old_count is None or layer.new_count is None:
        return [layer.old_count, layer.new_count, None, None, None, None]
    changes = layer.count("added"), layer.count("removed"), layer.count(*OF_PAIRS)
    return [layer.old_count, layer.new_count, *changes, layer.unchanged]


def details(layer: LayerDifferences) -> Iterator[tuple[str, str]]:
    """A label and a description for each kind of change other than added and removed records."""
    groups = dict(iter(layer.lines.groupby("change")))
    for change, label in CHANGES.items():
        if change not in groups or change in ("added", "removed"):
            continue
        lines = groups[change]
        if change == "changed":
            fields = lines["field"].value_counts()
            yield "Values changed", ", ".join(f"{name} ({count:,})" for name, count in fields.items())
        elif change == "moved" and lines["feet"].notna().any():
            yield label, f"{counted(len(lines), 'feature')} moved by up to {lines['feet'].max():,.1f} feet"
        elif change == "reversed":
            yield label, f"{counted(len(lines), 'line')} changed direction, which swaps left and right"
        elif change in OF_PAIRS:
            yield label, counted(len(lines), "feature") + f" ({layer.id_field})" * (change == "id_changed")
        elif change in _PLURALS:
            yield _PLURALS[change] if len(lines) > 1 else label, ", ".join(lines["field"])
        else:
            yield label, ": ".join(filter(None, [", ".join(lines["field"]), lines["note"].iloc[0]]))


def stories(lines: pd.DataFrame) -> "pd.Series[str]":
    """One text for each record of a layer that lists all of its changes, indexed by `entry`."""
    old, new = (lines[side].mask(lines[side] == "", "(blank)") for side in ("old", "new"))
    texts = (lines["field"] + ": " + old + " → " + new).where(lines["field"] != "", lines["change"])
    feet = lines["feet"].dropna().map("moved {:,.1f} ft".format).astype("str")
    texts = texts.mask(lines["feet"].notna(), feet)
    table = pa.table({"entry": lines["entry"].to_numpy(), "texts": pa.array(texts, pa.string())})
    table = table.group_by("entry", use_threads=False).aggregate([("texts", "list")])
    joined = pd.Series(pc.binary_join(table["texts_list"], "; "), dtype="str")
    return joined.set_axis(table["entry"].to_numpy())
