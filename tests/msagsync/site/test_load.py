"""`msagsync load` and `msagsync demo`, and whole imports through real processes."""

import csv
import json
import re

import pytest
from django.contrib.auth.models import User

from msagsync.cli import main
from msagsync.console.loader import print_run_rates
from sync.accounts.permissions import is_demo, jurisdictions_for
from sync.models import Dataset, Jurisdiction, Member
from tests.fileio.readers.support import ALI, MSAG, save
from tests.support import builder, servers
from tests.support import datasets as loading
from tests.support.datasets import DEMO
from tests.support.scripted_job import wait_until
from tests.support.uploads import confirm, files_holding, upload

QUAD = [["QUAD", *MSAG[0][1:]], *MSAG[1:]]


def flags(**files):
    return [word for name, path in files.items() for word in (f"--{name}", str(path))]


@pytest.fixture
def small(tmp_path):
    """An MSAG and an ALI that agree."""
    return flags(msag=save(tmp_path / "msag.csv", MSAG), ali=save(tmp_path / "ali.csv", ALI[:2]))


@pytest.fixture
def cambridge(shared):
    folder = shared / "data" / "cambridge" / "prepared"
    return {"msag": folder / "msag.xlsx", "ali": folder / "ali.xlsx", "gis": folder / "gis.gpkg"}


CAMBRIDGE_NAMES = [f"SUBSCRIBER {digit}" for digit in range(10)]


def test_cambridge_through_the_pages_gives_the_figures_of_check_and_stores_no_name(
    cambridge, client_for, editor, county, settings, tmp_path
):
    client = client_for(editor)
    staged = upload(client, **cambridge)
    assert files_holding(CAMBRIDGE_NAMES, settings.MEDIA_ROOT, settings.HOME) == []
    confirm(client, staged)
    assert main(["check", *flags(**cambridge, out=tmp_path / "out"), "--format", "csv"]) == 1
    checked, run = json.loads((tmp_path / "out" / "summary.json").read_bytes()), county.runs.get()
    assert len(checked["comparisons"]) == 7
    for name, figures in checked["comparisons"].items():
        assert {key: run.comparisons[name][key] for key in figures} == figures
    assert run.summary["inputs"] == checked["inputs"]
    assert files_holding(CAMBRIDGE_NAMES, settings.MEDIA_ROOT, settings.HOME) == []
    assert files_holding(CAMBRIDGE_NAMES, cambridge["ali"].parent)  # the search can find them


def test_load_makes_the_store_and_keeps_no_name_of_cambridge(fresh, cambridge):
    status, printed = fresh.run("load", "cambridge", *flags(**cambridge))
    assert (status, "Not passed" in printed) == (1, True), printed
    assert "SUBSCRIBER" not in printed
    assert files_holding(CAMBRIDGE_NAMES, fresh.env["MSAGSYNC_HOME"]) == []


def test_load_works_beside_serve(processes, small, county):
    processes.serve()
    status, printed = processes.run("load", "county", *small)
    assert (status, county.runs.count()) == (0, 1), printed


def test_load_goes_through_redis_and_a_worker(processes, small, county):
    port = servers.free_port()
    processes.env["CELERY_BROKER_URL"] = f"redis://127.0.0.1:{port}/0"
    with servers.redis(port):
        loading = processes.start("load", "county", *small)
        wait_until(county.jobs.filter(state="queued").exists)
        assert not county.datasets.exists()
        processes.start("worker")
        assert loading.wait(120) == 0, loading.printed()
    assert county.runs.count() == 1


def test_load_remembers_the_mapping_warns_and_goes_on(transactional_db, county, tmp_path, capsys):
    msag, mapping = save(tmp_path / "m.csv", QUAD), save(tmp_path / "map.ini", "[msag]\npre_dir = QUAD")
    assert main(["load", "county", *flags(msag=msag, mapping=mapping)]) == 1
    assert "nothing to compare" in capsys.readouterr().out
    assert main(["load", "County", *flags(msag=msag, ali=save(tmp_path / "a.csv", ALI[:2]))]) == 0
    assert "Warning: MSAG: m.csv is identical" in capsys.readouterr().out
    assert main(["load", "county", *flags(msag=save(msag, MSAG))]) == 0
    assert "no longer fits" in capsys.readouterr().out
    assert main(["load", "county", *flags(msag=msag, mapping=mapping)]) == 2  # one that is given must fit
    assert main(["load", "county", *flags(ali=save(tmp_path / "a.csv", ALI))]) == 1


