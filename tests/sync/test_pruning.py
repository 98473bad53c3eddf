import pytest
from django.core.files.storage import default_storage

from fileio.errors import InputError, Pruned
from review.decisions.actions import decide
from review.decisions.drafts import Choice
from sync.accounts.permissions import get_jurisdiction
from sync.jobs import retry
from sync.jobs.queue import run_all_waiting_jobs
from sync.runs.datasets import open_original
from sync.runs.prune import disk_of, start_pruning
from sync.runs.stored_results import load_report
from sync.storage import file_store
from tests.support.builder import point, road, tn
from tests.support.datasets import load, load_files
from tests.support.remote import town
from tests.support.routes import PARAMETERS, ROUTES, url_of

API = "/api/v1/jurisdictions/county/"
ROAD, POINT = road("MAIN ST", left=(1, 9), line=[(0, 0), (100, 0)]), point("1 MAIN ST", at=(10, 10))


def prune(county, before):
    job = start_pruning(county, None, before)
    run_all_waiting_jobs()
    job.refresh_from_db()
    return job


def test_pruning_frees_old_records_and_keeps_every_rate_and_decision(
    county, other, coordinator, api_for, tmp_path
):
    api, neighbour = api_for(coordinator), load_files(other, **town(tmp_path))
    first = load_files(county, **town(tmp_path))
    choice = Choice([first.items.first().key], "exception", "Known")
    decide(get_jurisdiction(coordinator, "county"), coordinator, choice)
    for month in (2, 3):
        latest = load_files(county, ali=town(tmp_path, month)["ali"])

    def kept():
        paths = ("rates/", "rates/history/", "runs/", "runs/1/", "results/ali_msag/")
        return [api.get(API + path).json() for path in paths], list(county.events.values())

    before, disk = kept(), api.get(f"{API}disk/").json()
    assert all("detail" not in answer for answer in before[0])
    job = api.post(f"{API}prune/", {"before": 3}).json()
    run_all_waiting_jobs()
    result, after = api.get(f"{API}jobs/{job['id']}/").json()["result"], api.get(f"{API}disk/").json()
    assert kept() == before
    assert [(run["bytes"] > 0, run["failures"]) for run in after["runs"]] == [
        (True, 60),
        (False, 0),
        (False, 0),
    ]
    whole = {(each["kind"], each["version"]) for each in after["datasets"] if each["bytes"]}
    assert whole == {("msag", 1), ("ali", 3)}
    sizes = [sum(row["bytes"] for row in told["runs"] + told["datasets"]) for told in (disk, after)]
    assert (result["runs"], result["datasets"], result["bytes"]) == (2, 2, sizes[0] - sizes[1])
    assert load_report(latest) and load_report(neighbour)
    assert load_files(county, **town(tmp_path, 4)).comparisons["ali_msag"]["new"] == 0


def test_a_shared_original_stays_until_its_last_dataset_goes(county):
    load(county, ROAD, POINT, tn("1 MAIN ST"))
    roads, points = (county.datasets.get(kind=kind) for kind in ("centerlines", "points"))
    assert points.originals == roads.originals and points.originals[0].startswith(roads.folder)
    load(county, ROAD)
    prune(county, 2)
    with open_original(points)[1] as original:
        assert original.read()
    assert list(file_store.files_in(roads.folder)) == points.originals
    load(county, POINT)
    prune(county, 3)
    assert disk_of(roads) == 0


def test_every_route_meets_a_pruned_run_plainly(cast, client_for, monkeypatch):
    for _ in range(2):
        load(cast.county, ROAD, tn("1 MAIN ST"), tn("3 MIAN ST"))
    old = cast.county.runs.last()
    monkeypatch.setitem(PARAMETERS, "run_number", lambda cast: 1)
    monkeypatch.setitem(PARAMETERS, "dataset_id", lambda cast: old.datasets.get(kind="centerlines").pk)
    urls = {name: url_of(cast, name, parameters) for name, parameters in ROUTES if "slug" in parameters}
    client, query = client_for(cast.admin), "?run=1&q=1+MAIN+ST&comparison=ali_centerline"

    def visit():
        answers = {name: client.get(url + query) for name, url in urls.items()}
        batch = {"addresses": [{"address": "1 MAIN ST"}]}
        return answers | {"api:match": client.post(f"{urls['api:match']}?run=1", batch, "application/json")}

    before = visit()  # which fills the caches
    prune(cast.county, 2)
    after = visit()
    gone = {name for name in urls if after[name].status_code != before[name].status_code}
    pages = {"results", "results-download", "run-download", "dataset-original", "lookup"}
    assert gone >= {*pages, *(f"api:{name}" for name in pages), "api:match", "map-streets", "map-failures"}
    for name in gone:
        assert after[name].status_code == 410 and "was pruned on" in after[name].text, name
    assert "were deleted on" in after["dashboard"].text and "Pruned on" in after["dataset"].text


def test_a_reader_that_pruning_overtakes_is_told_so_and_a_lost_file_is_named(county, tmp_path):
    stale, latest = (load_files(county, **town(tmp_path, month)) for month in (1, 2))
    prune(county, 2)
    with pytest.raises(Pruned):
        load_report(stale)
    file_store.delete_folder(latest.folder)
    with pytest.raises(InputError, match="is missing.*MSAGSYNC_STORAGE"):
        load_report(latest)


def test_pruning_that_was_cut_short_is_finished_by_a_retry(county, tmp_path, monkeypatch):
    old, _ = (load_files(county, **town(tmp_path, month)) for month in (1, 2))
    with monkeypatch.context() as broken:
        broken.setattr(default_storage, "delete", None)
        job = prune(county, 2)
    assert job.state == "failed" and disk_of(old)
    retry(job)
    run_all_waiting_jobs()
    assert (disk_of(old), old.failures.count()) == (0, 0)


def test_only_a_coordinator_prunes_and_never_the_latest(
    county, coordinator, editor, api_for, client_for, tmp_path
):
    assert "no earlier run" in api_for(coordinator).post(f"{API}prune/", {"before": 2}).json()["detail"]
    for month in (1, 2):
        load_files(county, **town(tmp_path, month))
    assert api_for(editor).post(f"{API}prune/", {"before": 2}).status_code == 403
    for before in (3, 1, -1, 10**30, "all"):
        assert api_for(coordinator).post(f"{API}prune/", {"before": before}).status_code == 400
    client = client_for(coordinator)
    assert client.post("/j/county/disk/", {"before": 2}).context["form"].errors.keys() == {"sure"}
    assert not county.jobs.filter(kind="prune").exists()
    job_page = client.post("/j/county/disk/", {"before": 2, "sure": "on"}).url
    run_all_waiting_jobs()
    assert [bool(run.pruned_at) for run, *_ in client.get(job_page, follow=True).context["runs"]] == [
        False,
        True,
    ]
