"""Decide in the service, export, carry out with `enhance`, and `check` measures the projected rate."""

import pyogrio
import shapely

from fileio.writers.geopackage import write_layer
from review.change_requests.export import export_requests
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from tests.support import change_requests
from tests.support.corrections import accept_suggestions, check, type_corrections
from tests.support.datasets import load_files
from tests.support.enhance import enhance, listed


def with_the_rest_drawn(content, path):
    """As the editor would draw the new streets, and their points, for which there is no estimate."""
    exported, road = path.with_name("exported.gpkg"), shapely.MultiLineString([[(-97, 35), (-97, 35.001)]])
    exported.write_bytes(content)
    path.unlink(missing_ok=True)
    for name, kind in pyogrio.list_layers(exported):
        table = pyogrio.read_arrow(exported, layer=name)[1]
        shapes = shapely.from_wkb(table.column(-1).to_numpy())
        shapes[shapely.is_missing(shapes)] = shapely.Point(-97, 35) if kind == "Point" else road
        write_layer(path, name, kind, table.rename_columns([*table.column_names[:-1], "geometry"]), shapes)


def test_enhance_carries_out_the_gis_requests(given, editor, tmp_path):
    msag, ali, gis = given
    county = get_jurisdiction(editor, "county")
    run = load_files(county, msag=msag, ali=ali, gis=gis)
    msag_rows, ali_rows = (change_requests.rows_of(path.read_bytes()) for path in (msag, ali))
    requests, done = tmp_path / "requests.gpkg", []
    options = ("--only", "corrections", "--corrections", requests, "--accept-proposed")
    for number, make in enumerate([type_corrections, accept_suggestions]):
        make(county, editor, run)
        files = change_requests.files_of(export_requests(county, editor))
        msag_rows = change_requests.apply_to_msag(msag_rows, files)
        ali_rows = change_requests.apply_to_ali(ali_rows, files)
        with_the_rest_drawn(change_requests.file_of(files, "GIS", ".gpkg"), requests)
        assert enhance(gis, "nena", gis := tmp_path / f"gis{number}.gpkg", *options) == 0
        findings = listed(gis, "findings")
        assert [each["message"] for each in findings if each["finding"] != "estimated"] == []
        done += [each["field"] for each in listed(gis)]
    assert {"(feature)", "(geometry)", "NGUID", "St_Name"} <= set(done)

    assert enhance(gis, "nena", tmp_path / "again.gpkg", *options, "--dry-run") == 0
    assert listed(tmp_path / "again.gpkg") == []
    figures = rates_of(run).comparisons
    projected = {name: (each.projected_matched, each.projected_eligible) for name, each in figures.items()}
    msag = change_requests.write_rows(tmp_path / "msag.csv", msag_rows)
    ali = change_requests.write_rows(tmp_path / "ali.csv", ali_rows)
    assert check(tmp_path / "checked", msag, ali, gis) == projected
