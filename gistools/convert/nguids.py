"""Assigns each feature an NGUID. A valid NGUID never changes, and no NGUID is assigned twice."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from gistools.convert.editor import ConvertEditor
from gistools.database.standard import LayerSpec, Standard
from gistools.validate.checks.nguids import id_pattern
from matching.core.text_arrays import Flags, Texts, filled, first_filled, listed, matches, spread, trimmed

_URN = re.compile(r"(?i)urn:\w+:uid:gis:[^:]*:(.+):([^:]*)")
_DOMAIN_NAME = re.compile(id_pattern("{agency}", ""))
_NUMBERED = re.compile(r"[A-Za-z_-]*([0-9]{1,18})")


@dataclass(frozen=True)
class NguidFormat:
    """The format of a layer's NGUIDs. If a standard has only a pattern, the agency's letters come first."""

    standard: Standard
    spec: LayerSpec

    @cached_property
    def pattern(self) -> str:
        """The pattern that `validate` accepts."""
        rule, form = self.standard.rules.get("id-format"), self.standard.id_form
        options = rule.options if rule else {}
        is_prefixed = {self.spec.role, self.spec.shape} & set(options.get("prefixed", ()))
        usual = id_pattern(form, self.spec.id_prefix if is_prefixed else None) if form else ".+"
        return str(options.get("pattern") or usual)

    @cached_property
    def width(self) -> int:
        field = self.spec.field_for("id")
        return field.width if field and field.width else 254

    @property
    def how_to_fix(self) -> str:
        if not self.standard.id_form:
            return "Add --agency with the letters that begin each ID."
        if self.make("1", "example.org"):
            return "Add --agency with your agency's domain name."
        return "The standard has no NGUID prefix for this layer."

    def make(self, local: str, agency: str) -> str:
        """The NGUID, or a blank if it would not be valid."""
        if agency and not (self.standard.id_form or agency.isalnum()):
            return ""  # a domain name is not an agency's letters
        form = self.standard.id_form or "{agency}{local}"
        made = form.format(prefix=self.spec.id_prefix, local=local, agency=agency)
        is_whole = local and (agency or "{agency}" not in self.standard.id_form)
        return made if is_whole and len(made) <= self.width and re.fullmatch(self.pattern, made) else ""


def id_parts(text: str, prefixes: Sequence[str] = ()) -> tuple[str, str]:
    """Return the local ID and the agency from an NGUID in any format, or from a bare local ID."""
    if found := _URN.fullmatch(text):
        local, agency = found.groups()
    else:
        local, at, agency = text.partition("@")
        starts = [len(prefix) for prefix in prefixes if at and local.upper().startswith(prefix.upper())]
        local = (local[max(starts) :].removeprefix("_") or local) if starts else local
    return "_".join(local.strip("{} ").split()), agency.strip()


class _LayerNguids:
    """Assigns the NGUIDs of one layer."""

    def __init__(self, editor: ConvertEditor, form: NguidFormat, prefixes: Sequence[str]) -> None:
        self.editor, self.form, self.prefixes = editor, form, (*prefixes, form.spec.id_prefix)
        self.field = form.spec.field_for("id")
        self.given = first_filled(
            trimmed(editor.text(self.field)), trimmed(editor.stored(editor.source.local_id))
        )
        self.valid = filled(self.given) & matches(self.given, f"^(?:{form.pattern})$")
        self.ids = listed(self.given)

    @cached_property
    def parts(self) -> list[tuple[str, str]]:
        return [id_parts(text, self.prefixes) for text in listed(self.given)]

    def reserve(self, taken: set[str]) -> None:
        """Reserve the valid NGUIDs. A duplicate is kept, as only the user knows which came first."""
        assert self.field
        own, repeated = filled(trimmed(self.editor.text(self.field))), np.zeros(len(self.ids), bool)
        for row in np.flatnonzero(self.valid).tolist():
            repeated[row] = self.ids[row].lower() in taken
            taken.add(self.ids[row].lower())
        self.valid &= own | ~repeated
        message = "Another feature has the same NGUID. Clear the newer feature's NGUID, and convert again."
        self.editor.report(self.field, repeated & own, "id-duplicate", message)

    def assign(self, agencies: Texts, taken: set[str]) -> None:
        assert self.field
        rows, numbered, unnamed = np.flatnonzero(~self.valid).tolist(), [], self._flags([])
        usual = listed(agencies)
        for row in rows:
            local, own = self.parts[row]
            agency = own if own and self.form.make("1", own) else usual[row]
            if (made := self.form.make(local, agency)) and made.lower() not in taken:
                self.ids[row] = made
                taken.add(made.lower())
            elif self.form.make("1", agency):
                numbered.append((row, agency))
            else:
                unnamed[row] = True
        numbers = self._unused_numbers(numbered[0][1]) if numbered else count()
        for row, agency in numbered:
            made = next(
                made for n in numbers if (made := self.form.make(str(n), agency)).lower() not in taken
            )
            self.ids[row], unnamed[row] = made or self.ids[row], not made
            taken |= {made.lower()} - {""}
        in_sequence = self._flags([row for row, _ in numbered]) & ~unnamed
        self._write(in_sequence, unnamed)

    def _write(self, in_sequence: Flags, unnamed: Flags) -> None:
        assert self.field
        editor, own = self.editor, filled(trimmed(self.editor.text(self.field)))
        message = (
            "This ID belongs to another feature or cannot be part of an NGUID, "
            "so the next free number was used instead."
        )
        for rows, keep_input in ((own, True), (filled(self.given) & ~own, False)):
            editor.report(
                self.field,
                in_sequence & rows,
                "id-renumbered",
                message,
                keep_input=keep_input,
                values=self.given,
            )
        message = f"No NGUID could be made. {self.form.how_to_fix}"
        editor.report(self.field, unnamed, "id-unassigned", message, values=self.given)
        # A feature with no NGUID yet keeps its local ID, because aliases refer to it.
        fits = np.array([len(text) <= self.form.width for text in self.ids], bool)
        editor.change(self.field, spread(self.ids, np.arange(len(self.ids))), "nguid", own | fits)

    def _unused_numbers(self, agency: str) -> Iterator[int]:
        """Numbers from above the highest, since a gap may be the number of a feature that was deleted."""
        found = (_NUMBERED.fullmatch(local) for local, _ in self.parts)
        numbers = sorted((int(each[1]) for each in found if each), reverse=True)
        return count(next((each for each in numbers if self.form.make(str(each), agency)), 0) + 1)

    def _flags(self, rows: list[int]) -> Flags:
        flags = np.zeros(len(self.ids), bool)
        flags[rows] = True
        return flags

    def renamed(self) -> dict[str, str]:
        """Each changed ID's new value. If an ID was repeated, references follow the first feature with it."""
        pairs = dict(reversed(list(zip(listed(self.given), self.ids, strict=True))))
        return {old: new for old, new in pairs.items() if old and old != new}


