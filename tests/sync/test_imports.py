"""The import pages."""

import os
import re
from datetime import timedelta
from pathlib import Path

import pytest
from django.utils import timezone

from sync.imports.uploads import discard_expired_uploads
from sync.jobs import retry
from sync.jobs.queue import run_all_waiting_jobs
from sync.models import Dataset, Job, Upload
from sync.runs.datasets import latest_datasets, load_table
from sync.storage.scratch import scratch_folder, sweep
from tests.fileio.readers.support import ALI, LINE, MSAG, POINT, ROAD, SPOT, layer, save, workbook
from tests.support.uploads import confirm, correct, files_holding, post_files, sent, upload

NAMES = ["ZEBEDEE", "YARROW"]
QUAD = [["QUAD", *MSAG[0][1:]], *MSAG[1:]]


@pytest.fixture
def client(client_for, editor):
    return client_for(editor)


@pytest.fixture
def stored(settings):
    return lambda: [path for path in Path(settings.MEDIA_ROOT).rglob("*") if path.is_file()]


def test_the_preview_shows_rows_and_fields_but_no_names_and_changes_nothing(client, county, settings):
    page = post_files(client, msag=MSAG, ali=ALI)
    assert "PEÑA RD" in page.text
    assert re.search(
        r'aria-label="ALI: HOUSE NUMBER"((?!</select>).)*value="number" selected', page.text, re.S
    )
    assert "Dropped: subscribers&#x27; names" in page.text
    assert NAMES[0] not in page.text
    assert files_holding(NAMES, settings.MEDIA_ROOT, settings.HOME) == []
    assert not county.datasets.exists()


def test_files_added_one_at_a_time_take_effect_together(client, county, editor, stored):
    staged = upload(client, msag=MSAG)
    post_files(client, staged.get_absolute_url(), ali=ALI)
    job = confirm(client, staged)
    assert county.runs.get().comparisons["ali_msag"]["rate"] == 50
    assert {dataset.created_by for dataset in county.datasets.all()} == {editor}
    assert client.get(job.get_absolute_url()).url == "/j/county/"
    assert not [path for path in stored() if "uploads" in path.parts]


def test_a_question_blocks_the_import_and_its_answer_is_remembered(client, county):
    staged = upload(client, msag=QUAD)
    assert "cannot be imported yet" in correct(client, staged, {"confirm": ""}).text
    assert "--mapping" not in staged.problems[0]
    correct(client, staged, {"msag-column1": "pre_dir", "confirm": ""})
    assert (staged.ready, staged.job) == (True, None)  # shown first
    confirm(client, staged)
    assert upload(client, msag=QUAD).tables[0]["columns"]["pre_dir"] == "QUAD"


@pytest.mark.parametrize(
    ("before", "choices"),
    [
        (QUAD, {"msag-column1": "pre_dir"}),
        (MSAG[1:], {"msag-header_row": "0", "msag-column1": "pre_dir", "msag-column2": "street"}),
    ],
)
def test_a_saved_mapping_that_no_longer_fits_is_dropped_with_a_notice(client, before, choices):
    staged = upload(client, msag=before)
    rest = {"msag-column3": "low", "msag-column4": "high", "msag-column5": "parity"}
    rest |= {"msag-column6": "community", "msag-column7": "esn", "msag": sent(before)}
    correct(client, staged, choices | rest)
    confirm(client, staged)
    again = upload(client, msag=MSAG)
    assert again.ready
    assert (again.tables[0]["rows"], again.tables[0]["columns"]["pre_dir"]) == (2, "DIR")
    assert "no longer fits" in again.tables[0]["notices"][0]


def test_a_layer_is_chosen_remembered_and_forgotten_once_renamed(client, county, tmp_path):
    for name in ("Roads_A", "Roads_B"):
        gis = layer(tmp_path / "gis.gpkg", ROAD, [LINE], name)
    staged = upload(client, gis=gis)
    assert "several layers" in staged.problems[0]
    correct(client, staged, {"centerlines-layer": "Roads_B"})
    confirm(client, staged)
    assert upload(client, gis=gis).tables[0]["raw"]["layer"] == "Roads_B"
    layer(tmp_path / "next.gpkg", POINT, [SPOT], "Addresses")
    renamed = upload(client, gis=layer(tmp_path / "next.gpkg", ROAD, [LINE], "Streets"))
    assert renamed.tables[0]["raw"]["layer"] == "Streets"
    assert "no longer fits" in renamed.tables[0]["notices"][0]


def test_an_alis_sheet_is_chosen_by_giving_the_file_again(client, tmp_path):
    book = workbook(tmp_path / "ali.xlsx", New=ALI, Old=[row[:-1] for row in ALI])
    staged = upload(client, ali=book)
    assert "Upload the file again" in correct(client, staged, {"ali-sheet": "New"}).text
    correct(client, staged, {"ali-sheet": "New", "ali": sent(book)})
    assert staged.ready


def test_an_ali_column_can_be_kept_or_ignored(client, county):
    staged = upload(client, ali=[[*ALI[0], "LOCATION"], *([*row, "REAR"] for row in ALI[1:])])
    correct(client, staged, {"ali-column8": "keep", "ali-column7": "ignore"})
    confirm(client, staged)
    table = load_table(county.datasets.get())
    assert list(table["extra:LOCATION"]) == ["REAR", "REAR"]
    assert "esn" not in table


