"""The API's errors have a code for programs, and the schema lists every code."""

import pytest
from django.utils import timezone

from fileio import errors
from tests.support.builder import msag, tn
from tests.support.datasets import load

API = "/api/v1/jurisdictions/county"


@pytest.fixture
def api(api_for, editor):
    return api_for(editor)


def status_and_code(response):
    assert set(response.json()) == {"detail", "code"}
    return response.status_code, response.json()["code"]


def test_an_endpoint_s_error_has_its_code(api):
    assert status_and_code(api.post(f"{API}/runs/")) == (400, "not_available")
    assert status_and_code(api.get(f"{API}/lookup/")) == (400, "invalid_input")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        pytest.param("{", (400, "invalid_input"), id="broken"),
        pytest.param("[" * 40 + "]" * 40, (400, "limit_exceeded"), id="deep"),
        pytest.param(" " * 10_000_001, (413, "limit_exceeded"), id="large"),
    ],
)
def test_a_request_that_cannot_be_read_has_a_code(api, body, expected):
    assert (
        status_and_code(api.post("/api/v1/standardize/", body, content_type="application/json")) == expected
    )


def test_pruned_records_have_a_code(api, county):
    load(county, msag("MAIN ST", 1, 99), tn("1 MAIN ST"))
    county.runs.update(pruned_at=timezone.now())
    assert status_and_code(api.get(f"{API}/results/ali_msag/")) == (410, "pruned")


def test_the_schema_lists_every_code(api):
    description = api.get("/api/v1/schema/?format=json").json()["info"]["description"]
    codes = {each.code for each in vars(errors).values() if hasattr(each, "code")}
    assert {"invalid_input", "out_of_date", "pruned"} <= codes
    for code in (*codes, "limit_exceeded"):
        assert description.count(f"| `{code}` |") == 1
