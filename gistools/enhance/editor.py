"""The editor of a layer that is being enhanced. It updates both the stored layer and what the checks read."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from fileio.geodata.model import Features
from gistools.database.editor import LayerEditor, differ
from gistools.database.field_types import as_text, fit, put
from gistools.database.findings import Words
from gistools.database.model import GisLayer
from gistools.database.standard import CannotRun, Standard
from gistools.enhance.field_style import FieldStyle
from matching.core.text_arrays import Flags, Ints, Texts, choose, derive, filled, texts, trimmed

WORDS = {
    "street": "the legacy street name",
    "st_name": "the NG9-1-1 street name",
    "rcl_match": "the matching centerline's NGUID",
    "esn": "the ESN",
}


def with_rows(column: Texts, rows: Ints, values: Texts) -> Texts:
    """The column with these values in these rows."""
    at = np.full(len(column), -1)
    at[rows] = np.arange(len(rows))
    return choose(at >= 0, values[at.clip(0)], column) if len(rows) else column


class EnhanceEditor(LayerEditor):
    def __init__(self, standard: Standard, layer: GisLayer, features: Features, *, overwrite: bool) -> None:
        super().__init__(
            layer.name, features, layer.fids, {name: name for name in features.values.column_names}
        )
        self.standard, self.layer, self.overwrite = standard, layer, overwrite
        self.step = ""  # the name of the step that is running
        self.writes = 0
        self.pinned: dict[str, Flags] = {}  # the cells that a person decided, which no step may overwrite
        self._styles: dict[str, FieldStyle] = {}

    @property
    def nguids(self) -> Texts:
        return self.layer.ids

    @cached_property
    def headers(self) -> list[str]:
        """The fields that steps may write: the standard's fields, and other fields with a known meaning."""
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
        """The layer's addresses, as `check` reads them."""
        if self.layer.table is None:
            raise CannotRun(f"The addresses in {self.layer.name} cannot be read. {self.layer.unread}".strip())
        return self.layer.table

    def field(self, header: str) -> pa.Field:
        return self.features.values.schema.field(header)

    def style(self, header: str) -> FieldStyle:
        if header not in self._styles:
            self._styles[header] = FieldStyle.of(self.standard, self.layer, self.field(header))
        return self._styles[header]

    def report(self, rows: Ints, header: str, code: str, message: Words) -> None:
        """Add a finding that says what a step could not do, and why."""
        if len(rows):
            self.add_finding(rows, header, self.layer.column(header), code, message)

    def flags(self, rows: Ints | list[int]) -> Flags:
        flags = np.zeros(len(self), bool)
        flags[rows] = True
        return flags

    def fill(self, values: Mapping[str, Texts], where: Flags, *, over: bool | None = None) -> Flags:
        """Write all of these values to each feature, or none and a finding. Return which features have them.

        An existing value is replaced only if `over` is true. By default, `over` follows --overwrite.
        """
        over, rows = self.overwrite if over is None else over, np.flatnonzero(where)
        if not len(rows):
            return where
        news = {header: derive(self.style(header).spell, column[rows]) for header, column in values.items()}
        writable = np.ones(len(rows), bool)
        for header, new in news.items():
            old = self.values(header)[rows]
            if not over:
                news[header] = new = choose(~differ(derive(_folded, new), derive(_folded, old)), old, new)
            for blocked, finding, words in self._obstacles(header, rows, old, new, over):
                at = np.flatnonzero(blocked & writable)
                self.report(rows[at], header, finding, derive(words.format, new[at]))
                writable &= ~blocked
        for header, new in news.items():
            self.write(header, rows[writable], new[writable])
        return self.flags(rows[writable])

    def _obstacles(
        self, header: str, rows: Ints, old: Texts, new: Texts, over: bool
    ) -> Iterator[tuple[Flags, str, str]]:
        fitted = fit(new, self.field(header))
        differs = fitted.unfit | differ(as_text(fitted.values), old)
        if header in self.pinned:
            message = "This value was not changed to “{}”, because a correction set it."
            yield differs & self.pinned[header][rows], "kept", message
        if not over:
            fix = "" if self.overwrite else " To replace it, add --overwrite."
            yield differs & filled(trimmed(old)), "kept", f"This value was kept instead of “{{}}”.{fix}"
        message = "“{}” was not written, because it is not in the field's domain."
        yield differs & ~self.style(header).allows(new), "not-in-domain", message
        reason = fitted.message.replace("{", "{{").replace("}", "}}")
        yield fitted.unfit, fitted.finding, f"“{{}}” was not written. {reason}"

    def write(self, header: str, rows: Ints, values: Texts) -> None:
        """Store these values as they are, where they fit."""
        if not len(rows):
            return
        stored, field, old = self.features.values, self.field(header), self.values(header)
        fitted = fit(values, field)
        changed = ~fitted.unfit & differ(as_text(fitted.values), old[rows])
        if not changed.any():
            return
        rows, values = rows[changed], as_text(fitted.values)[changed]
        column = put(stored[header], field, rows, values).values
        stored = stored.set_column(stored.column_names.index(header), field, column)
        self.features = replace(self.features, values=stored)
        self.update(header, self.stored(header), self.flags(rows), self.step)
        self.writes += 1
        self._update_layer(header, rows, values)

    def _update_layer(self, header: str, rows: Ints, values: Texts) -> None:
        layer, table = self.layer, self.layer.table
        column = with_rows(texts(layer.fields, header), rows, values)
        if table is not None:
            meant = [name for name, each in layer.meanings.items() if each == header and name in table]
            table = table.assign(
                **{name: with_rows(texts(table, name), rows, trimmed(values)) for name in meant}
            )
        self.layer = layer.with_field(header, column, table)


def _in_words(meaning: str) -> str:
    meaning = meaning.removesuffix("_l").removesuffix("_r")
    return WORDS.get(meaning, f"the {meaning}")


def _folded(text: str) -> str:
    return text.strip().upper()
