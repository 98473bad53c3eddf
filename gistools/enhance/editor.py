"""One layer while it is enhanced: as it is stored, and as the checks see it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from fileio.geodata.journal import Journal
from fileio.geodata.model import Features
from gistools.database.field_types import as_text, fit, put
from gistools.database.findings import Words
from gistools.database.model import GisLayer
from gistools.database.standard import CannotRun, Standard
from gistools.enhance.field_style import Style
from matching.core.columns import Flags, Ints, Texts, choose, codes_in, derive, filled, spread, texts, trimmed

NEW = -1  # the row id of a feature that the input does not have
WORDS = {
    "street": "the legacy street name",
    "st_name": "the NG9-1-1 street name",
    "rcl_match": "its centerline's NGUID",
    "esn": "the ESN",
}


class Doubt(NamedTuple):
    """What a step left undone, and why."""

    fids: list[str]
    nguids: Texts
    field: str
    values: Texts
    finding: str
    message: Words


def same(one: Texts, other: Texts) -> Flags:
    return np.asarray(codes_in(one, other) == other.codes)


def placed(column: Texts, rows: Ints, values: Texts) -> Texts:
    """The column with these values in these rows."""
    at = np.full(len(column), -1)
    at[rows] = np.arange(len(rows))
    return choose(at >= 0, values[at.clip(0)], column) if len(rows) else column


class Sheet:
    def __init__(self, standard: Standard, layer: GisLayer, features: Features, *, overwrite: bool) -> None:
        self.standard, self.layer, self.features, self.overwrite = standard, layer, features, overwrite
        self.step = ""  # that is at work
        self.doubts: list[Doubt] = []
        self.writes = 0
        self.pinned: dict[str, Flags] = {}  # the cells that a person decided, which no step may overwrite
        self.before: dict[str, Texts] = {}  # each field that was written, as it was read
        self.writers: dict[str, Texts] = {}  # and the last step to write each of its cells
        self._styles: dict[str, Style] = {}
        self._stored: dict[str, Texts] = {}

    def __len__(self) -> int:
        return len(self.layer)

    @cached_property
    def headers(self) -> list[str]:
        """The fields that steps may write: the standard's or, outside its schema, those with a meaning."""
        known = dict.fromkeys([*self.layer.headers.values(), *self.layer.meanings.values()])
        stored = self.features.values.column_names
        return [header for header in known if header in stored and not self.layer.is_extra(header)]

    def target(self, meaning: str) -> str:
        header = self.layer.meanings.get(meaning, "")
        return header if header in self.headers else ""

    def need(self, *meanings: str) -> list[str]:
        absent = [(self.layer.spec.field_for(each), each) for each in meanings if not self.target(each)]
        if names := [field.name if field else f"for {_in_words(meaning)}" for field, meaning in absent]:
            raise CannotRun(f"{self.layer.name} has no field {' or '.join(dict.fromkeys(names))}.")
        return [self.target(meaning) for meaning in meanings]

    @property
    def table(self) -> pd.DataFrame:
        """As the engine reads it."""
        if self.layer.table is None:
            raise CannotRun(f"The addresses in {self.layer.name} cannot be read. {self.layer.unread}".strip())
        return self.layer.table

    def field(self, header: str) -> pa.Field:
        return self.features.values.schema.field(header)

    def stored(self, header: str) -> Texts:
        if header not in self._stored:
            self._stored[header] = as_text(self.features.values[header])
        return self._stored[header]

    def style(self, header: str) -> Style:
        if header not in self._styles:
            self._styles[header] = Style.of(self.standard, self.layer, self.field(header))
        return self._styles[header]

    def doubt(self, rows: Ints, header: str, finding: str, message: Words) -> None:
        if len(rows):
            values = self.layer.column(header)[rows]
            self.doubts.append(Doubt(self.fids(rows), self.layer.ids[rows], header, values, finding, message))

    def fids(self, rows: Ints) -> list[str]:
        return ["" if fid == NEW else str(fid) for fid in self.layer.fids[rows].tolist()]

    def fill(self, values: Mapping[str, Texts], where: Flags, *, over: bool | None = None) -> Flags:
        """Give features all of these values, by field, or else none and a finding. Says which have them.

        A value that is there is replaced only if `over`, which is by default the user's choice.
        """
        over, rows = self.overwrite if over is None else over, np.flatnonzero(where)
        if not len(rows):
            return where
        news = {header: derive(self.style(header).spell, column[rows]) for header, column in values.items()}
        sound = np.ones(len(rows), bool)
        for header, new in news.items():
            old = self.stored(header)[rows]
            if not over:
                news[header] = new = choose(same(*map(partial(derive, _folded), (new, old))), old, new)
            for faulty, finding, words in self._faults(header, rows, old, new, over):
                at = np.flatnonzero(faulty & sound)
                self.doubt(rows[at], header, finding, derive(words.format, new[at]))
                sound &= ~faulty
        for header, new in news.items():
            self.write(header, rows[sound], new[sound])
        return np.asarray(np.bincount(rows[sound], minlength=len(self)) > 0)

    def _faults(
        self, header: str, rows: Ints, old: Texts, new: Texts, over: bool
    ) -> Iterator[tuple[Flags, str, str]]:
        fitted = fit(new, self.field(header))
        differs = fitted.unfit | ~same(as_text(fitted.values), old)
        if header in self.pinned:
            yield differs & self.pinned[header][rows], "kept", "A correction set this, so it is not “{}”."
        if not over:
            cure = "" if self.overwrite else " Give --overwrite to replace it."
            yield differs & filled(trimmed(old)), "kept", f"This would have been “{{}}”.{cure}"
        yield differs & ~self.style(header).allows(new), "not-in-domain", "“{}” is not in the field's domain."
        reason = fitted.message.replace("{", "{{").replace("}", "}}")
        yield fitted.unfit, fitted.finding, f"“{{}}” was not written: {reason}"

    def write(self, header: str, rows: Ints, values: Texts) -> None:
        """Store these values as they are, where they fit."""
        if not len(rows):
            return
        stored, field, old = self.features.values, self.field(header), self.stored(header)
        fitted = fit(values, field)
        changed = ~fitted.unfit & ~same(as_text(fitted.values), old[rows])
        if not changed.any():
            return
        rows, values = rows[changed], as_text(fitted.values)[changed]
        column = put(stored[header], field, rows, values).values
        stored = stored.set_column(stored.column_names.index(header), field, column)
        self.features = replace(self.features, values=stored)
        self.before.setdefault(header, self._stored.pop(header))
        writers = self.writers.get(header, spread([""], np.zeros(len(self), np.int8)))
        self.writers[header] = placed(writers, rows, spread([self.step], np.zeros(len(rows), np.int8)))
        self.writes += 1
        self._show(header, rows, values)

    def _show(self, header: str, rows: Ints, values: Texts) -> None:
        layer, table = self.layer, self.layer.table
        column = placed(texts(layer.fields, header), rows, values)
        if table is not None:
            meant = [name for name, each in layer.meanings.items() if each == header and name in table]
            table = table.assign(
                **{name: placed(texts(table, name), rows, trimmed(values)) for name in meant}
            )
        self.layer = layer.with_field(header, column, table)

    def changed(self) -> dict[str, Flags]:
        """By field, the features that end up different. One step may have undone another."""
        return {header: ~same(self.stored(header), old) for header, old in self.before.items()}

    def record(self, journal: Journal) -> None:
        for header, flags in self.changed().items():
            rows = np.flatnonzero(flags)
            columns = (self.layer.ids, self.before[header], self.stored(header), self.writers[header])
            nguids, old, new, steps = (pd.Series(column[rows]) for column in columns)
            journal.changed(self.layer.name, self.fids(rows), nguids, header, old, new, steps)

    def report(self, journal: Journal, doubts: list[Doubt]) -> None:
        for fids, nguids, field, values, finding, message in doubts:
            said = message if isinstance(message, str) else pd.Series(message)
            journal.found(self.layer.name, fids, pd.Series(nguids), field, pd.Series(values), finding, said)


def _in_words(meaning: str) -> str:
    meaning = meaning.removesuffix("_l").removesuffix("_r")
    return WORDS.get(meaning, f"the {meaning}")


def _folded(text: str) -> str:
    return text.strip().upper()
