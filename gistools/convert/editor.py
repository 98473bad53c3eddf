"""The editor of a layer that is being converted. Its fields are the standard's, filled from the user's."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from fileio.geodata.change_log import Journal
from fileio.geodata.model import Features
from gistools.convert.source import SourceLayer, set_aside
from gistools.database.editor import LayerEditor, differ
from gistools.database.field_types import arrow_field, as_text, fit, is_text
from gistools.database.standard import Field
from matching.core.text_arrays import Flags, Texts, choose, filled, trimmed


class ConvertEditor(LayerEditor):
    def __init__(self, source: SourceLayer) -> None:
        super().__init__(source.spec.name, source.features, source.features.fids, source.fields)
        self.source, self.spec = source, source.spec
        self._incomplete: set[str] = set()  # the fields that some of the user's values did not fit

    @property
    def nguids(self) -> Texts:
        return self.text(self.spec.field_for("id"))

    def text(self, field: Field | None) -> Texts:
        return self.values(field.name) if field else self.blank

    def change(self, field: Field, values: Texts, step: str, where: Flags | bool = True) -> None:
        if (changed := differ(values, self.text(field)) & where).any():
            self.update(field.name, choose(changed, values, self.text(field)), changed, step)

    def fill(self, field: Field | None, values: Texts, step: str) -> None:
        if field:
            self.change(field, values, step, filled(values) & ~filled(trimmed(self.text(field))))

    def report(
        self,
        field: Field,
        where: Flags,
        code: str,
        message: str,
        *,
        keep_input: bool = False,
        values: Texts | None = None,
    ) -> None:
        """Add a finding, before changing the values. With `keep_input`, the user's field is written too."""
        shown = self.text(field) if values is None else values
        self.add_finding(np.flatnonzero(where), field.name, shown, code, message)
        if keep_input and where.any():
            self._incomplete.add(field.name)

    def finish(self, journal: Journal) -> tuple[Features, Mapping[str, str]]:
        """Return the layer, with the standard's fields before the extra fields, and the extras' names."""
        features, columns = self.features, [self._typed(field) for field in self.spec.fields]
        schema, extra = [arrow_field(field) for field in self.spec.fields], self._extra_fields()
        for header, name in extra.items():
            schema.append(features.values.schema.field(header).with_name(name))
            columns.append(features.values[header])
        self._log(journal, extra)
        values = pa.table(columns, pa.schema(schema)) if columns else features.values
        return replace(features, name=self.spec.name, values=values), extra

    def _typed(self, field: Field) -> pa.Array | pa.ChunkedArray:
        wanted, header = arrow_field(field), self.source.fields.get(field.name)
        stored = self.features.values[header] if header else pa.nulls(len(self), wanted.type)
        if not self.was_updated(field.name) and stored.type == wanted.type and not (header and field.width):
            return stored
        fitted = fit(self.text(field), wanted)
        self.report(
            field,
            fitted.unfit,
            fitted.finding,
            f"{fitted.message} The field was left blank.",
            keep_input=True,
        )
        self.change(field, self.blank, "unfit", fitted.unfit)
        if not is_text(wanted.type):
            self.change(field, as_text(fitted.values), "type")
        return fitted.values

    def _extra_fields(self) -> dict[str, str]:
        fields, headers = self.source.fields, self.features.values.column_names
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

    def _log(self, journal: Journal, extra: Mapping[str, str]) -> None:
        renamed = [(name, header) for header, name in extra.items()]
        for name, header in (*self.source.fields.items(), *renamed):
            if name != header:
                journal.changed(self.name, "", "", name, header, name, "rename")
        self.log_changes(journal)
        for finding in self.take_findings():
            message, copy = finding.message, extra.get(self.source.fields.get(finding.field, ""))
            if copy and finding.field in self._incomplete:
                message = f"{message} Your original values are kept in the field {copy}."
            # The NGUIDs may have been assigned after the finding was made.
            self.log_findings(journal, [finding._replace(nguids=self.nguids[finding.rows], message=message)])
