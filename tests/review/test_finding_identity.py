"""An exception knows its finding by what the data says, never by the finding's message."""

import pytest

from gistools.validate import run as validation
from review.decisions import finding_identity
from sync.accounts.jurisdictions import change_jurisdiction
from sync.jobs.queue import run_all_waiting_jobs
from sync.runs import validations
from sync.runs.create_run import latest_run
from tests.support.datasets import load_files
from tests.support.validations import road, validated, write_ali

NAMELESS = (road("", 1, 99), road("", 51, 121))
HEADER = "FromAddr_L,ToAddr_L,FromAddr_R,ToAddr_R,St_Name,MSAGComm_L,MSAGComm_R,ESN_L,ESN_R"


def import_without_geometry(county, folder, *ranges):
    path = folder / f"roads{county.datasets.count()}.csv"
    rows = [f"{low},{high},0,0,MAIN,ADEL,ADEL,100,100" for low, high in ranges]
    path.write_text("\n".join([HEADER, *rows]), "utf-8")
    change_jurisdiction(county, None, settings={}, standard="iowa")
    load_files(county, gis=path, ali=write_ali(folder))
    run_all_waiting_jobs()


def open_findings(county):
    items = latest_run(county).items.filter(comparison="gis", open_records__gt=0)
    return {(item.outcome, item.open_records) for item in items}


@pytest.fixture
def except_all(county, api_for, coordinator):
    def make():
        keys = list(latest_run(county).items.filter(comparison="gis").values_list("key", flat=True))
        body = {"items": keys, "kind": "exception", "reason": "Known"}
        assert api_for(coordinator).post("/api/v1/jurisdictions/county/decisions/", body).status_code == 201
        assert open_findings(county) == set()

    return make


@pytest.fixture(params=["this release", "release 1"])
def reword(request, monkeypatch):
    """Until it is called, findings are stored as by that release. Then every message changes."""
    rows_of, lines = validations.finding_table, validation._lines
    if request.param == "release 1":
        monkeypatch.setattr(
            validations, "finding_table", lambda *args: rows_of(*args).drop_columns("details")
        )

    def now():
        monkeypatch.setattr(validations, "finding_table", rows_of)
        monkeypatch.setattr(validation, "_lines", lambda *args: lines(*args).assign(message="Other words."))

    return now


def test_exceptions_on_features_and_layers_outlast_new_wording(county, tmp_path, except_all, reword):
    validated(county, tmp_path, *NAMELESS)
    assert {"range-overlap", "field-missing", "layer-missing"} <= {
        check for check, _ in open_findings(county)
    }
    except_all()
    reword()
    for _ in range(2):
        run = validated(county, tmp_path, *NAMELESS)
        assert set(finding_identity.findings_of(run).table["message"]) == {"Other words."}
        assert open_findings(county) == set()


def test_a_new_feature_with_no_nguid_is_not_excepted(county, tmp_path, except_all, reword):
    validated(county, tmp_path, *NAMELESS)
    except_all()
    reword()
    validated(county, tmp_path, *NAMELESS, road("", 111, 131))
    assert ("range-overlap", 1) in open_findings(county)


def test_features_with_no_place_are_known_by_their_values(county, tmp_path, except_all, reword):
    import_without_geometry(county, tmp_path, (1, 99), (51, 121))
    except_all()
    reword()
    import_without_geometry(county, tmp_path, (51, 121), (1, 99))
    assert open_findings(county) == set()
    import_without_geometry(county, tmp_path, (201, 299), (251, 321), (1, 99), (51, 121))
    assert ("range-overlap", 2) in open_findings(county)


def test_more_features_with_no_place_than_were_excepted_leave_the_new_ones_open(
    county, tmp_path, except_all, reword
):
    import_without_geometry(county, tmp_path, (1, 99), (51, 121))
    except_all()
    reword()
    import_without_geometry(county, tmp_path, (1, 99), (51, 121), (201, 299), (251, 321))
    assert ("range-overlap", 2) in open_findings(county)
