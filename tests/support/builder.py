"""A few streets and numbers, written the way that one would say them."""

from datetime import date

import pandas as pd
import shapely

import matching

TODAY = date(2026, 6, 1)
FEET = 1 / 364_000  # in degrees, at the equator, where these streets are drawn


def _zone(community, esn, suffix=""):
    return {f"community{suffix}": community, f"esn{suffix}": esn}


def road(street, left=(0, 0), right=(0, 0), *, community="ADA", esn=1, line=None, **more):
    row = {"street": street, "from_l": left[0], "to_l": left[1], "from_r": right[0], "to_r": right[1]}
    row |= _zone(community, esn, "_l") | _zone(community, esn, "_r")
    if line:
        row["geometry"] = shapely.LineString([(x * FEET, y * FEET) for x, y in line]).wkb
    return "centerlines", row | more


def _address(address, community, esn):
    number, _, street = address.partition(" ")
    return {"number": number, "street": street} | _zone(community, esn)


def tn(address, *, community="ADA", esn=1, **more):
    return "ali", _address(address, community, esn) | more


def point(address, *, community="ADA", esn=1, at=None, **more):
    place = {"geometry": shapely.Point(at[0] * FEET, at[1] * FEET).wkb} if at else {}
    return "points", _address(address, community, esn) | place | more


def msag(street, low, high, parity="B", *, community="ADA", esn=1, **more):
    return "msag", {"street": street, "low": low, "high": high, "parity": parity} | _zone(
        community, esn
    ) | more


def zone(esn, west, south, east, north, **more):
    polygon = shapely.box(west * FEET, south * FEET, east * FEET, north * FEET)
    return "zones", {"esn": esn, "geometry": polygon.wkb} | more


def tables(*records):
    frames = {}
    for name in dict.fromkeys(name for name, _ in records):
        rows = [row for dataset, row in records if dataset == name]
        columns = {"row": range(2, len(rows) + 2)}
        if name in ("centerlines", "points"):
            columns["id"] = [f"{name[0].upper()}{at}" for at in range(1, len(rows) + 1)]
        for field in dict.fromkeys(field for row in rows for field in row):
            if field == "geometry":
                columns[field] = [row.get(field) for row in rows]
            else:
                columns[field] = pd.Categorical([str(row.get(field, "")) for row in rows])
        frames[name] = pd.DataFrame(columns)
    return matching.Tables(**frames)


def report(*records, **settings):
    return matching.check(tables(*records), matching.Settings(**settings), today=TODAY)


def result(comparison, *records, **settings):
    given = tables(*records)
    return matching.check(given, matching.Settings(**settings), today=TODAY, only=[comparison]).results[
        comparison
    ]


def outcomes(comparison, *records, **settings):
    return result(comparison, *records, **settings).records["outcome"].tolist()