def test_bad_input_to_load_leaves_nothing(transactional_db, small, tmp_path, settings):
    assert main(["load", "new", *small, *flags(gis=tmp_path / "absent.gpkg")]) == 2
    assert main(["load", "new", *flags(msag=tmp_path / "ali.csv")]) == 2
    assert main(["load", "new county", *small]) == main(["load", "new"]) == 2
    assert (Jurisdiction.objects.count(), Dataset.with_drafts.count()) == (2, 0)
    assert not settings.MEDIA_ROOT.exists()


def test_the_demo_repeats_without_new_runs_and_opens_nothing_real(processes, county):
    real = User.objects.create_user("demo", password="unchanged")
    Member.objects.create(jurisdiction=county, user=real, role="viewer")
    for _ in range(2):
        demo = processes.start("demo", "--port", "0")
        wait_until(lambda: "Serving at" in demo.printed() or demo.poll() is not None)  # noqa: B023
        processes.stop()
        signing_in = re.search(r"Sign in as (\w+), with the password: (\S+)", demo.printed())
        assert signing_in, demo.printed()
        user = User.objects.get(username=signing_in[1])
        assert (user.username, user.check_password(signing_in[2])) == ("demo2", True)
        [only] = jurisdictions_for(user)
        assert only.role == "coordinator" and is_demo(user)
        assert (only.name, only.runs.count()) == ("Sample County (made up)", 2)
    assert User.objects.get(pk=real.pk).check_password("unchanged")


def test_the_demo_leaves_a_real_jurisdiction_of_its_name_alone(transactional_db, capsys):
    real = Jurisdiction.objects.create(slug="demo", name="Demopolis")
    assert main(["demo", "--port", "0"]) == 2
    assert "Demopolis already uses it" in capsys.readouterr().err
    assert not real.datasets.exists()


def test_in_chromium_from_sign_in_through_a_corrected_mapping_to_an_export(page, editor, county, tmp_path):
    month = DEMO / "month1"
    ali = save(tmp_path / "ali.csv", (month / "ali.csv").read_bytes().replace(b",DIR,", b",QUAD,", 1))
    page.sign_in(editor)
    page.goto("/j/county/imports/")
    page.get_by_label("MSAG", exact=True).set_input_files(month / "msag.xlsx")
    page.get_by_label("GIS", exact=True).set_input_files(month / "gis.gdb.zip")
    dropped = page.evaluate_handle(
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'ali.csv')); return d }",
        ali.read_text(encoding="utf-8"),
    )
    page.get_by_text("Use an ALI extract or a TN list").dispatch_event("drop", {"dataTransfer": dropped})
    page.get_by_role("button", name="Upload and preview").click()
    assert page.get_by_role("button", name="Import", exact=True).is_disabled()
    page.get_by_label("ALI: QUAD").select_option("pre_dir")
    page.get_by_role("button", name="Apply changes").click()
    page.get_by_role("button", name="Import", exact=True).click()
    page.wait_for_url(re.compile(r"/j/county/$"), timeout=90_000)
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV", exact=True).first.click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) in {figures["total"] for figures in county.runs.get().comparisons.values()}
    assert county.datasets.get(kind="ali").mapping == {"ali": {"pre_dir": "QUAD"}}
    assert [each.mapping for each in county.datasets.exclude(kind="ali")] == [{}] * 3


def test_with_no_eligible_record_the_verdict_says_so(county, capsys):
    run = loading.load(
        county, builder.road("MAIN ST", (1, 9)), builder.tn("1 MAIN ST", class_of_service="WPH2")
    )
    assert not print_run_rates(run)
    assert "Not passed: no record is eligible in ALI to centerlines." in capsys.readouterr().out