def assign_nguids(
    editors: Sequence[ConvertEditor],
    standard: Standard,
    agencies: Mapping[str, Texts],
    prefixes: Mapping[str, Sequence[str]],
) -> dict[str, dict[str, str]]:
    """Assign NGUIDs, and return each changed ID's new value. All of the mappings are keyed by role."""
    layers = {
        editor.spec.role: _LayerNguids(
            editor, NguidFormat(standard, editor.spec), prefixes.get(editor.spec.role, ())
        )
        for editor in editors
        if editor.spec.field_for("id")
    }
    taken: set[str] = set()
    for layer in layers.values():
        layer.reserve(taken)
    sole = "" if all(layer.valid.all() for layer in layers.values()) else _sole_agency(list(layers.values()))
    for role, layer in layers.items():
        usable = [name if layer.form.make("1", name) else sole for name in agencies[role].categories]
        layer.assign(spread(usable, agencies[role].codes), taken)
    return {role: layer.renamed() for role, layer in layers.items()}


def _sole_agency(layers: list[_LayerNguids]) -> str:
    names = {name.lower(): name for layer in layers for name in {agency for _, agency in layer.parts}}
    agencies = list(filter(_DOMAIN_NAME.fullmatch, names.values()))
    return agencies[0] if len(agencies) == 1 else ""
