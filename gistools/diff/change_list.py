"""Turn paired records into the table of differences, which has a line for each change."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gistools.diff.pairs import Pairing
from gistools.diff.results import LayerDifferences, as_lines
from gistools.diff.shapes import Places
from gistools.diff.versions import Field, Version
from matching.core.messages import Notice, counted
from matching.core.text_arrays import Ints, derive


def list_differences(
    old: Version,
    new: Version,
    fields: Sequence[Field],
    pairing: Pairing,
    *,
    key: Field | None = None,
    places: Places | None = None,
    reissued: Sequence[Field] = (),
    notices: Sequence[Notice] = (),
) -> LayerDifferences:
    """`key` is the field that identifies a record. The values of `reissued` fields are not listed."""
    removed, added = pairing.left
    parts = [
        pd.DataFrame({"was": removed, "now": -1, "change": "removed", "old": _whole(old, removed)}),
        pd.DataFrame({"was": -1, "now": added, "change": "added", "new": _whole(new, added - len(old))}),
        *_changed(old, new, fields, pairing, key),
        *(_moved(places, pairing) if places else ()),
    ]
    lines = pd.concat(parts, ignore_index=True)
    lines = lines.fillna({name: "" for name in ("field", "old", "new", "note") if name in lines})
    lines = _described(lines, old, new, pairing, key)
    structure = pd.DataFrame(_structure(old, new, fields, reissued), columns=["change", "field", "note"])
    return LayerDifferences(
        new.name,
        len(old),
        len(new),
        as_lines([structure, lines]).assign(layer=new.name),
        added=_records(new, lines["now"][lines["change"] == "added"].to_numpy() - len(old)),
        removed=_records(old, lines["was"][lines["change"] == "removed"].to_numpy()),
        id_field=key.new if key else "",
        notices=notices,
    )


def _records(version: Version, at: Ints) -> pd.DataFrame:
    return pd.DataFrame({name: values[at] for name, values in version.values.items()}, version.rows[at])


def _whole(version: Version, at: Ints) -> "pd.Series[str]":
    """Each record's filled values, as NAME=VALUE; NAME=VALUE."""
    parts = [pa.repeat("", len(at))]
    for name, values in version.values.items():
        texts = pa.array(values[at]).cast(pa.string())
        parts.append(
            pc.if_else(pc.equal(texts, ""), "", pc.binary_join_element_wise(f"; {name}=", texts, ""))
        )
    return pd.Series(pc.utf8_slice_codeunits(pc.binary_join_element_wise(*parts, ""), 2), dtype="str")


def _changed(
    old: Version, new: Version, fields: Sequence[Field], pairing: Pairing, key: Field | None
) -> Iterator[pd.DataFrame]:
    pairs = pairing.pairs
    for field in fields:
        differ = field.codes[pairs[0]] != field.codes[pairs[1]]
        if differ.any():
            was, now = pairs[0][differ], pairs[1][differ]
            before, after = old.values[field.old][was], new.values[field.new][now - len(old)]
            values = pd.DataFrame(
                {"old": before, "new": after, "note": derive(_subtle_change, before, after)}
            )
            change = "id_changed" if field is key else "changed"
            yield values.astype("str").assign(was=was, now=now, change=change, field=field.new)


def _subtle_change(old: str, new: str) -> str:
    """A note for a difference that is easy to miss, or "" for any other."""
    if old.split() == new.split():
        return "Only the spacing differs."
    if old.casefold() == new.casefold():
        return "Only the capitalization differs."
    if old and new and re.sub(r"\b0+\B", "", old) == re.sub(r"\b0+\B", "", new) and "." not in old:
        return "Only the leading zeros differ."
    return ""


def _moved(places: Places, pairing: Pairing) -> Iterator[pd.DataFrame]:
    was, now = pairing.pairs
    feet, turned = places.moves(was, now)
    missing = ["The old feature has no geometry.", "The new feature has no geometry."]
    notes = np.select([places.exact[was] == 0, places.exact[now] == 0], missing, "")
    pairs = pd.DataFrame({"was": was, "now": now})
    yield pairs.assign(change="moved", feet=feet.round(2), note=notes)[feet != 0]
    yield pairs[turned].assign(change="reversed", note="The line's left and right sides are swapped.")


def _described(
    lines: pd.DataFrame, old: Version, new: Version, pairing: Pairing, key: Field | None
) -> pd.DataFrame:
    """Add each record's description, from the new version if it is there, and sort by street and number."""
    was, now = lines["was"].to_numpy(np.int64), lines["now"].to_numpy(np.int64)
    entries = np.where(now < 0, was, now)
    distinct, which = np.unique(entries, return_inverse=True)
    sides = (old, distinct[distinct < len(old)]), (new, distinct[distinct >= len(old)] - len(old))
    names = (key.old, key.new) if key else ("", "")
    about = pd.concat(
        version.described(at).assign(id=pd.Series(version.values[name][at], dtype="str") if name else "")
        for (version, at), name in zip(sides, names, strict=True)
    )
    lines = lines.join(about.iloc[which].reset_index(drop=True)).assign(entry=entries)
    lines["paired_by"] = np.append(pairing.rules, "")[was]
    for side, version, at in (("old", old, was), ("new", new, np.maximum(now - len(old), -1))):
        lines[f"{side}_row"] = pd.Series(np.append(version.rows, 0)[at], dtype="Int64").mask(at < 0)
        if version.shapes is not None:
            lines[f"{side}_shape"] = np.append(version.shapes, np.array([None]))[at]
    return lines.sort_values(["street", "number", "record", "id", "entry"], kind="stable")


def _structure(
    old: Version, new: Version, fields: Sequence[Field], reissued: Sequence[Field]
) -> list[tuple[str, str, str]]:
    lines = []
    for change, version, shared in (
        ("field_removed", old, {field.old for field in (*fields, *reissued)}),
        ("field_added", new, {field.new for field in (*fields, *reissued)}),
    ):
        for name, values in version.values.items():
            if name not in shared:
                filled = f"{(values != '').sum():,} of {counted(len(version), 'record')}"
                lines.append((change, name, f"This field has a value in {filled}."))
    note = "Nearly every feature has a new ID, as happens after a copy or a reload. The IDs are not listed."
    return lines + [("field_reissued", field.new, note) for field in reissued]
