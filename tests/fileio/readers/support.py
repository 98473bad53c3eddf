"""Small files for the readers' tests."""

import json
import re

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely

from fileio.errors import InputError
from fileio.readers import Files, read_files, read_mapping

ALI = [
    ["TN", "CUSTOMER NAME", "HOUSE NUMBER", "DIR", "STREET", "COMMUNITY", "ESN"],
    ["5552000001", "QUILL ZEBEDEE", "12", "N", "MAIN ST", "ADA", "101"],
    ["5552000002", "XAVIER YARROW", "1400", "", "PEÑA RD", "ADA", "102"],
]
MSAG = [
    ["DIR", "STREET", "LOW", "HIGH", "O_E", "COMMUNITY", "ESN"],
    ["N", "MAIN ST", "1", "99", "B", "ADA", "101"],
    ["", "OAK AVE", "100", "198", "E", "ADA", "102"],
]
RANGES = {"FromAddr_L": [1], "ToAddr_L": [99], "FromAddr_R": [2], "ToAddr_R": [98]}
ROAD = {"NGUID": ["road-1"], "St_Name": ["Main"], "St_PosTyp": ["Street"], **RANGES}
POINT = {"NGUID": ["point-1"], "Add_Number": [12], "St_Name": ["Main"], "St_PosTyp": ["Street"]}
LINE = "LINESTRING (-96.7 34.7, -96.6 34.8)"
SPOT = "POINT (-96.7 34.7)"
WEST, EAST = shapely.box(-97, 34, -96.65, 35).wkt, shapely.box(-96.65, 34, -96, 35).wkt

# An option, the mapping file or one of its lines. The upload page has none of these.
COMMAND_LINE_ONLY = re.compile(r"--[a-z]{3}|\bmapping\b|\[[a-z_]+\]|header_row|\b[a-z_]+ = ")


def text(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def save(path, content):
    """Write bytes, text, or rows as CSV."""
    content = text(content) if isinstance(content, list) else content
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def layer(path, fields, shapes, name=None, crs="EPSG:4326", kind=None, **options):
    geometry = None if shapes is None else shapely.from_wkt(shapes)
    columns = [np.array(v, dtype=object if isinstance(v[0], str) else None) for v in fields.values()]
    if geometry is not None:
        options |= {"geometry_type": kind or geometry[0].geom_type, "crs": crs}
    wkb = None if geometry is None else shapely.to_wkb(geometry)
    pyogrio.raw.write(path, wkb, columns, list(fields), layer=name, **options)
    return path


def zoned_county(path, name="ESZ_BOUNDARY", fields=None, shapes=(WEST, EAST), **options):
    """A road, a point and a layer of polygons."""
    layer(path, ROAD, [LINE], "RoadCenterLine")
    layer(path, POINT, [SPOT], "SiteStructureAddressPoint")
    return layer(path, fields or {"ESN": ["101", "102"]}, list(shapes), name, **options)


def geojson(path, properties, geometries, **members):
    features = [{"type": "Feature", "properties": properties, "geometry": each} for each in geometries]
    return save(path, json.dumps({"type": "FeatureCollection", **members, "features": features}))


def read_all(mapping="", **files):
    """Read the files. Every error and notice that any test provokes must also suit the upload page."""
    folder = next(iter(files.values())).parent
    choices = read_mapping(save(folder / "map.ini", mapping) if mapping else None)
    try:
        reading = read_files(Files(**files), choices)
    except InputError as error:
        assert not COMMAND_LINE_ONLY.search(error.message.on_page)
        raise
    for source in reading.sources:
        assert not [notice for notice in source.notices if COMMAND_LINE_ONLY.search(notice.on_page)]
    return reading


def read(mapping="", **file):
    """One file's table as lists by field, and its source."""
    reading = read_all(mapping, **file)
    source = reading.sources[0]
    return getattr(reading.tables, source.dataset).to_dict("list"), source


def refusal(mapping="", **files):
    with pytest.raises(InputError) as error:
        read_all(mapping, **files)
    return str(error.value)
