"""The projected rate is what a fresh check measures once the requests are carried out."""

import json
import subprocess
import sys
from contextlib import suppress

import pytest

from fileio.errors import InputError
from matching.overlay import Edit
from review.change_requests.corrected_copies import download_copy
from review.change_requests.export import export_requests
from review.decisions.actions import decide
from review.decisions.build import Choice
from review.decisions.bulk import decide_many
from review.decisions.run_cache import measured
from review.rates.run_rates import rates_of
from sync.accounts.permissions import get_jurisdiction
from tests.support import change_requests
from tests.support.datasets import DEMO, load_files

OF_EACH_KIND = 12


def check(folder, msag, ali, gis):
    files = ["--msag", msag, "--ali", ali, "--gis", gis, "--out", folder]
    done = subprocess.run(
        [sys.executable, "-m", "msagsync", "check", *files], capture_output=True, check=False
    )
    assert done.returncode in (0, 1), done.stderr.decode()
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return {name: (each["matched"], each["eligible"]) for name, each in summary["comparisons"].items()}


def accept_suggestions(county, editor, run):
    kinds = {}
    for item in run.items.all():
        top = item.suggestions[0]
        kinds.setdefault((item.comparison, item.outcome, top["dataset"], top["action"]), []).append(item.key)
    choices = [Choice([key], "correction") for keys in kinds.values() for key in keys[:OF_EACH_KIND]]
    return decide_many(county, editor, choices).decisions


def type_corrections(county, editor, run):
    """Singly, since they do harm. One may resolve the item of another, or fix nothing."""
    made = []
    for choice in list(typed(run)):
        with suppress(InputError):
            made.append(decide(county, editor, choice))
    return made


def typed(run):
    """On the smallest items: a deletion and new values in each dataset that fails."""
    data = measured(run)
    for comparison in run.comparisons:
        items = run.items.filter(comparison=comparison).exclude(outcome="invalid").reverse()[:3]
        for at, item in enumerate(items):
            says = data.says(comparison, data.rows_of(comparison, item.key))[0]
            where = [{"street": says["street"], "community": says["community"]}]
            ways = [
                {"delete": True},
                {"values": {"street": "N TYPED RD", "esn": "77"}},
                {"edits": [Edit(name, where=where, values={"esn": "88"}) for name in data.prepared.datasets]},
            ]
            yield Choice([item.key], "correction", "typed", **ways[at])


@pytest.fixture(params=["demo", "cambridge"])
def given(request):
    if request.param == "demo":
        return [DEMO / "month1" / name for name in ("msag.xlsx", "ali.csv", "gis.gdb.zip")]
    folder = request.getfixturevalue("shared") / "data" / "cambridge" / "prepared"
    return [folder / name for name in ("msag.xlsx", "ali.xlsx", "gis.gpkg")]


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
