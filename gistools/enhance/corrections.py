"""Change requests for the GIS editor, and the check that a layer has not changed since they were made."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import pandas as pd
import shapely

from gistools.database.marked_exceptions import in_effect, submitted
from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.steps.street_names import streets_of
from matching.core.records import flatten
from matching.core.tables import LEGACY_PARTS, NG911_PARTS
from matching.core.text_arrays import derive, listed, texts
from matching.overlay.edits import CHANGE, DELETE, INSERT, MOVE
from matching.standardize.street_parser import street_key
from matching.standardize.streets import spaced
from matching.standardize.zones import community_key, esn_key

LAYERS = {"centerlines": "centerline_requests", "points": "point_requests"}
ACTIONS = (CHANGE, INSERT, MOVE, DELETE)
PROPOSED = "PROPOSED"
NAME_SETS = (LEGACY_PARTS, (*NG911_PARTS, "travel_dir"), ("full_name",), ("address",))
NAMES = tuple(name for names in NAME_SETS for name in names)
SAME_PLACE = 3e-6  # degrees: about a foot
NOT_APPLIED = "The change request was not applied, because"

Row = dict[str, str]  # by meaning


@dataclass(frozen=True, eq=False)
class GisRequest:
    role: str
    nguid: str
    action: str
    label: str  # the feature's number and street, before the change
    old: Mapping[str, str]  # keyed by the user's field names
    new: Mapping[str, str]
    shape: shapely.Geometry | None = None  # in WGS 84
    is_proposed: bool = False  # whether `shape` is the proposed location rather than the current one
    moves_from: shapely.Geometry | None = None


@dataclass(eq=False)
class FeatureEdit:
    """What a request does to one feature. If it was already applied, its values are only protected."""

    correction: GisRequest
    row: int = -1
    values: Row = field(default_factory=dict)
    street: str = ""  # its new name, if that changes
    is_done: bool = False
    takes_shape: bool = False


@dataclass
class CannotApply(Exception):
    """The reason that a request was not applied. It becomes a finding."""

    code: str
    message: str
    field: str = ""


def labels_of(role: str, rows: pd.DataFrame) -> list[str]:
    records = flatten(role, rows).drop_duplicates("feature")
    parts = [name for name in ("number", "number_suffix", "street") if name in records]
    return [spaced(*cells) for cells in records[parts].itertuples(index=False)]


def is_at(shape: shapely.Geometry | None, other: shapely.Geometry | None) -> bool:
    return bool(shapely.hausdorff_distance(shape, other) <= SAME_PLACE)


def _key(meaning: str, text: str) -> str:
    if meaning.startswith("esn"):
        return esn_key(text)
    return community_key(text) if meaning.startswith("community") else " ".join(text.upper().split())


def _has_values(now: Row, values: Row, names: Sequence[str]) -> bool:
    return all(_key(name, now[name]) == _key(name, values[name]) for name in names)


class RequestChecker:
    """Checks each request against the layer as it was read, and turns it into an edit."""

    def __init__(self, editor: EnhanceEditor, today: date, *, takes_shapes: bool) -> None:
        self.layer, self.table, self.takes_shapes = editor.layer, editor.table, takes_shapes
        self.names = [name for name in self.layer.meanings if name in self.table and name != "id"]
        self.columns = {name: listed(texts(self.table, name)) for name in self.names}
        self.streets = listed(derive(street_key, streets_of(self.table)))
        self.live = submitted(self.layer) & in_effect(self.layer, today)
        self.added: list[Row] = []

    @cached_property
    def _by_id(self) -> dict[str, list[int]]:
        """The rows that have each NGUID. A feature without one is listed under its number in the file."""
        rows: dict[str, list[int]] = {}
        for row, (nguid, fid) in enumerate(
            zip(listed(self.layer.ids), self.layer.fids.tolist(), strict=True)
        ):
            rows.setdefault(nguid.lower() or str(fid), []).append(row)
        return rows

    @cached_property
    def _by_street(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, street in enumerate(self.streets):
            rows.setdefault(street, []).append(row)
        return rows

    def edits(self, corrections: Sequence[GisRequest]) -> Iterator[tuple[FeatureEdit, CannotApply | None]]:
        """Yield each request's edit and any error. Inserts come last, so that a feature can be replaced."""
        for correction in sorted(corrections, key=lambda each: each.action == INSERT):
            edit = FeatureEdit(correction)
            try:
                self._insert(edit) if correction.action == INSERT else self._change(edit)
            except CannotApply as error:
                yield edit, error
            else:
                yield edit, None

    def _now(self, row: int) -> Row:
        return {name: column[row] for name, column in self.columns.items()}

    def _shape(self, row: int) -> shapely.Geometry | None:
        return None if self.layer.shapes is None else self.layer.shapes[row]

    def _street(self, row: Row) -> str:
        return str(streets_of(pd.DataFrame([row], dtype="str"))[0])

    def _old_and_new(self, correction: GisRequest) -> tuple[Row, Row]:
        """The old and new values, by meaning. A field that serves both sides is given once for each."""
        old: Row = {}
        new: Row = {}
        for given, value in correction.new.items():
            spellings = ((name, self.layer.meanings[name].lower()) for name in self.names)
            names = [name for name, header in spellings if given.lower() in (header, f"{header}_{name}")]
            if len(names) == 1:
                old[names[0]], new[names[0]] = correction.old.get(given, ""), value
            elif value != correction.old.get(given, ""):
                why = "is used for both sides" if names else "is not one of this layer's address fields"
                raise CannotApply("no-field", f"{NOT_APPLIED} the field {given} {why}.", given)
        for name, value in new.items():
            header = self.layer.meanings[name]
            if any(self.layer.meanings[each] == header and new[each] != value for each in new):
                why = f"the field {header} is used for both sides, and the request changes only one side"
                raise CannotApply("no-field", f"{NOT_APPLIED} {why}.", header)
        return old, new

    def _change(self, edit: FeatureEdit) -> None:
        correction = edit.correction
        rows = self._by_id.get(correction.nguid.lower(), [])
        if len(rows) != 1:
            code, count = (
                ("nguid-repeated", "several features have") if rows else ("nguid-missing", "no feature has")
            )
            gone = " The feature may already have been deleted." * (correction.action == DELETE and not rows)
            why = f"{count} this NGUID"
            raise CannotApply(
                code, f"The request to {correction.action} was not applied, because {why}.{gone}"
            )
        edit.row = rows[0]
        now, (old, new) = self._now(edit.row), self._old_and_new(correction)
        if correction.action == DELETE:
            self._check(edit, now, old, old)
            # Row numbers shift once a feature is gone.
            numbered = correction.shape is not None and not self.layer.ids[edit.row]
            if numbered and not is_at(self._shape(edit.row), correction.shape):
                message = "The feature with this number is now in another location, so it was not deleted."
                raise CannotApply("stale", message)
            self.live[edit.row] = False
            return
        edit.values = {name: value for name, value in new.items() if value != old[name]}
        others = [name for name in edit.values if name not in NAMES]
        # Ignore a set of name fields that the request does not change: it was filled after the request.
        asked = {name for names in NAME_SETS if edit.values.keys() & set(names) for name in names}
        was, becomes = (
            {name: text for name, text in (now | each).items() if name in asked} for each in (old, new)
        )
        edit.street = self._street(becomes) if asked else ""
        # The new name may already be there in the standard's spelling instead of the request's.
        renamed = asked and street_key(edit.street) == self.streets[edit.row] != street_key(self._street(was))
        edit.is_done = _has_values(now, new, others if edit.street and renamed else list(edit.values))
        if not edit.is_done:
            self._check(edit, now, {name: old[name] for name in edit.values}, new)
        if correction.action == MOVE and not (
            correction.is_proposed and is_at(self._shape(edit.row), correction.shape)
        ):
            if correction.moves_from is not None and not is_at(self._shape(edit.row), correction.moves_from):
                raise CannotApply("stale", f"{NOT_APPLIED} the point has moved since the request was made.")
            if not edit.values:
                self._check(edit, now, {}, {})
            self._take_shape(edit)

    def _check(self, edit: FeatureEdit, now: Row, old: Row, new: Row) -> None:
        for name in old:
            if not (_has_values(now, old, [name]) or _has_values(now, new, [name])):
                message = (
                    f"The request to {edit.correction.action} was not applied, "
                    f"because it expected this field to be “{old[name]}”."
                )
                raise CannotApply("stale", message, self.layer.meanings[name])
        rows = pd.DataFrame([now, now | old], dtype="str")
        label = edit.correction.label
        if street_key(label) not in map(street_key, found := labels_of(self.layer.role, rows)):
            raise CannotApply(
                "stale", f"{NOT_APPLIED} it is for “{label}” and this feature is now “{found[0]}”."
            )

    def _insert(self, edit: FeatureEdit) -> None:
        edit.values = {name: value for name, value in self._old_and_new(edit.correction)[1].items() if value}
        edit.street = self._street(edit.values) if edit.values else ""
        if not street_key(edit.street):
            raise CannotApply("no-field", "The new feature has no street name, so it was not added.")
        asked = [name for name in edit.values if name not in NAMES]
        asked += [name for name in ("number_prefix", "number_suffix") if name in self.names]
        wanted = dict.fromkeys(asked, "") | edit.values
        for row in self._by_street.get(street_key(edit.street), []):
            if self.live[row] and _has_values(self._now(row), wanted, asked):
                edit.row, edit.is_done = row, True
                return
        if edit.values in self.added:
            raise CannotApply(
                "stale", f"“{edit.correction.label}” was requested twice, and was added only once."
            )
        self._take_shape(edit)
        self.added.append(edit.values)

    def _take_shape(self, edit: FeatureEdit) -> None:
        correction = edit.correction
        what = f"“{correction.label}” was not {'added' if correction.action == INSERT else 'moved'}"
        if not correction.is_proposed or correction.shape is None or self.layer.shapes is None:
            raise CannotApply(
                "unplaced",
                f"{what}, because its location could not be estimated. Draw it in the --corrections file.",
            )
        if not self.takes_shapes:
            raise CannotApply(
                "unplaced",
                f"{what}, because its location is an estimate. Check it, then add --accept-proposed.",
            )
        edit.takes_shape = True
