"""Make requests, and carry them out as their recipients would: with none of the product's code."""

import csv
import io
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyogrio
import pyproj
import shapely
from django.core.files.storage import default_storage

from review.decisions.actions import decide
from review.decisions.drafts import Choice
from review.models import Export
from sync.accounts.permissions import get_jurisdiction
from sync.runs.create_run import latest_run

LAYERS = {"RoadCenterLine": "centerline_requests", "SiteStructureAddressPoint": "point_requests"}


def some_export(jurisdiction, text):
    export = Export.objects.create(jurisdiction=jurisdiction, number=jurisdiction.exports.count() + 1)
    default_storage.save(export.path, io.BytesIO(text.encode()))
    return export


def item_of(jurisdiction, text, comparison="ali_centerline"):
    return latest_run(jurisdiction).items.get(comparison=comparison, title__icontains=text)


def correct(user, text, comparison="ali_centerline", **choice):
    county = get_jurisdiction(user, "county")
    return decide(county, user, Choice([item_of(county, text, comparison).key], "correction", **choice))


def files_of(export):
    with default_storage.open(export.path) as file, zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def file_of(files, start, end):
    (content,) = (data for name, data in files.items() if name.startswith(start) and name.endswith(end))
    return content


def rows_of(content):
    if not content.startswith(b"PK"):
        return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    header, *rows = openpyxl.load_workbook(io.BytesIO(content), read_only=True).worksheets[0].values
    texts = [["" if cell is None else str(cell) for cell in row] + [""] * len(header) for row in rows]
    return [dict(zip(header, row, strict=False)) for row in texts]


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


def requested(files, start):
    tables = (data for name, data in files.items() if name.startswith(start) and name.endswith(".csv"))
    return [row for table in tables for row in rows_of(table)]


def apply_to_msag(rows, files):
    for request in requested(files, "MSAG"):
        row = {header: request[header] for header in rows[0]}
        (rows.remove if request["Action"] == "Delete" else rows.append)(row)
    return rows


def apply_to_ali(rows, files):
    by_number = {}
    for row in rows:
        by_number.setdefault(next(iter(row.values())), []).append(row)
    for request in requested(files, "Carrier") + requested(files, "ALI"):
        old, new = ({h[4:]: v for h, v in request.items() if h.startswith(end)} for end in ("Old ", "New "))
        row = next(row for row in by_number[request["Telephone number"]] if old.items() <= row.items())
        row.update(new) if request["Action"] == "Change" else row.clear()
    return [row for row in rows if row]


def features_of(source, layer):
    meta, table = pyogrio.read_arrow(source, layer=layer)
    column = meta["geometry_name"] or "wkb_geometry"
    to_degrees = pyproj.Transformer.from_crs(meta["crs"], 4326, always_xy=True)
    features = table.to_pylist()
    shapes = shapely.from_wkb([feature.pop(column) for feature in features])
    shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_degrees.transform(*xy.T)))
    return [feature | {"geometry": shape} for feature, shape in zip(features, shapes, strict=True)]


def apply_to_gis(source, files, target):
    requests = target.with_name("requests.gpkg")
    requests.write_bytes(file_of(files, "GIS", ".gpkg"))
    for layer, name in LAYERS.items():
        features = features_of(source, layer)
        by_id = {feature["NGUID"]: feature for feature in features}
        asked = features_of(requests, name) if name in pyogrio.list_layers(requests)[:, 0] else []
        for number, request in enumerate(asked):
            if request["action"] == "insert":
                features.append(dict.fromkeys(features[0]) | {"NGUID": f"new{number}"})
            feature = features[-1] if request["action"] == "insert" else by_id[request["NGUID"]]
            feature.update({field[4:]: value for field, value in request.items() if field.startswith("new_")})
            if request["action"] in ("insert", "move"):
                feature["geometry"] = request["geometry"]
            feature["deleted"] = request["action"] == "delete"
        features = [feature for feature in features if not feature.pop("deleted", False)]
        columns = {
            field: pa.array(["" if each[field] is None else str(each[field]) for each in features])
            for field in features[0]
            if field not in ("geometry", "Longitude", "Latitude")
        }
        columns["geometry"] = pa.array(shapely.to_wkb([feature["geometry"] for feature in features]))
        pyogrio.write_arrow(
            pa.table(columns),
            target,
            layer,
            geometry_name="geometry",
            geometry_type="Unknown",
            crs="EPSG:4326",
        )
    return target
