"""Small layers, and what `msagsync convert` makes of them."""

import csv
from dataclasses import replace
from datetime import date

import shapely

from fileio.columns.mapping_file import Mapping
from fileio.geodata import read_geodata
from fileio.readers import Files, read_files
from gistools.convert.coordinate_system import shapes_of
from gistools.standards import choose_standard
from matching import Settings, check
from msagsync.cli import main
from tests.fileio.readers.support import LINE, SPOT, layer, save

AGENCY = ("--agency", "example.org")


def _rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class Converted:
    def __init__(self, out, standard, *arguments, mapping=""):
        if mapping:
            arguments = (*arguments, "--mapping", save(out.with_suffix(".ini"), mapping))
        self.path, self.standard = out, choose_standard(str(standard))
        assert main(["convert", *map(str, arguments), "--standard", str(standard), "--out", str(out)]) == 0
        self.geodata = read_geodata(out, Mapping())
        self.changes, self.findings = (
            _rows(out.with_name(f"{out.name}.{name}.csv")) for name in ("changes", "findings")
        )

    def features(self, role):
        return self.geodata.layers[self.standard.layers[role].name if role in self.standard.layers else role]

    def values(self, role, *names):
        columns = [self.features(role).values[name].to_pylist() for name in names]
        return columns[0] if len(names) == 1 else list(zip(*columns, strict=True))

    def shapes(self, role):
        return shapes_of(self.features(role))

    def found(self, *columns):
        return [tuple(row[name] for name in ("finding", *columns)) for row in self.findings]

    def again(self, standard=None, *arguments):
        out = self.path.with_stem(f"{self.path.stem}2")
        return Converted(out, standard or self.standard.name, self.path, *arguments)


def refusal(capsys, folder, *arguments, standard="nena", mapping=""):
    options = ["--mapping", save(folder / "map.ini", mapping)] if mapping else []
    out = folder / "refused.gpkg"
    assert (
        main(["convert", *map(str, (*arguments, *options)), "--standard", standard, "--out", str(out)]) == 2
    )
    assert not list(folder.glob("refused*"))
    return " ".join(capsys.readouterr().err.split())


def _spread(fields):
    count = max(len(values) if isinstance(values, list) else 1 for values in fields.values())
    return {
        name: values if isinstance(values, list) else [values] * count for name, values in fields.items()
    }, count


def roads(folder, name="roads", line=LINE, crs="EPSG:4326", **fields):
    usual = {"STREET": "MAIN", "ST_TYPE": "ST", "L_FROM": 1, "L_TO": 99, "R_FROM": 2, "R_TO": 98}
    fields, count = _spread({name: values for name, values in (usual | fields).items() if values is not None})
    return layer(folder / f"{name}.gpkg", fields, [line] * count, name, crs)


def points(folder, **fields):
    fields, count = _spread(fields)
    return layer(folder / "addresses.gpkg", fields, [SPOT] * count, "addresses")


def areas(folder, name, shapes, **fields):
    fields, _ = _spread(fields)
    return layer(folder / f"{name}.gpkg", fields, shapely.to_wkt(shapes, rounding_precision=-1), name)


def outcomes(gis, msag, ali):
    """What `check` says of each record, and its rates."""
    tables = read_files(Files(msag=msag, ali=ali, gis=gis), Mapping(), geometry=False).tables
    report = check(tables, Settings(), today=date(2026, 6, 1))
    return {
        name: (replace(result.rates, strict_rate=None), result.records["outcome"].tolist())
        for name, result in report.results.items()
    }
