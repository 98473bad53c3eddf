import csv
from datetime import timedelta
from io import StringIO

import pytest
from django.utils import timezone

from msagsync.console import loader
from review.dashboard.adjustments import adjustments
from review.decisions.actions import expire_exceptions
from review.item_screen.findings import explaining
from review.models import Decision
from review.rates.run_rates import rates_of
from sync.jobs.queue import run_all_waiting_jobs
from sync.models import Validation
from sync.runs.create_run import latest_run
from sync.runs.datasets import discard_stale_drafts
from sync.runs.prune import start_pruning
from sync.storage import file_store
from tests.support.datasets import DEMO, load_files
from tests.support.validations import road, validated, write_ali, write_gis

J = "/api/v1/jurisdictions/county"
OVERLAPPING = (road("A", 1, 99, exception_codes="202"), road("B", 51, 121))


@pytest.fixture
def run(county, tmp_path):
    return validated(county, tmp_path, *OVERLAPPING)


@pytest.fixture
def api(api_for, coordinator):
    return api_for(coordinator)


def finding(county, check="range-overlap"):
    return latest_run(county).items.filter(outcome=check).first()


def except_(api, item, **more):
    made = api.post(f"{J}/decisions/", {"items": [item.key], "kind": "exception", "reason": "Known", **more})
    assert made.status_code == 201, made.data
    return made.data["id"]


def exported(api):
    return list(
        csv.DictReader(StringIO(api.get(f"{J}/validation/exceptions.csv").content.decode("utf-8-sig")))
    )


def test_the_rates_do_not_wait_and_the_findings_then_join_the_facets(county, api, tmp_path):
    assert api.patch(f"{J}/", {"standard": "missouri"}).data["standard_gating"] == ["ali_centerline"]
    load_files(county, gis=write_gis(tmp_path / "g.gpkg", "missouri", OVERLAPPING), ali=write_ali(tmp_path))
    assert "gis" not in api.get(f"{J}/items/").data["facets"]["comparison"]
    assert api.get(f"{J}/validation/").status_code == 404
    run_all_waiting_jobs()
    listed = api.get(f"{J}/items/?comparison=gis").data
    assert listed["facets"]["comparison"]["gis"] == listed["count"] > 0
    severities = [item["severity"] for item in listed["results"]]
    assert severities == sorted(severities)
    assert severities[0] == "critical"

    api.patch(f"{J}/", {"standard": ""})
    run_all_waiting_jobs()
    assert "gis" not in api.get(f"{J}/items/").data["facets"]["comparison"]


def test_an_exception_counts_once_approved_and_moves_no_rate(county, run, api, api_for, editor):
    before, raw = rates_of(run), api.get(f"{J}/validation/").data["critical"]
    decision = except_(api_for(editor), finding(county))
    assert (finding(county).status, api.get(f"{J}/validation/").data["critical"]) == ("proposed", raw)
    api.post(f"{J}/decisions/{decision}/approve/")
    now = api.get(f"{J}/validation/").data
    assert (finding(county).status, now["critical"], now["summary"]["critical"]) == ("excepted", raw - 2, raw)
    assert (rates_of(run), adjustments(run)) == (before, [])
    api.post(f"{J}/decisions/{decision}/undo/")
    assert (finding(county).status, api.get(f"{J}/validation/").data["critical"]) == ("open", raw)


def test_an_exception_expires(county, run, api):
    except_(api, finding(county), expires=str(timezone.localdate()))
    Decision.objects.update(expires=timezone.localdate() - timedelta(days=1))
    expire_exceptions()
    assert finding(county).status == "open"


