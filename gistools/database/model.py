"""One GIS database, as the checks receive it.

A feature is identified by its position in its layer. That position indexes every column and array of the
layer and its canonical table, and it is the `feature` column of the layer's prepared records.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import shapely

from fileio.field_definitions import Column
from gistools.database.standard import CannotRun, Field, LayerSpec, Rule, Standard, Tolerance
from matching.core.datasets import Dataset, Prepared, prepare
from matching.core.map_projection import Projection, Shapes
from matching.core.settings import Settings
from matching.core.tables import Tables
from matching.core.text_arrays import Flags, Ints, Texts, constant, texts, trimmed

T = TypeVar("T")
DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}


@dataclass(frozen=True, eq=False)
class GisLayer:
    spec: LayerSpec
    name: str
    fields: pd.DataFrame  # text as stored, by the file's own field names; "" for a null
    fids: Ints
    schema: Mapping[str, Column] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)  # the file's name for each standard field
    meanings: Mapping[str, str] = field(default_factory=dict)  # the file's field for each meaning
    table: pd.DataFrame | None = None  # the engine's canonical table, without geometry
    unread: str = ""  # why centerlines or points have no canonical table
    shapes: Shapes | None = None  # in WGS 84, as stored: may be broken. None if the layer cannot be placed
    unplaced: str = ""  # why the layer cannot be placed
    # By fid, the stored coordinates of features that have no shape because they are impossible, such as 0, 0.
    bad_coordinates: Mapping[int, str] = field(default_factory=dict)
    crs: str = ""  # as declared
    contradicts_crs: bool = False
    projection: Projection = Projection()
    _texts: dict[str, Texts] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.fids)

    @property
    def role(self) -> str:
        return self.spec.role

    def has(self, meaning: str) -> bool:
        return meaning in self.meanings

    def text(self, meaning: str) -> Texts:
        """The trimmed values of the field with this meaning, or blanks if the layer has no such field."""
        return self.column(self.meanings.get(meaning, ""))

    def column(self, header: str) -> Texts:
        if header not in self.fields:
            return constant("", len(self))
        if header not in self._texts:
            self._texts[header] = trimmed(texts(self.fields, header))
        return self._texts[header]

    def header(self, name: str) -> str:
        """The file's field for a meaning or for a standard's name, or "" if it has none."""
        return self.meanings.get(name) or self.headers.get(name) or name * (name in self.fields)

    @property
    def standard_fields(self) -> list[tuple[Field, str]]:
        """The standard's fields that the layer has, each with the file's name for it."""
        return [(each, self.headers[each.name]) for each in self.spec.fields if each.name in self.headers]

    def is_extra(self, header: str) -> bool:
        """Whether a field is the user's own, kept in a layer that has most of the standard's."""
        return 2 * len(self.headers) > len(self.spec.fields) and header not in self.headers.values()

    def label(self, meaning: str) -> str:
        """What to call the field of this meaning in a message."""
        wanted = self.spec.field_for(meaning)
        return self.meanings.get(meaning) or (wanted.name if wanted else meaning)

    @property
    def ids(self) -> Texts:
        """NGUIDs, which may be blank or repeated."""
        return self.text("id")

    @cached_property
    def broken(self) -> Flags:
        """Features whose geometry is missing, empty, invalid or of the wrong kind."""
        if self.shapes is None:
            return np.zeros(len(self), bool)
        right_kind = shapely.get_dimensions(self.shapes) == DIMENSIONS.get(self.spec.shape)
        mixed = shapely.get_type_id(self.shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
        valid = right_kind & ~mixed & ~shapely.is_empty(self.shapes) & shapely.is_valid(self.shapes)
        return np.asarray(~valid)

    def bad_coordinates_of(self, rows: Ints) -> list[str]:
        """Each of these features' stored coordinates if they are impossible, and otherwise a blank."""
        return [self.bad_coordinates.get(fid, "") for fid in self.fids[rows].tolist()]

    @cached_property
    def feet(self) -> Shapes:
        """Valid 2D geometry in feet, single or multipart, and None where it is broken.

        A broken polygon is repaired instead, or everything inside it would be reported as outside.
        """
        if self.shapes is None:
            return np.full(len(self), None)
        if self.spec.shape != "polygon":
            return self.projection.to_feet(np.where(self.broken, np.array(None), self.shapes))
        shapes = self.projection.to_feet(self.shapes)
        shapes[shapely.get_dimensions(shapes) != 2] = None
        invalid = ~shapely.is_valid(shapes)
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        shapes[shapely.is_empty(shapes)] = None
        return shapes

    def with_field(self, header: str, column: Texts, table: pd.DataFrame | None) -> "GisLayer":
        """A copy with new values in one field, which keeps what was cached from the other fields."""
        layer = replace(self, fields=self.fields.assign(**{header: column}), table=table)
        layer._texts.update({name: each for name, each in self._texts.items() if name != header})
        vars(layer).update({name: vars(self)[name] for name in ("feet", "broken") if name in vars(self)})
        return layer

    def only(self, kept: Flags) -> "GisLayer":
        if kept.all():
            return self
        return replace(
            self,
            fields=self.fields[kept].reset_index(drop=True),
            fids=self.fids[kept],
            table=None if self.table is None else self.table[kept].reset_index(drop=True),
            shapes=None if self.shapes is None else self.shapes[kept],
        )


