"""On small random maps, against a naive reading of the rules."""

import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from hypothesis import assume, given, settings
from hypothesis import strategies as st

import matching
from fileio.readers import Files, Mapping, read_files
from gistools.geomsag.build import make_geomsag
from gistools.geomsag.outputs import ENDINGS, write_geomsag
from tests.gistools.geomsag.support import held_by_roads, held_by_rows, made, numbers
from tests.support.builder import TODAY, msag, point, road, tables, tn

street, number = st.sampled_from(["OAK ST", "Oak Street", "N Cañon Ave"]), st.integers(0, 14)
community, esn = st.sampled_from(["ADA", "Ada", "ROFF"]), st.sampled_from([1, "001", 2])
parity, valid = st.sampled_from(["", "O", "E", "B"]), st.sampled_from(["", "Y", "Y", "N"])
ends, address = st.tuples(number, number), st.builds("{} {}".format, st.integers(1, 14), street)
zone = {"community": community, "esn": esn}
sides = {"parity_l": parity, "parity_r": parity, "valid_l": valid, "valid_r": valid, "esn_r": esn}
roads = st.builds(road, street, ends, ends, submit=st.sampled_from(["", "Y", "Y", "N"]), **sides, **zone)
maps = st.builds(
    list.__add__,
    st.lists(roads, min_size=1, max_size=8),
    st.lists(st.builds(point, address, **zone), max_size=6),
).filter(held_by_roads)
provider_rows = st.builds(msag, street, number, number, parity, **zone).filter(
    lambda row: numbers(row[1]["low"], row[1]["high"], row[1]["parity"] or "B")
)


@settings(max_examples=40)
@given(maps)
def test_the_rows_hold_each_number_of_the_map_once_and_every_conflict_is_listed(records):
    result, held = made(*records), held_by_roads(records)
    assert sorted(held_by_rows(result.rows)) == sorted(held)
    zones = defaultdict(set)
    for key, *zone, house in held:
        zones[key, house].add(tuple(zone))
    listed = {
        (matching.street_key(row.street), house)
        for row in result.conflicts.itertuples()
        for house in numbers(row.low, row.high, row.parity)
    }
    assert listed == {place for place, theirs in zones.items() if len(theirs) > 1}


@settings(max_examples=30)
@given(maps, st.sampled_from(ENDINGS))
def test_the_file_read_back_matches_the_map_in_both_directions(records, ending):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"msag{ending}")
        write_geomsag(path, made(*records), [], TODAY)
        both = replace(tables(*records), msag=read_files(Files(msag=path), Mapping()).tables.msag)
    only = ["msag_centerline", "centerline_msag"]
    results = matching.check(both, matching.Settings(gaps_fail=True), today=TODAY, only=only).results
    assert [results[name].rates.rate for name in only] == [100, 100]


@settings(max_examples=30)
@given(
    maps,
    st.lists(provider_rows, min_size=1, max_size=6),
    st.lists(st.builds(tn, address, **zone), max_size=9),
)
def test_the_changes_turn_the_providers_msag_into_the_maps(records, theirs, telephones):
    assume(telephones)
    given, held = tables(*records, *theirs, *telephones), held_by_roads(records)
    result = make_geomsag(given, matching.Settings(), TODAY)
    rows = result.changes.rows
    deleted = given.msag["row"].astype("str").isin(rows["row"])
    kept, inserted = held_by_rows(given.msag[~deleted]), held_by_rows(rows[rows["action"] == "insert"])
    assert {*kept, *inserted} == held == set(held_by_rows(result.changes.applied))
    assert len(inserted) == len(held - set(kept))
    assert all(set(held_by_rows(given.msag.loc[[at]])) - held for at in given.msag.index[deleted])

    lost = set(held_by_rows(given.msag)) - held
    assert result.dropped["row"].tolist() == [
        at
        for at, (_, row) in enumerate(telephones, 2)
        if (matching.street_key(row["street"]), row["community"].upper(), int(row["esn"]), int(row["number"]))
        in lost
    ]
