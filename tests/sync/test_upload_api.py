import json

import pytest

from sync.jobs.queue import run_all_waiting_jobs
from sync.models import Upload
from tests.fileio.readers.support import ALI, MSAG, text
from tests.support.uploads import sent

API = "/api/v1/jurisdictions/county"
QUAD = [["QUAD", *MSAG[0][1:]], *MSAG[1:]]


@pytest.fixture
def api(api_for, editor):
    return api_for(editor)


def create(api, **fields):
    return api.post(f"{API}/uploads/", fields, format="multipart")


def test_one_request_imports(api, county):
    mapping = json.dumps({"msag": {"pre_dir": "QUAD"}})
    made = create(api, msag=sent(QUAD), ali=sent(ALI), mapping=mapping, confirm="true")
    assert made.status_code == 201, made.text
    run_all_waiting_jobs()
    assert api.get(f"{API}/uploads/{made.data['id']}/").data["job"]["result"]["run"] == 1
    datasets = {each["kind"]: each for each in api.get(f"{API}/datasets/").data["results"]}
    assert datasets["ali"]["tables"][0]["dropped"] == ["CUSTOMER NAME"]
    assert (datasets["msag"]["version"], datasets["ali"]["has_original"]) == (1, False)
    assert api.get(f"{API}/datasets/{datasets['msag']['id']}/original/").getvalue() == text(QUAD).encode()
    assert api.get(f"{API}/datasets/{datasets['ali']['id']}/original/").status_code == 404


def test_an_upload_is_read_corrected_and_confirmed_once(api):
    made = create(api, msag=sent(QUAD)).data
    url, table = f"{API}/uploads/{made['id']}/", made["tables"][0]
    assert (table["questions"][0]["header"], table["first_rows"][0]["STREET"]) == ("QUAD", "MAIN ST")
    assert api.post(f"{url}confirm/").status_code == 400
    assert api.patch(url, {"mapping": {"msag": {"pre_dir": "NOPE"}}}).status_code == 400
    assert api.patch(url, {"mapping": {"msag": {"ignore": ["QUAD"]}}}).data["ready"]
    assert api.post(f"{url}confirm/").data["id"] == api.post(f"{url}confirm/").data["id"]
    assert api.patch(url, {"mapping": {"msag": {}}}).status_code == api.delete(url).status_code == 400


def test_an_upload_can_be_deleted(api):
    url = f"{API}/uploads/{create(api, ali=sent(ALI)).data['id']}/"
    assert (api.delete(url).status_code, api.get(url).status_code) == (204, 404)


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ({"confirm": "true"}, "may be pre_dir"),
        ({"mapping": "[1]"}, "object of sections"),
        ({"mapping": '{"msag": {"stret": "A"}}'}, "Did you mean street"),
        ({"mapping": '{"msag": {"street": "NOPE", "ignore": 3}}'}, "has no column"),
        ({"alli": sent(ALI)}, "This field is not known"),
        ({"ali": [sent(ALI), sent(ALI)]}, "Upload only one file"),
        ({"ali": sent([])}, "is empty"),
    ],
)
def test_a_refused_upload_leaves_nothing(api, fields, told):
    response = create(api, msag=sent(QUAD), **fields)
    assert (response.status_code, Upload.objects.count()) == (400, 0)
    assert told in response.text


def test_a_column_with_the_communities_of_a_file_given_with_it_or_before_is_a_question(api):
    ali = [["HOUSE", "STREET", "K9"], ["12", "MAIN ST", "ADA"]]
    together = create(api, msag=sent(MSAG), ali=sent(ali)).data
    assert together["tables"][1]["questions"] == [{"header": "K9", "choices": ["community"]}]
    assert create(api, ali=sent(ali)).data["ready"]
    create(api, msag=sent(MSAG), confirm="true")
    run_all_waiting_jobs()
    assert not create(api, ali=sent(ali)).data["ready"]


def test_a_town_after_the_address_is_settled_without_the_file(api):
    made = create(api, ali=sent([["ADDRESS", "ESN"], ['"12 MAIN ST, ROFF"', "101"]])).data
    assert "has a town after a comma" in made["problems"][0]
    mapping = {"mapping": {"ali": {"town": "community"}}}
    assert api.patch(f"{API}/uploads/{made['id']}/", mapping, format="json").data["ready"]
