import csv
import io
import shutil
import subprocess
from datetime import date

import openpyxl
import pytest

from tests.conftest import missing
from tests.review.support import FILLED, J, as_xlsx, filled_in, preview
from tests.support.builder import road, tn
from tests.support.change_requests import correct
from tests.support.datasets import load

NUMBERS = ["1 MAGNOLA ST", "3 MAGNOLA ST", "5 OLD MILL RD", "7 PEÑA LN", "9 =QUARRY RD"]


def load_month(county, street="MAGNOLIA ST", numbers=NUMBERS):
    return load(county, road(street, (1, 99), (2, 98)), road("OAK AVE", (1, 99), (2, 98)), *map(tn, numbers))


@pytest.fixture
def api(county, coordinator, api_for):
    load_month(county)
    return api_for(coordinator)


def as_csv(rows, encoding="utf-8", **dialect):
    csv.writer(file := io.StringIO(), **dialect).writerows(rows)
    return file.getvalue().encode(encoding, "replace")


def apply(api, seen):
    return api.post(f"{J}spreadsheet/apply/", {"ticket": seen["ticket"]})


def decided(seen):
    return [(each["item"], each["summary"], each["records"]) for each in seen["decisions"]]


def test_the_workbook_follows_the_filter_and_has_a_drop_down(api):
    book = openpyxl.load_workbook(io.BytesIO(api.get(f"{J}spreadsheet/?q=magnola").getvalue()))
    (row,) = list(book["Queue"].values)[1:]
    assert book.sheetnames == ["Queue", "Instructions"]
    assert "MAGNOLIA ST" in row[2]
    assert "accept 2" in book["Queue"].data_validations.dataValidation[0].formula1


def test_a_preview_changes_nothing_and_its_batch_applies_once_and_can_be_undone(api, county):
    seen = preview(api, as_xlsx(filled_in(api)))
    assert (len(seen["decisions"]), seen["skipped"], county.decisions.count()) == (4, [], 0)
    done = apply(api, seen).json()
    assert (decided(done), done["rates"]) == (decided(seen), seen["rates"])
    assert county.decisions.get(kind="exception").expires == date(2099, 3, 4)
    assert apply(api, seen).status_code == 400
    assert len(api.post(f"{J}batches/{done['batch']}/undo/").json()["undone"]) == 4


def test_a_rearranged_or_resaved_sheet_decides_the_same(api):
    book = filled_in(api)
    expected = decided(preview(api, as_xlsx(book)))
    header, *rows = book["Queue"].values
    book["Queue"].row_dimensions[2].hidden = True
    for content in (
        as_xlsx(book),
        as_csv([header, *reversed(rows), rows[0]]),
        as_csv([row[::-1] for row in (header, *rows)], "utf-16", delimiter="\t"),
        as_csv([["My notes"], [], header, *rows], "cp1252", delimiter=";"),
        as_csv([row[4:] for row in (header, *rows)]),
    ):
        assert decided(preview(api, content)) == expected
    total = [12 if name == "New number" else "" for name in header]
    assert preview(api, as_csv([header, *rows, total]))["skipped"] == []
    assert decided(preview(api, as_csv([header, *rows[1:]]))) == expected[1:]


@pytest.mark.parametrize("extension", ["xlsx", "ods", "csv"])
def test_a_sheet_saved_by_libreoffice_decides_the_same(api, tmp_path, extension):
    office = shutil.which("soffice") or missing("needs LibreOffice: apt-get install libreoffice-calc")
    (tmp_path / "queue.xlsx").write_bytes(content := as_xlsx(filled_in(api)))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", extension, "--outdir", "saved", "queue.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    saved = preview(api, (tmp_path / "saved" / f"queue.{extension}").read_bytes())
    assert decided(saved) == decided(preview(api, content))


def test_each_bad_row_is_named_with_its_fix_and_the_rest_go_ahead(api):
    for cells, fix in [
        ({"Decision": "yes"}, "Choose one of accept"),
        ({"Note": "ask"}, "The Decision cell is empty"),
        ({"Decision": "accept", "New street": "OAK AVE"}, "Clear the cell, or choose “correct”"),
        ({"Decision": "accept 3"}, "no Suggestion 3"),
        ({"Decision": "accept", "Suggestion 1": "Change it to OAK AVE"}, "was edited"),
        ({"Decision": "accept", "Version": None}, "Version cell is missing"),
        ({"Decision": "accept", "ID": "1.2E+15"}, "restore it"),
        ({"Decision": "correct"}, "needs at least one value"),
        ({"Decision": "correct", "New number": "abc"}, "not a house number"),
        ({"Decision": "except"}, "needs a reason"),
        ({"Decision": "except", "Code": "nope"}, "is not an exception code"),
        ({"Decision": "except", "Code": "test", "Expires": "soon"}, "Enter a date such as"),
    ]:
        seen = preview(api, as_xlsx(filled_in(api, FILLED | {"MAGNOLA": cells})))
        assert [(each["row"], fix in each["why"]) for each in seen["skipped"]] == [(2, True)], cells
        assert len(seen["decisions"]) == 3


def test_two_rows_that_disagree_on_an_item_are_both_skipped(api):
    header, first, *_ = filled_in(api)["Queue"].values
    seen = preview(api, as_csv([header, first, ["alias" if cell == "accept" else cell for cell in first]]))
    assert ([each["row"] for each in seen["skipped"]], seen["ticket"]) == ([2, 3], None)


@pytest.mark.parametrize(
    ("month", "why"),
    [
        ({"street": "MAGNOLLA ST"}, "Suggestion 1 has changed"),
        ({"numbers": [*NUMBERS, "5 MAGNOLA ST"]}, "now has 3 open records"),
    ],
)
def test_accept_means_what_the_person_saw(api, county, month, why):
    content = as_xlsx(filled_in(api))
    load_month(county, **month)
    seen = preview(api, content)
    assert [why in each["why"] for each in seen["skipped"]] == [True]
    assert len(seen["decisions"]) == 3


def test_nothing_is_applied_if_the_queue_changed_or_the_preview_is_anothers(api, county, editor, api_for):
    seen = preview(api, as_xlsx(filled_in(api)))
    assert "not yours" in apply(api_for(editor), seen).json()["detail"]
    correct(editor, "MAGNOLA")
    assert "Row 2: This item was already decided by editor" in apply(api, seen).json()["detail"]
    assert county.decisions.count() == 1


def test_a_file_that_is_no_filled_in_queue_is_refused(api):
    for content, why in [
        (b"", "is empty"),
        (b"a,b\n1,2\n", "no sheet with the columns"),
        (b"ID,Decision,Decision\nx,accept,alias\n", "Delete all but one"),
        (as_xlsx(filled_in(api, {})), "nothing in its Decision column"),
        (as_xlsx(filled_in(api))[:900], "incomplete"),
    ]:
        assert why in preview(api, content)["detail"]


def test_the_round_trip_works_in_a_browser(page, api, county, editor, tmp_path):
    page.sign_in(editor)
    page.goto("/j/county/queue/?status=open")
    page.get_by_role("link", name="Spreadsheet").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download 4 items").click()
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    book["Queue"]["E2"] = "accept"
    book.save(tmp_path / "filled.xlsx")
    page.get_by_label("Filled-in sheet").set_input_files(tmp_path / "filled.xlsx")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Apply 1 decision").click()
    page.get_by_role("button", name="Undo the batch").wait_for()
    assert county.decisions.get().state == "active"
