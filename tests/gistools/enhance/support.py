"""Enhance features that are drawn as for a quality check, in a standard's whole schema and with no files."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa
import shapely

from fileio.geodata.model import Features, Geodata
from gistools.database.field_types import arrow_field, as_text, fit
from gistools.database.model import GisDatabase, place
from gistools.enhance.database import Options
from gistools.enhance.run import enhance
from gistools.enhance.steps import STEPS
from gistools.enhance.steps.zones import with_zone_layers
from gistools.standards import load_standard
from gistools.validate.run import validate
from tests.gistools.validate.support import GROUND, _layer, feature
from tests.support.builder import TODAY

AGREEING = (
    *("name-parts", "legacy-mismatch", "letter-case", "stray-spaces"),
    *("value-domain", "range-parity", "stored-match", "zone-attribute"),
)
LEGACY = ("pre_dir", "street", "street_type", "post_dir")


def _in_schema(spec, rows):
    meant = {each.meaning for each in spec.fields}
    blank = {each.meaning or each.name: "" for each in spec.fields if each.meaning != "id"}
    return [blank | row for row in rows] if meant else rows


def stored(layer):
    typed = {each.name: arrow_field(each) for each in layer.spec.fields}
    schema = pa.schema([typed.get(name, pa.field(name, pa.string())) for name in layer.fields])
    columns = [fit(layer.fields[field.name].array, field).values for field in schema]
    wkb = None if layer.shapes is None else pa.chunked_array([shapely.to_wkb(layer.shapes)], pa.binary())
    kind = {"point": "Point", "line": "MultiLineString"}.get(layer.spec.shape, "Polygon")
    return Features(layer.name, pa.table(columns, schema=schema), layer.fids, wkb, kind, "EPSG:4326")


class County:
    def __init__(self, *features, standard="nena"):
        self.features, self.name = features, standard
        self.standard = with_zone_layers(load_standard(standard))
        layers = []
        for role in dict.fromkeys(role for role, _ in features):
            spec = self.standard.layers[role]
            layers.append(_layer(spec, _in_schema(spec, [row for each, row in features if each == role])))
        self.gis = GisDatabase(self.standard, place(layers), TODAY)

    def enhanced(self, *steps, corrections=(), **asked):
        """A county as it would be read from the result, with the `changes` and `findings` that made it."""
        geodata = Geodata({layer.name: stored(layer) for layer in self.gis.layers.values()})
        done = enhance(self.gis, geodata, Options(steps or tuple(STEPS), **asked), corrections)
        features = []
        for role, layer in self.gis.layers.items():
            written, meant = done.geodata.layers[layer.name], {b: a for a, b in layer.meanings.items()}
            rows = pd.DataFrame({meant[name]: as_text(written.values[name]) for name in layer.fields})
            shapes = [None] * len(rows)
            if written.geometry is not None:
                shapes = GROUND.to_feet(shapely.from_wkb(written.geometry.to_numpy()))
            features += [
                (role, row | {"shape": shape})
                for row, shape in zip(rows.to_dict("records"), shapes, strict=True)
            ]
        after = County(*features, standard=self.name)
        after.changes, after.findings, after.not_run = (
            done.journal.changes,
            done.journal.findings,
            done.not_run,
        )
        return after

    def values(self, role, *meanings):
        """A value for each feature, with bars between those of several fields."""
        return ["|".join(row[name] for name in meanings) for each, row in self.features if each == role]

    def roads(self, *meanings):
        return self.values("centerlines", *meanings)

    def points(self, *meanings):
        return self.values("points", *meanings)

    @property
    def found(self):
        return sorted(self.findings["nguid"] + " " + self.findings["finding"])

    def faults(self, *checks):
        survey = replace(self.gis, standard=load_standard(self.name))
        layers = {role: layer for role, layer in survey.layers.items() if role in survey.standard.layers}
        return list(validate(replace(survey, layers=layers), only=checks or AGREEING).findings["message"])


def site(**fields):
    return feature("points", **{"community": "ADA"} | fields)


def msag(*rows):
    cells = [dict(zip((*LEGACY, "community"), row.split("|"), strict=True)) for row in rows]
    return pd.DataFrame(cells, dtype="category").assign(row=1, low="1", high="99")


MSAG = msag(
    *("N|1ST|ST||ADA", "N|FIRST|ST||ROFF", "|Elm|Av||ADA", "|Oak|St||ADA"),
    *("|ST PAUL|RD||ADA", "|SAINT PAUL|RD||ADA"),
)
