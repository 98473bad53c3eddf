import itertools
from collections import Counter, defaultdict
from datetime import date
from pathlib import Path

import pyogrio
import pytest
import shapely
from openpyxl import load_workbook

import matching
from fileio.readers import Files, Mapping, read_files
from fixtures.demo_county.__main__ import main
from fixtures.demo_county.build import build
from fixtures.demo_county.faults import COMPARISONS
from fixtures.demo_county.legacy import NO_ZONE
from fixtures.demo_county.plan import KINDS
from fixtures.demo_county.schema import LAYERS
from matching.core.comparisons import OUTCOMES
from matching.core.settings import Settings

DEMO = Path(__file__).parents[1] / "fixtures" / "demo"
GATING = ("ali_centerline", "ali_point", "msag_centerline")
NOT_IN_THE_TEMPLATE = ("EmergencyServiceZone", "StreetNameAliasTable")


def check(folder):
    files = Files(msag=folder / "msag.xlsx", ali=folder / "ali.csv", gis=folder / "gis.gdb.zip")
    return matching.check(read_files(files, Mapping()).tables, Settings(), today=date(2026, 1, 1))


def read_layer(path, layer):
    return pyogrio.read_arrow(path, layer=layer)[1]


def shapes(folder, layer):
    return shapely.from_wkb(pyogrio.raw.read(folder / "gis.gdb.zip", layer=layer, columns=[])[2])


def in_file_order(county, comparison):
    """The generator's record behind each line of a comparison's results."""
    sides = [segment for segment in county.segments for _ in segment.sides]
    sources = {"ali": county.ali, "msag": county.msag, "point": county.sites, "centerline": sides}
    return sources[comparison.split("_")[0]]


def has_no_fixed_address(record):
    return getattr(record, "class_of_service", "") == "VOIP" or getattr(record, "zone", None) == NO_ZONE


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    main([str(folder), "--clean"])
    return folder


@pytest.fixture(scope="module")
def months():
    return {month: build(month) for month in (1, 2)}


@pytest.fixture(scope="module")
def reports():
    return {month: check(DEMO / f"month{month}") for month in (1, 2)}


def test_the_clean_county_matches_in_all_seven_comparisons(clean):
    rates = {name: result.rates for name, result in check(clean).results.items()}
    assert {name: each.rate for name, each in rates.items()} == dict.fromkeys(COMPARISONS, 100)
    assert not any(each.ties for each in rates.values())
    assert 75 < rates["ali_centerline"].strict_rate < 100


@pytest.mark.parametrize("comparison", COMPARISONS)
@pytest.mark.parametrize("month", [1, 2])
def test_every_planted_fault_is_found_and_nothing_else(months, reports, month, comparison):
    county, planted = months[month]
    expected = {
        record: (each.outcome, each.remark)
        for fault in planted
        for each in fault.expected
        if each.comparison == comparison
        for record in each.records
    }
    found = reports[month].results[comparison].records.to_dict("records")
    wrong = []
    for record, line in zip(in_file_order(county, comparison), found, strict=True):
        outcome, remark = expected.get(record, ("excluded" if has_no_fixed_address(record) else "match", ""))
        if line["outcome"] != outcome or (remark and not line[remark]):
            wrong.append(f"{record.street}, row {line['row']}: not {outcome} {remark}: {line['reason']}")
    assert wrong == []


def test_month_1_has_every_kind_of_fault_and_every_outcome(months):
    _, planted = months[1]
    assert {fault.kind for fault in planted if fault.expected} == set(KINDS)
    assert {each.outcome for fault in planted for each in fault.expected} == set(OUTCOMES)


@pytest.mark.parametrize("comparison", GATING)
def test_month_1_is_near_94_percent_and_month_2_better_but_still_short(reports, comparison):
    assert 93.5 <= reports[1].results[comparison].rates.rate <= 94.5
    assert 96.5 <= reports[2].results[comparison].rates.rate <= 97.5


@pytest.mark.parametrize("comparison", GATING)
def test_a_few_large_causes_stand_between_month_1_and_the_threshold(reports, comparison):
    result = reports[1].results[comparison]
    assert 6 <= result.causes_to_cure <= 15
    assert len(result.causes) > result.causes_to_cure


def test_month_2_has_fixed_standing_and_new_faults_and_numbers(months):
    (before, first), (after, second) = months.values()
    standing = {fault.street for fault in first if not fault.fixed_in_month_2}
    assert standing < {fault.street for fault in second}
    assert {fault.street for fault in first} & {fault.street for fault in second} == standing
    old, new = ({line.tn for line in county.ali} for county in (before, after))
    assert old - new
    assert new - old


def test_the_committed_files_hold_what_the_generator_gives(tmp_path):
    def records(folder):
        gis = folder / "gis.gdb.zip"
        return {
            "msag": list(load_workbook(folder / "msag.xlsx").active.values),
            "ali": (folder / "ali.csv").read_text(encoding="utf-8"),
            **{layer: read_layer(gis, layer) for layer, _ in pyogrio.list_layers(gis)},
        }

    main([str(tmp_path)])
    for month in ("month1", "month2"):
        committed, generated = records(DEMO / month), records(tmp_path / month)
        assert committed.keys() == generated.keys()
        assert [name for name in committed if committed[name] != generated[name]] == []


@pytest.mark.parametrize("layer", [layer for layer in LAYERS if layer not in NOT_IN_THE_TEMPLATE])
def test_a_layer_has_the_fields_of_the_nena_template(shared, clean, layer):
    def fields(path):
        return [
            (field.name, field.type, field.nullable, (field.metadata or {}).get(b"GDAL:OGR:width"))
            for field in read_layer(path, layer).schema
            if not field.name.lower().startswith("shape")
        ]

    template = shared / "data" / "templates" / "NG911_GISDataModelTemplate_v3.0.gdb.zip"
    assert fields(clean / "gis.gdb.zip") == fields(template)


@pytest.mark.parametrize(
    "layer", ["PsapPolygon", "PolicePolygon", "FirePolygon", "EmsPolygon", "EmergencyServiceZone"]
)
def test_a_boundary_layer_fills_the_county_with_no_gap_or_overlap(clean, layer):
    polygons = shapes(clean, layer)
    assert shapely.coverage_is_valid(polygons)
    assert shapely.union_all(polygons).equals(shapes(clean, "ProvisioningPolygon")[0])


def test_clean_centerlines_meet_only_at_their_ends_and_cross_no_zone(clean):
    lines = shapes(clean, "RoadCenterLine")
    assert shapely.multilinestrings(shapely.get_parts(lines)).is_simple
    in_a_zone = shapely.STRtree(lines).query(shapes(clean, "EmergencyServiceZone"), "covers")[1]
    assert len(set(in_a_zone)) == len(lines)


def test_the_clean_county_has_no_address_twice_and_no_overlapping_ranges():
    county, _ = build()
    assert max(Counter((site.street, site.number, site.suffix) for site in county.sites).values()) == 1
    ranges = defaultdict(list)
    for segment in county.segments:
        for side in segment.sides:
            ranges[segment.street, side.parity].append((side.low, side.high))
    assert all(a[1] < b[0] for each in ranges.values() for a, b in itertools.pairwise(sorted(each)))
