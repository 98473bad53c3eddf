"""A layer on its way into the standard: text for each field, and the step that last changed each value."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from fileio.geodata.journal import Journal
from fileio.geodata.model import Features
from gistools.convert.source import SourceLayer, set_aside
from gistools.database.field_types import arrow_field, as_text, fit, is_text
from gistools.database.standard import Field
from matching.core.columns import Flags, Texts, choose, codes_in, constant, filled, trimmed


def differ(first: Texts, second: Texts) -> Flags:
    return np.asarray(codes_in(first, second) != second.codes)


class Draft:
    def __init__(self, source: SourceLayer) -> None:
        self.source, self.spec = source, source.spec
        self.blank = constant("", len(source.features))
        self._given = {name: self.stored(header) for name, header in source.fields.items()}
        self._values = dict(self._given)
        self._steps: dict[str, Texts] = {}
        self._findings: list[tuple[Flags, str, Texts, str, str]] = []
        self._incomplete: set[str] = set()

    def stored(self, header: str) -> Texts:
        return as_text(self.source.features.values[header]) if header else self.blank

    def text(self, field: Field | None) -> Texts:
        return self._values.get(field.name, self.blank) if field else self.blank

    def change(self, field: Field, values: Texts, step: str, where: Flags | bool = True) -> None:
        if (rows := differ(values, self.text(field)) & where).any():
            self._values[field.name] = choose(rows, values, self.text(field))
            self._steps[field.name] = choose(
                rows, constant(step, len(rows)), self._steps.get(field.name, self.blank)
            )

    def fill(self, field: Field | None, values: Texts, step: str) -> None:
        if field:
            self.change(field, values, step, filled(values) & ~filled(trimmed(self.text(field))))

    def report(
        self,
        field: Field,
        rows: Flags,
        finding: str,
        message: str,
        *,
        lost: bool = False,
        values: Texts | None = None,
    ) -> None:
        """Call this before changing the values. Where some are `lost`, the user's field is kept too."""
        if rows.any():
            shown = self.text(field) if values is None else values
            self._findings.append((rows, field.name, shown[rows], finding, message))
            self._incomplete |= {field.name} if lost else set()

    def finish(self, journal: Journal) -> tuple[Features, Mapping[str, str]]:
        """The standard's fields, then the user's others. Also the name that each of those now has."""
        features, columns = self.source.features, [self._typed(field) for field in self.spec.fields]
        schema, kept = [arrow_field(field) for field in self.spec.fields], self._kept()
        for header, name in kept.items():
            schema.append(features.values.schema.field(header).with_name(name))
            columns.append(features.values[header])
        self._record(journal, kept)
        values = pa.table(columns, pa.schema(schema)) if columns else features.values
        return replace(features, name=self.spec.name, values=values), kept

    def _typed(self, field: Field) -> pa.Array | pa.ChunkedArray:
        wanted, header = arrow_field(field), self.source.fields.get(field.name)
        stored = self.source.features.values[header] if header else pa.nulls(len(self.blank), wanted.type)
        if field.name not in self._steps and stored.type == wanted.type and not (header and field.width):
            return stored
        fitted = fit(self.text(field), wanted)
        self.report(field, fitted.unfit, fitted.finding, f"{fitted.message} It was left blank.", lost=True)
        self.change(field, self.blank, "unfit", fitted.unfit)
        if not is_text(wanted.type):
            self.change(field, as_text(fitted.values), "type")
        return fitted.values

    def _kept(self) -> dict[str, str]:
        fields, headers = self.source.fields, self.source.features.values.column_names
        incomplete = {fields.get(name) for name in self._incomplete}
        wanted = {
            header: "" if header in incomplete else self.source.renamed.get(header, header)
            for header in headers
            if header in incomplete or header not in fields.values()
        }
        taken = {name.lower() for field in self.spec.fields for name in (field.name, *field.other_names)}
        for header, name in wanted.items():
            wanted[header] = "" if name.lower() in taken else name
            taken.add(name.lower())
        return {header: name or set_aside(header, taken) for header, name in wanted.items()}

    def _record(self, journal: Journal, kept: Mapping[str, str]) -> None:
        layer, fids, ids = self.spec.name, self.source.features.fids, self.text(self.spec.field_for("id"))
        for name, header in (*self.source.fields.items(), *((name, header) for header, name in kept.items())):
            if name != header:
                journal.changed(layer, "", "", name, header, name, "rename")
        for name, steps in self._steps.items():
            old, new = self._given.get(name, self.blank), self._values[name]
            if (rows := differ(old, new)).any():
                cells = (pd.Series(each[rows]) for each in (old, new, steps))
                journal.changed(layer, fids[rows], pd.Series(ids[rows]), name, *cells)
        for rows, name, values, finding, message in self._findings:
            if name in self._incomplete and (copy := kept.get(self.source.fields.get(name, ""))):
                message = f"{message} The field as it was given is kept as {copy}."
            journal.found(layer, fids[rows], pd.Series(ids[rows]), name, pd.Series(values), finding, message)
