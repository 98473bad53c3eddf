"""Making an MSAG from a few roads, and a naive reading of what ranges include."""

import matching
from gistools.geomsag.build import make_geomsag
from matching.core.records import street_names
from tests.support.builder import TODAY, tables


def made(*records, **settings):
    return make_geomsag(tables(*records), matching.Settings(**settings), TODAY)


def said(rows, *first):
    """Each row as one line, such as MAIN ST 1-99 B ADA 1."""
    return [
        " ".join(filter(None, [*map(row.get, first), street, f"{row['low']}-{row['high']}"]))
        + "".join(f" {row[name]}" for name in ("parity", "community", "esn") if row.get(name))
        for street, row in zip(street_names(rows), rows.to_dict("records"), strict=True)
    ]


def numbers(low, high, parity):
    low, high = sorted((low, high))
    return {number for number in range(max(low, 1), high + 1) if parity in ("B", "EO"[number % 2])}


def held_by_rows(rows):
    """Every street, community, ESN and number, once for each row that includes it."""
    return [
        (matching.street_key(street), row["community"].upper(), int(row["esn"]), number)
        for street, row in zip(street_names(rows), rows.to_dict("records"), strict=True)
        for number in numbers(int(row["low"]), int(row["high"]), row["parity"] or "B")
    ]


def held_by_roads(records):
    def zone_of(street, community, esn):
        return matching.street_key(street), community.upper(), int(esn)

    sites = {
        (*zone_of(row["street"], row["community"], row["esn"]), int(row["number"]))
        for dataset, row in records
        if dataset == "points"
    }
    held = set()
    for road in (row for dataset, row in records if dataset == "centerlines" and row["submit"] != "N"):
        for side in "lr":
            low, high = road[f"from_{side}"], road[f"to_{side}"]
            parity = road[f"parity_{side}"] or ("EO"[low % 2] if low % 2 == high % 2 else "B")
            zone = zone_of(road["street"], road[f"community_{side}"], road[f"esn_{side}"])
            own = {(*zone, number) for number in numbers(low, high, parity)}
            held |= own & sites if road[f"valid_{side}"] == "N" else own
    return held
