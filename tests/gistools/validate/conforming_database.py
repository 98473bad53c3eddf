"""A database that has all that a standard asks, written as real files, for a test to spoil."""

import csv
import json
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from gistools.standards import load_standard
from msagsync.cli import main
from tests.gistools.validate.support import GROUND

TYPES = {"text": pa.string(), "integer": pa.int32(), "real": pa.float64(), "date": pa.timestamp("ms")}
SHAPES = {
    "point": shapely.Point(250, 50),
    "line": shapely.LineString([(0, 0), (500, 0)]),
    "polygon": shapely.box(-100, -100, 600, 100),
}
BY_MEANING = {"from_l": 101, "to_l": 199, "from_r": 100, "to_r": 198, "parity_l": "O", "parity_r": "E"}
BY_MEANING |= {"number": 151, "st_name": "Main", "full_name": "Main", "address": "151 Main", "status": "1"}
BY_MEANING |= {"topo_exception": "DANGLE_EXCEPTION", "rcl_side": "L", "esn": "1", "esn_l": "1", "esn_r": "1"}
BY_PATTERN = {"County": "Iron County", "DomainName": "example.org", "URI": "sip:a@example.org"}
BY_PATTERN |= {"ServiceURN": "urn:service:sos", "CountyFIPS": "109", "ZipCode": "68509"}


def nguid(standard, role):
    prefix = standard.layers[role].id_prefix
    return standard.id_form.format(prefix=prefix, local=1, agency="example.org") or "LANC1"


def _value(standard, role, field):
    if field.meaning in ("id", "rcl_match"):
        return nguid(standard, role if field.meaning == "id" else "centerlines")
    if field.meaning in BY_MEANING:
        return str(BY_MEANING[field.meaning]) if field.kind == "text" else BY_MEANING[field.meaning]
    if field.obligation != "M":
        return None
    if field.domain and not field.domain.span:
        return next(iter(field.domain.values), None) or BY_PATTERN[field.domain.name]
    return {"text": "Ada", "integer": 1, "real": 1.5, "date": datetime(2020, 1, 31)}[field.kind]


def field(name, kind, width=0):
    return pa.field(name, TYPES[kind], metadata={"GDAL:OGR:width": str(width)} if width else None)


class Database:
    """`fields`, `rows` and `names` are by role. A row's `shape` is in feet."""

    def __init__(self, standard):
        self.standard = chosen = load_standard(standard)
        specs = {role: spec for role, spec in chosen.layers.items() if spec.required}
        self.names = {role: spec.name for role, spec in specs.items()}
        self.fields, self.rows = {}, {}
        for role, spec in specs.items():
            self.fields[role] = {each.name: field(each.name, each.kind, each.width) for each in spec.fields}
            row = {each.name: _value(chosen, role, each) for each in spec.fields}
            self.rows[role] = [row | {"shape": SHAPES[spec.shape]}]

    def add(self, role, **changes):
        self.rows[role].append(self.rows[role][0] | changes)

    def write(self, path, crs="EPSG:4326", move=lambda shapes: shapes):
        """A .gdb, a .gpkg, or a folder whose name ends in shp or geojson."""
        for role, name in self.names.items():
            table = pa.Table.from_pylist(self.rows[role], pa.schema(self.fields[role].values()))
            shapes = move(GROUND.to_wgs84(np.array([row["shape"] for row in self.rows[role]], object)))
            table = table.append_column("Shape", pa.array(shapely.to_wkb(shapes), pa.binary()))
            kind = SHAPES[self.standard.layers[role].shape].geom_type
            target = path if path.suffix else path / f"{name}.{path.name}"
            target.parent.mkdir(exist_ok=True)
            pyogrio.write_arrow(table, target, layer=name, geometry_name="Shape", geometry_type=kind, crs=crs)
        return path


class Outcome:
    """What `msagsync validate` wrote."""

    def __init__(self, gis, standard, out, *options):
        self.status = main(
            ["validate", str(gis), "--standard", str(standard), "--out", str(out), *map(str, options)]
        )
        self.folder = out
        if self.status in (0, 1):
            self.summary = json.loads((out / "summary.json").read_bytes())
            with (out / "findings.csv").open(encoding="utf-8-sig", newline="") as file:
                self.findings = list(csv.DictReader(file))

    def of(self, check, column="subject"):
        return [finding[column] for finding in self.findings if finding["check"] == check]