def test_work_outlives_imports_and_a_new_feature_is_new_work(county, run, api, editor, tmp_path):
    item = finding(county)
    except_(api, item)
    api.post(f"{J}/items/{item.key}/assign/", {"assignee": "editor"})
    load_files(county, ali=write_ali(tmp_path))
    kept = finding(county)
    assert (kept.key, kept.status, kept.assignee, kept.run.number) == (item.key, "excepted", editor, 2)
    assert not county.jobs.filter(state="queued").exists()

    validated(county, tmp_path, road("C", 111, 131), *OVERLAPPING)
    features = api.get(f"{J}/items/{item.key}/").data["addresses"]
    statuses = {each["says"]["feature"]: each["status"] for each in features}
    assert (statuses, finding(county).assignee) == ({"A": "excepted", "B": "excepted", "C": "open"}, editor)


@pytest.mark.parametrize("kind", ["correction", "alias"])
def test_a_finding_takes_only_exceptions(county, run, api, kind):
    refused = api.post(f"{J}/decisions/", {"items": [finding(county).key], "kind": kind})
    assert refused.status_code == 400
    assert "cannot take a correction or an alias" in str(refused.data)


def test_a_batch_excepts_findings_and_failures_together(county, run, api):
    order = {"action": "except", "filter": {}, "reason": "All"}
    assert api.post(f"{J}/batches/", order | {"dry_run": True}).status_code == 200
    assert county.validations.get().excepted == 0
    assert api.post(f"{J}/batches/", order).status_code == 201
    assert not run.items.filter(status="open").exists()
    assert county.validations.get().ready
    assert any(row["not_expressed"] for row in exported(api))


def test_iowas_codes_merge_with_those_already_there(county, run, api):
    except_(api, finding(county))
    assert [(row["nguid"], row["field"], row["value"]) for row in exported(api)] == [
        ("A", "GC_Exception", "202,103"),
        ("B", "GC_Exception", "103"),
    ]


def test_iowa_withholds_with_999_what_should_not_be_there(county, run, api):
    except_(api, finding(county), code="outside")
    assert [row["value"] for row in exported(api)] == ["202,999", "999"]


def test_oklahoma_takes_topoexcept_and_withholds_only_what_should_not_be_there(county, api, tmp_path):
    roads = road("A", 1, 99, topo_exception="INSIDE_EXCEPTION"), road("B", 51, 121)
    run = validated(county, tmp_path, *roads, standard="oklahoma")
    for item in run.items.filter(outcome="dangle", status="open"):
        except_(api, item)
    item = finding(county)
    ids = {
        each["says"]["feature"]: each["id"] for each in api.get(f"{J}/items/{item.key}/").data["addresses"]
    }
    except_(api, item, addresses=[ids["A"]])
    except_(api, item, addresses=[ids["B"]], code="not_built")
    assert {(row["nguid"], row["field"], row["value"]) for row in exported(api)} == {
        ("A", "TopoExcept", "BOTH_EXCEPTION"),
        ("B", "TopoExcept", "DANGLE_EXCEPTION"),
        ("A", "", ""),
        ("B", "SUBMIT", "N"),
    }


def test_the_pages_show_findings_and_a_failure_links_to_its_finding(county, run, api, client_for, editor):
    client, item = client_for(editor), finding(county)
    decision = except_(api, finding(county, "layer-missing"))
    failure = run.items.get(comparison="ali_centerline")
    assert item.get_absolute_url() in client.get(failure.get_absolute_url()).text
    assert item.suggestions[0]["text"][:20] in client.get(item.get_absolute_url()).text
    assert client.get(f"{item.get_absolute_url()}marks.geojson").json()["features"]
    assert "not ready" in client.get("/j/county/").text.lower()
    assert f"{county.validations.get().critical} critical" in client.get("/").text
    for page in ("queue/?comparison=gis", "validation/exceptions/", f"decisions/{decision}/", "history/"):
        assert client.get(f"/j/county/{page}").status_code == 200
    assert b"range-overlap" in client.get("/j/county/validation/files/findings.csv").getvalue()
    assert api.get(f"{J}/spreadsheet/?comparison=gis").status_code == 200


def test_the_api_links_a_failure_to_its_finding(county, run, api):
    failure, item = run.items.get(comparison="ali_centerline"), finding(county)
    assert [each["id"] for each in api.get(f"{J}/items/{failure.key}/").data["findings"]] == [item.key]
    assert api.get(f"{J}/items/{item.key}/").data["findings"] == []


