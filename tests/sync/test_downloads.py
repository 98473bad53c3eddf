"""The MSAG from the GIS, differences and the submission package, as downloads."""

import hashlib
import re
from contextlib import closing
from datetime import timedelta
from html import unescape
from io import BytesIO
from zipfile import ZipFile

import psycopg
import pytest
from django.utils import timezone

from msagsync.cli import main
from sync.accounts.jurisdictions import change_jurisdiction
from sync.backup.archive import open_backup
from sync.backup.create import write_backup
from sync.downloads.store import discard_old_downloads
from sync.jobs import retry
from sync.jobs.queue import run_all_waiting_jobs
from sync.models import Download
from sync.runs.create_run import latest_run
from sync.runs.prune import start_pruning
from sync.storage import file_store
from sync.storage.locks import lock
from tests.gistools.validate.conforming_database import Database
from tests.support import servers
from tests.support.builder import msag, point, road, tn
from tests.support.change_requests import rows_of
from tests.support.datasets import DEMO, load, load_demo, load_files
from tests.support.downloads import HERE, finished, made, some_download
from tests.support.remote import Remote, add_coordinator

MAIN = road("MAIN ST", (1, 99), (2, 98))
PAGE = "/j/county/downloads/"


@pytest.fixture
def api(api_for, editor):
    return api_for(editor)


def refusal(api, kind, **body):
    response = api.post(f"{HERE}/downloads/{kind}/", body)
    assert response.status_code == 400
    return response.json()["detail"]


def version(county, kind, number):
    return county.datasets.get(kind=kind, number=number).pk


def stored():
    return list(file_store.files_in("downloads"))


def conforming(county, path, standard="oklahoma"):
    change_jurisdiction(county, None, settings={}, standard=standard)
    load_files(county, gis=Database(standard).write(path))
    run_all_waiting_jobs()