@dataclass(frozen=True, eq=False)
class GisDatabase:
    standard: Standard
    layers: Mapping[str, GisLayer]  # by role; those that the database has, even if empty
    today: date
    domains: Mapping[str, Mapping[str, str]] | None = None  # a geodatabase's own: codes and descriptions
    _memo: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def projection(self) -> Projection:
        return next((layer.projection for layer in self.layers.values()), Projection())

    def tolerance(self, tolerance: Tolerance) -> float:
        return self.standard.tolerances.get(tolerance.name, tolerance.default)

    def shared(self, work: Callable[["GisDatabase"], T]) -> T:
        """Compute something that several checks need, such as an index, only once."""
        if work not in self._memo:
            self._memo[work] = work(self)
        return self._memo[work]  # type: ignore[no-any-return]

    def covered(self, rule: Rule, shape: str = "") -> list[GisLayer]:
        """The layers with features that a rule applies to, of any shape or of one."""
        layers = (layer for layer in self.layers.values() if len(layer) and rule.covers(layer.spec))
        return [layer for layer in layers if shape in ("", layer.spec.shape)]

    def need(self, role: str, *meanings: str, geometry: bool = False) -> GisLayer:
        """The layer, if it has features, these fields and any geometry asked for. Else raises CannotRun."""
        layer, spec = self.layers.get(role), self.standard.layers.get(role)
        if layer is None:
            raise CannotRun(f"There is no {spec.name if spec else role} layer.")
        if not len(layer):
            raise CannotRun(f"The layer {layer.name} has no features to check.")
        if absent := [layer.label(meaning) for meaning in meanings if not layer.has(meaning)]:
            raise CannotRun(f"The layer {layer.name} has no field {' or '.join(absent)}.")
        if geometry and layer.shapes is None:
            raise CannotRun(f"The layer {layer.name} has no usable geometry. {layer.unplaced}".strip())
        return layer

    def dataset(self, role: str) -> Dataset:
        """The centerlines (a record for each side) or the address points, prepared for matching."""
        layer = self.need(role)
        if layer.table is None:
            raise CannotRun(f"The addresses in the layer {layer.name} cannot be read. {layer.unread}".strip())
        return self.prepared.datasets[role]

    @cached_property
    def prepared(self) -> Prepared:
        tables = {role: layer.table for role, layer in self.layers.items() if layer.table is not None}
        return prepare(
            Tables(**{role: table for role, table in tables.items() if len(table)}), Settings(), self.today
        )


def place(layers: list[GisLayer]) -> dict[str, GisLayer]:
    """Layers by role, all in one projection, which is centered on the largest."""
    placed = [layer.shapes for layer in layers if layer.shapes is not None]
    projection = Projection.around(max(placed, key=len)) if placed else Projection()
    return {layer.role: replace(layer, projection=projection) for layer in layers}