def test_a_number_with_no_point_links_to_the_points_misspelled_street(county, api):
    api.patch(f"{J}/", {"standard": "nena"})
    load_files(county, gis=DEMO / "month1" / "gis.gdb.zip", ali=DEMO / "month1" / "ali.csv")
    run_all_waiting_jobs()
    failures = latest_run(county).items.filter(comparison="ali_point", outcome="street")
    assert "point-street" in {each.outcome for failure in failures for each in explaining(failure)}


def test_findings_filter_by_severity(run, api):
    counts = api.get(f"{J}/items/").data["facets"]["severity"]
    assert list(counts) == ["critical", "warning"]
    for severity, count in counts.items():
        listed = api.get(f"{J}/items/?severity={severity}").data["results"]
        assert [item["severity"] for item in listed] == [severity] * count


def test_the_printable_report_counts_the_critical_findings(county, run, client_for, viewer):
    page = client_for(viewer).get("/j/county/report/").text
    assert f"{county.validations.get().critical} critical findings" in page


def test_gis_whose_original_was_not_kept_is_never_called_ready(county, run, api):
    county.datasets.update(originals=[])
    api.patch(f"{J}/", {"standard": "nena"})
    run_all_waiting_jobs()
    assert "was not kept" in county.jobs.first().error
    assert api.get(f"{J}/validation/").data["outdated"]


def test_earlier_validations_are_pruned_and_stale_drafts_discarded(county, run, coordinator, tmp_path):
    validated(county, tmp_path, *OVERLAPPING)
    start_pruning(county, coordinator, 2)
    run_all_waiting_jobs()
    assert [bool(file_store.folder_size(each.folder)) for each in county.validations.all()] == [True, False]
    Validation.with_drafts.create(jurisdiction=county)
    Validation.with_drafts.update(created_at=timezone.now() - timedelta(days=2))
    discard_stale_drafts()
    assert Validation.with_drafts.count() == 2


def test_points_from_one_import_are_validated_with_centerlines_from_another(
    county, tmp_path, client_for, viewer
):
    load_files(county, gis=DEMO / "month1" / "gis.gdb.zip")
    bones = client_for(viewer).get("/j/county/map/fishbones.geojson").json()["features"]
    (x, y), _ = bones[0]["geometry"]["coordinates"]
    box = f"{x - 0.001},{y - 0.001},{x + 0.001},{y + 0.001}"
    near = client_for(viewer).get(f"/j/county/map/fishbones.geojson?bbox={box}").json()["features"]
    assert bones[0] in near
    assert len(near) < len(bones)

    layers = validated(county, tmp_path, *OVERLAPPING, standard="nena").validation.summary["layers"]
    assert layers["centerlines"]["features"] == 2
    assert layers["points"]["features"] == county.datasets.get(kind="points").rows


def test_choosing_a_standard_offers_its_required_comparisons(county, client_for, coordinator):
    form = {"name": "Boone", "threshold": 98, "gating": ["ali_msag"], "standard": "missouri"}
    page = client_for(coordinator).post("/j/county/settings/", form, follow=True)
    assert "This standard requires these comparisons:" in page.text
    client_for(coordinator).post("/j/county/settings/", form | {"standard_gating": "on"})
    county.refresh_from_db()
    assert (county.standard, county.settings["gating"]) == ("missouri", ["ali_centerline"])


def test_load_with_no_broker_runs_the_validation_itself(county, api, tmp_path, capsys):
    api.patch(f"{J}/", {"standard": "iowa"})
    loader.load("county", {"gis": write_gis(tmp_path / "g.gpkg", "iowa", OVERLAPPING)}, None)
    loader.run_queued_validation("county")
    assert "Not ready" in capsys.readouterr().out
    assert not county.jobs.exclude(state="succeeded").exists()
    load_files(county, ali=write_ali(tmp_path))  # the first run comes after the validation
    assert finding(county).status == "open"