def test_the_msag_is_byte_for_byte_what_the_command_writes(county, api, tmp_path):
    load_demo(county)
    download, files = made(api, "geomsag", format="csv")
    given = DEMO / "month1"
    others = ["--msag", given / "msag.xlsx", "--ali", given / "ali.csv"]
    main(
        list(map(str, ["geomsag", given / "gis.gdb.zip", *others, "--out", tmp_path / "out/county-msag.csv"]))
    )
    assert files == {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert len(files) == len(download["figures"]) == 5


def test_the_msag_follows_the_settings_and_the_points(county, api):
    change_jurisdiction(county, None, settings={"excluded_communities": ["ROFF"]})
    theirs = msag("OAK ST", 1, 9, community="ROFF")
    load(county, road("MAIN ST", (1, 99), valid_l="N"), point("7 MAIN ST"), theirs)
    rows = rows_of(made(api, "geomsag")[1]["county-msag.changes.xlsx"])
    assert [(row["Action"], row["Low"], row["High"]) for row in rows] == [("Insert", "7", "7")]


def test_a_map_with_no_esn_gives_its_msag_and_says_why_there_are_no_changes(county, api):
    load(county, road("MAIN ST", (1, 99), esn=""), msag("MAIN ST", 1, 99))
    download, files = made(api, "geomsag", format="nena")
    assert "county-msag.txt" in files and "county-msag.changes.txt" not in files
    assert "cannot be compared" in download["notices"][-1]


def test_an_msag_that_cannot_be_made_says_why_and_stores_nothing(county, api):
    assert "Import the centerlines first" in refusal(api, "geomsag")
    load(county, road("MAIN ST", (1, 99), esn=123456))
    assert "does not fit the NENA 2.1 format" in finished(api, "geomsag", format="nena")["error"]
    assert not stored() and not Download.with_drafts.exists()


def test_a_difference_is_from_the_version_before_unless_another_is_named(county, api):
    for high in (9, 19, 29):
        load(county, msag("MAIN ST", 1, high))
    for old, was in ((None, "19"), (version(county, "msag", 1), "9")):
        (line,) = rows_of(
            made(api, "difference", new=version(county, "msag", 3), old=old)[1]["differences.csv"]
        )
        assert (line["field"], line["old"], line["new"]) == ("high", was, "29")


def test_a_difference_of_gis_is_what_the_command_finds(county, api, tmp_path):
    for month in (1, 2):
        load_files(county, gis=DEMO / f"month{month}/gis.gdb.zip")
    download, files = made(api, "difference", new=version(county, "points", 2))
    told = [figure.split(":")[0] for figure in download["figures"]]
    assert told[0] == "In all layers" and {"RoadCenterLine", "SiteStructureAddressPoint"} <= set(told)
    main(
        [
            "diff",
            *(str(DEMO / f"month{month}/gis.gdb.zip") for month in (1, 2)),
            "--out",
            str(tmp_path / "out"),
        ]
    )
    assert files["differences.csv"] == (tmp_path / "out/differences.csv").read_bytes()
    assert rows_of(files["differences.csv"]) and "differences.gpkg" in files


def test_a_difference_needs_two_whole_versions_of_one_kind_from_this_jurisdiction(
    county, other, coordinator, api
):
    for number in (1, 2):
        load(county, MAIN, tn(f"{number} MAIN ST"))
    load(other, tn("1 MAIN ST"))
    first, second = version(county, "ali", 1), version(county, "ali", 2)
    assert "is the first version" in refusal(api, "difference", new=first)
    assert "of the same dataset" in refusal(
        api, "difference", new=second, old=version(county, "centerlines", 1)
    )
    assert "no dataset" in refusal(api, "difference", new=second, old=version(other, "ali", 1))
    assert "no dataset" in refusal(api, "difference", new=10**30)
    assert "chosen twice" in refusal(api, "difference", new=second, old=second)
    start_pruning(county, coordinator, 2)
    assert "was pruned" in finished(api, "difference", new=second)["error"]
    assert api.post(f"{HERE}/downloads/difference/", {"new": second}).status_code == 410


def test_the_package_has_the_geodatabase_true_checksums_and_the_last_contact(county, api, tmp_path):
    conforming(county, tmp_path / "county.gpkg")
    made(api, "package", organization="Boone 911")
    download, files = made(api, "package", phone="555-0100")
    sums = dict(reversed(line.split("  ")) for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert any(".gdb/" in name for name in files)
    assert any(b"Boone 911" in text and b"555-0100" in text for name, text in files.items() if ".xml" in name)
    assert download["figures"][0].startswith("Ready") and "address" in download["notices"][-1]
    assert "ZIP code" in refusal(api, "package", address="Main Street")


def test_the_package_needs_a_standard_and_gis(county, api):
    assert "without a GIS standard" in refusal(api, "package")
    change_jurisdiction(county, None, settings={}, standard="iowa")
    assert "until the GIS is imported" in refusal(api, "package")


def test_approved_exceptions_do_not_let_a_critical_finding_into_a_package(
    county, api_for, client_for, coordinator, tmp_path
):
    api, database = api_for(coordinator), Database("oklahoma")
    database.add("centerlines")
    change_jurisdiction(county, None, settings={}, standard="oklahoma")
    load(county, tn("151 MAIN"))
    load_files(county, gis=database.write(tmp_path / "county.gpkg"))
    # Until the validation has run, only the job can tell.
    assert "critical findings: " in finished(api, "package")["error"]
    assert "Correct the GIS" in refusal(api, "package")
    for item in latest_run(county).items.filter(comparison="gis"):
        api.post(f"{HERE}/decisions/", {"items": [item.key], "kind": "exception", "reason": "Known"})
    assert api.get(f"{HERE}/validation/").json()["ready"]
    assert "the state sees only the data" in refusal(api, "package")
    client = client_for(coordinator)
    link = re.search(r'href="([^"]*)">See the findings', client.get(PAGE).text)[1]
    assert latest_run(county).items.filter(severity="critical")[0].key in client.get(unescape(link)).text
    assert not stored()


def test_a_download_goes_when_it_is_made_again_or_expires_but_not_during_a_backup(county, api):
    load(county, MAIN)
    first, other, second = (made(api, "geomsag", format=form)[0] for form in ("csv", "xlsx", "csv"))
    assert api.get(f"{HERE}/downloads/").json()["results"] == [second, other]
    assert second["file_name"] != other["file_name"]
    assert api.get(f"{HERE}/downloads/{first['number']}/file/").status_code == 404
    county.downloads.filter(number=other["number"]).update(created_at=timezone.now() - timedelta(days=31))
    with lock("pruning"):
        discard_old_downloads()
        assert len(stored()) == 2
    discard_old_downloads()
    assert stored() == [Download.with_drafts.get(number=second["number"]).path]
    assert Download.with_drafts.count() == 1


def test_a_job_that_died_leaves_nothing_behind_when_it_is_tried_again(county, api):
    load(county, MAIN)
    number = made(api, "geomsag")[0]["number"]
    Download.objects.filter(pk=some_download(county, "half made").pk).update(number=None)
    county.jobs.filter(pk=number).update(state="failed")
    retry(county.jobs.get(pk=number))
    run_all_waiting_jobs()
    assert county.jobs.get(pk=number).result["download"] == number
    assert stored() == [Download.with_drafts.get().path]


def test_a_backup_holds_the_downloads(transactional_db, county, tmp_path):
    download = some_download(county, "kept")
    write_backup(tmp_path / "site.backup")
    with open_backup(tmp_path / "site.backup") as backup:
        assert download.path in backup.files
        assert len(list(backup.rows("sync_download"))) == 1


def test_the_disk_page_counts_every_stored_file(county, coordinator, api_for, client_for, tmp_path):
    conforming(county, tmp_path / "county.gpkg")
    api = api_for(coordinator)
    download, disk = made(api, "geomsag")[0], api.get(f"{HERE}/disk/").json()
    assert disk["downloads"][0]["bytes"] == download["bytes"] and disk["validations"][0]["bytes"]
    page = client_for(coordinator).get("/j/county/disk/")
    listed = sum(row["bytes"] for rows in disk.values() for row in rows)
    assert page.context["total"] == listed == file_store.folder_size("")
    assert download["title"] in page.text and "Validation 1" in page.text


def test_a_viewer_gets_what_an_editor_made_and_sees_when_it_is_outdated(county, api, viewer, client_for):
    load(county, MAIN)
    number, client = made(api, "geomsag")[0]["number"], client_for(viewer)
    assert client.get(f"{PAGE}{number}/file/").getvalue().startswith(b"PK")
    assert "Build the MSAG" not in (text := client.get(PAGE).text) and "Newer data" not in text
    load(county, road("ELM ST", (1, 9)))
    assert "Newer data" in client.get(PAGE).text


def test_an_editor_makes_each_from_the_pages(page, county, editor, tmp_path):
    conforming(county, tmp_path / "county.gpkg")
    for high in (9, 19):
        load(county, msag("MAIN ST", 1, high))
    page.sign_in(editor)

    def press(button):
        page.get_by_role("button", name=button).click()
        with page.expect_download(timeout=90_000) as download:
            page.get_by_role("status").get_by_role("link").click(timeout=90_000)
        with ZipFile(download.value.path()) as archive:
            return archive.namelist()

    dataset = f"/j/county/imports/datasets/{version(county, 'msag', 2)}/"
    page.goto(dataset)
    assert "differences.xlsx" in press("Find the difference")
    page.get_by_label("NENA 2.1", exact=True).check()
    assert "county-msag.txt" in press("Build the MSAG")
    page.get_by_text("Contact in the metadata").click()
    page.get_by_label("Address").fill("Main Street")
    page.get_by_role("button", name="Create the package").click()
    assert "ZIP code" in page.get_by_role("alert").inner_text()
    page.get_by_label("Address").fill("1 Main St, Ada, OK 74820")
    assert "SHA256SUMS" in press("Create the package")
    page.goto(dataset)
    assert page.get_by_role("link", name="Download the difference").is_visible()


def test_a_worker_with_a_home_of_its_own_makes_each_download(fresh, own_postgres, tmp_path):
    port, home = servers.free_port(), tmp_path / "worker"
    fresh.env |= {
        "DATABASE_URL": own_postgres.new_database(),
        "CELERY_BROKER_URL": f"redis://127.0.0.1:{port}/0",
        "MSAGSYNC_STORAGE": str(tmp_path / "shared"),
    }
    token, gis = add_coordinator(fresh), Database("nena").write(tmp_path / "county.gpkg")
    with servers.redis(port):
        remote = Remote(fresh.serve().url, token)
        fresh.start("worker", MSAGSYNC_HOME=str(home))
        for _ in range(2):
            remote.load({"gis": gis})
        with psycopg.connect(fresh.env["DATABASE_URL"]) as connection:
            connection.execute("UPDATE sync_jurisdiction SET standard = 'nena'")
        newest = {"new": remote.get("datasets/?kind=centerlines")["results"][0]["id"]}
        for kind, body, member in (
            ("geomsag", {}, "county-msag.xlsx"),
            ("difference", newest, "differences.csv"),
            ("package", {}, "SHA256SUMS"),
        ):
            job = remote.finished(remote.ask("POST", f"downloads/{kind}/", body))
            assert job["state"] == "succeeded", job["error"]
            with closing(remote.connect()) as site:
                site.request("GET", f"{HERE}/downloads/{job['id']}/file/", headers=remote.headers)
                assert member in ZipFile(BytesIO(site.getresponse().read())).namelist()
    assert len(list((tmp_path / "shared").rglob("download.zip"))) == 3
    assert not list(home.rglob("*.zip"))


def test_an_unknown_kind_is_refused_and_not_an_empty_list(api_for, viewer):
    assert api_for(viewer).get(f"{HERE}/downloads/?kind=packages").status_code == 400
