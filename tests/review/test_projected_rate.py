"""The projected rate is what a fresh check measures once the requests are carried out."""

from review.change_requests.corrected_copies import download_copy
from review.change_requests.export import export_requests
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from tests.support import change_requests
from tests.support.corrections import accept_suggestions, check, type_corrections
from tests.support.datasets import load_files


def test_the_projected_rate_is_measured_once_the_requests_are_carried_out(given, editor, tmp_path):
    msag, ali, gis = given
    county = get_jurisdiction(editor, "county")
    run = load_files(county, msag=msag, ali=ali, gis=gis)
    msag_rows, ali_rows = (change_requests.rows_of(path.read_bytes()) for path in (msag, ali))
    # Two exports, so that the second must build on the first.
    for number, make in enumerate([type_corrections, accept_suggestions]):
        assert len(make(county, editor, run)) > 3
        files = change_requests.files_of(export_requests(county, editor))
        msag_rows = change_requests.apply_to_msag(msag_rows, files)
        ali_rows = change_requests.apply_to_ali(ali_rows, files)
        gis = change_requests.apply_to_gis(gis, files, tmp_path / f"gis{number}.gpkg")

    figures = rates_of(run).comparisons
    projected = {name: (each.projected_matched, each.projected_eligible) for name, each in figures.items()}
    assert figures["ali_centerline"].projected > figures["ali_centerline"].measured
    msag = change_requests.write_rows(tmp_path / "msag.csv", msag_rows)
    ali = change_requests.write_rows(tmp_path / "ali.csv", ali_rows)
    assert check(tmp_path / "requests", msag, ali, gis) == projected

    msag, ali = tmp_path / "copy.xlsx", tmp_path / "copy.csv"
    msag.write_bytes(download_copy(county, "msag", "xlsx").getvalue())
    ali.write_bytes(download_copy(county, "ali", "csv").getvalue())
    assert check(tmp_path / "copies", msag, ali, gis) == projected