@pytest.mark.parametrize(
    ("choices", "told"),
    [
        ({"msag-column1": "esn", "msag-column2": "esn"}, "two columns were chosen as ESN (esn)"),
        ({"msag-header_row": "top"}, "must be a row number"),
        ({"msag-encoding": "klingon"}, "is not a known encoding"),
    ],
)
def test_a_bad_correction_is_explained_and_changes_nothing(client, choices, told):
    staged = upload(client, msag=MSAG)
    assert told in correct(client, staged, choices).text
    assert (staged.ready, staged.mapping) == (True, {})


def test_a_shapefiles_loose_parts_and_a_table_of_points_go_together(client, county, tmp_path):
    layer(tmp_path / "roads.shp", ROAD, [LINE])
    points = [["Add_Number", "St_Name", "Longitude", "Latitude"], ["12", "Main", "-96.7", "34.7"]]
    staged = upload(client, centerlines=tuple(tmp_path.glob("roads.*")))
    post_files(client, staged.get_absolute_url(), points=points)
    confirm(client, staged)
    latest = latest_datasets(county)
    assert (latest["centerlines"].file, len(latest["centerlines"].originals)) == ("roads.shp", 5)
    assert load_table(latest["points"])["geometry"].notna().all()


def streets(*names):
    return [MSAG[0], *(["", name, "1", "9", "B", "ADA", "101"] for name in names)]


@pytest.mark.parametrize(
    ("now", "warned"),
    [
        (streets("ASH ST", "ELM ST", "OAK ST"), ["identical"]),
        (streets("ASH ST"), ["far fewer"]),
        (streets("ASH ST", "FIRST ST", "SECOND ST"), ["shares only 1 of"]),
        (streets("ASH STREET", "ELM STREET", "Oak Street", "YEW ST"), []),
    ],
)
def test_a_doubtful_file_is_warned_of_and_can_still_be_imported(client, county, now, warned):
    confirm(client, upload(client, msag=streets("ASH ST", "ELM ST", "OAK ST")))
    page = post_files(client, msag=now)
    assert len(page.context["upload"].warnings) == len(warned)
    assert all(words in page.text for words in warned)
    confirm(client, page.context["upload"])
    assert county.datasets.first().number == 2


HEADLESS = [[f"(555) 200-000{place}", *row[1:]] for place, row in enumerate(ALI[1:])]


@pytest.mark.parametrize("slot", ["msag", "gis", "centerlines", "points"])
@pytest.mark.parametrize(
    "rows",
    [
        ALI,
        HEADLESS,
        [["NAME", *ALI[0][2:]], *(row[1:] for row in ALI[1:])],
        [row[1:] for row in ALI],
        [row[1:] for row in ALI[1:]],
    ],
)
def test_an_ali_in_the_wrong_slot_leaves_no_name(client, settings, slot, rows):
    page = post_files(client, **{slot: rows})
    assert not any(name in page.text for name in NAMES)
    assert files_holding(NAMES, settings.MEDIA_ROOT, settings.HOME) == []


def test_one_unusable_file_leaves_nothing_of_the_others(client, settings, stored, tmp_path):
    page = post_files(client, msag=MSAG, ali=ALI, gis=save(tmp_path / "map.pdf", b"%PDF-1.7"))
    assert "map.pdf is a PDF" in page.text
    assert (Upload.objects.count(), stored(), list(settings.FILE_UPLOAD_TEMP_DIR.iterdir())) == (0, [], [])


def test_no_file_is_told_what_to_do(client):
    assert "Choose at least one file" in post_files(client).text


def test_an_upload_can_be_discarded_and_otherwise_expires(client, stored):
    first, old, fresh = (upload(client, msag=MSAG) for _ in range(3))
    client.post(f"{first.get_absolute_url()}discard/")
    Upload.objects.filter(pk=old.pk).update(created_at=timezone.now() - timedelta(hours=25))
    discard_expired_uploads()
    assert list(Upload.objects.all()) == [fresh]
    assert all(fresh.key.hex in path.parts for path in stored())


def test_a_job_killed_after_it_published_does_not_import_twice(client, county):
    job = confirm(client, upload(client, msag=MSAG, ali=ALI))
    Job.objects.update(state="failed")
    retry(job)
    run_all_waiting_jobs()
    assert (Job.objects.get().state, Dataset.with_drafts.count(), county.runs.count()) == ("succeeded", 2, 1)


def test_what_a_killed_server_was_reading_is_swept_but_not_what_is_being_read(settings):
    temporary = Path(settings.FILE_UPLOAD_TEMP_DIR)
    for name in ("upload-dead", "msagsync-unzipped"):
        (temporary / name).mkdir()
        save(temporary / name / "ali.csv", ALI)
    with scratch_folder() as alive:
        for lock in (save(temporary / "upload-dead.lock", ""), alive.with_suffix(".lock")):
            os.utime(lock, (0, 0))
        sweep()
        assert alive.exists()
        assert not (temporary / "upload-dead").exists()
    sweep()
    assert list(temporary.iterdir()) == []


def test_a_viewer_sees_the_history_only(client, client_for, viewer, county):
    assert "Ask an editor" in client_for(viewer).get("/j/county/imports/").text
    confirm(client, upload(client, msag=MSAG))
    staged = upload(client, ali=ALI)
    page = client_for(viewer).get("/j/county/imports/").text
    assert county.datasets.get().sha256 in page
    assert 'type="file"' not in page
    assert "ali.csv" not in page
    assert client_for(viewer).get(staged.get_absolute_url()).status_code == 403
    assert "O_E" in client_for(viewer).get(f"/j/county/imports/datasets/{county.datasets.get().pk}/").text


def test_a_header_that_a_database_cannot_store_is_cleaned(client):
    staged = upload(client, msag=[[*MSAG[0], "NO\0TE"], *([*row, "x"] for row in MSAG[1:])])
    assert staged.tables[0]["unused"] == ["NOTE"]
