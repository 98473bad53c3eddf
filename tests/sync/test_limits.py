import http.client
import json
import logging
import sys
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from fileio import limits
from sync.accounts.tokens import issue_token
from sync.models import Upload
from tests.fileio.readers.oversized import CASES
from tests.fileio.readers.support import MSAG
from tests.support.uploads import post_files, sent

UPLOADS = "/api/v1/jurisdictions/county/uploads/"
STANDARDIZE = "/api/v1/standardize/"
DEEP = "[" * 100_000


@pytest.mark.parametrize("name", ["corners.xlsx", "bomb.zip", "deep.geojson", "wide.csv"])
def test_the_pages_and_the_api_refuse_a_file_as_check_does(client_for, api_for, editor, tmp_path, name):
    slot, make, words = CASES[name]
    path = make(tmp_path / name)
    assert words in post_files(client_for(editor), **{slot: path}).text
    response = api_for(editor).post(UPLOADS, {slot: sent(path)}, format="multipart")
    assert (response.status_code, words in response.data["detail"]) == (400, True)
    assert not Upload.objects.exists()


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (DEEP, 400, "limit of 30 levels"),
        (" " * 10_000_001, 413, "limit of 10,000,000 bytes"),
        (json.dumps({"addresses": [{}] * 1001}), 400, "at most 1,000"),
        (r'{"addresses": [{"\ud800": ""}]}', 400, "surrogate"),
        (r'{"addresses": [{"street": "A\u0000"}]}', 400, "NUL"),
        (r'{"addresses": [{"street": "\ud83d\ude00 \\u0000 [["}]}', 200, "results"),
    ],
    ids=["deep", "long", "batch", "surrogate", "nul", "sound"],
)
def test_json_past_a_limit_is_refused_by_name(api_for, viewer, body, status, words):
    response = api_for(viewer).post(STANDARDIZE, body, content_type="application/json")
    assert (response.status_code, words in response.text) == (status, True)


def test_another_character_set_cannot_hide_nesting(api_for, viewer):
    response = api_for(viewer).generic(
        "POST", STANDARDIZE, b"+AFs-" * 9999, "application/json; charset=utf-7"
    )
    assert (response.status_code, "Send UTF-8" in response.text) == (400, True)


def test_a_form_past_a_limit_is_refused_by_name(client_for, api_for, editor):
    api, files = api_for(editor), lambda: [sent(MSAG, f"{n}.csv") for n in range(501)]
    assert "limit of 30 levels" in api.post(UPLOADS, {"mapping": DEEP}, format="multipart").text
    assert "limit of 500 files" in api.post(UPLOADS, {"gis": files()}, format="multipart").text
    assert "limit of 500 files" in client_for(editor).post("/j/county/imports/", {"gis": files()}).text
    assert "limit of 6,000 fields" in client_for(editor).get("/?" + "a=1&" * 6001).text
    assert client_for(editor).post("/sign-in/", {"username": "a\0"}).status_code == 400


def test_requests_are_counted_by_account_and_strangers_by_address(monkeypatch, editor, viewer):
    monkeypatch.setattr(limits, "REQUESTS", limits.Limit(4, "requests in a minute", ""))
    client, tokens = Client(), [issue_token(user, "test") for user in (editor, viewer)]

    def get(token):
        return client.get("/api/v1/jurisdictions/", headers={"Authorization": f"Token {token}"})

    assert [get(tokens[0]).status_code for _ in range(6)] == [200] * 5 + [429]
    assert get(tokens[1]).status_code == 200
    assert [get(f"guess{n}").status_code for n in range(3)] == [401, 401, 429]
    assert get(tokens[1]).status_code == 200
    refused = get(tokens[0])
    assert "limit of 4 requests" in refused.text
    assert 0 < int(refused["Retry-After"]) <= 61


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_a_server_with_little_memory_refuses_and_goes_on(processes, editor, tmp_path):
    import resource

    server, token = processes.serve(), issue_token(editor, "test")
    resource.prlimit(server.pid, resource.RLIMIT_DATA, (2 * 10**9,) * 2)
    resource.prlimit(server.pid, resource.RLIMIT_CPU, (60, 60))

    def post(url, body, kind, **headers):
        with closing(http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=120)) as connection:
            connection.request(
                "POST", url, body, {"Authorization": f"Token {token}", "Content-Type": kind} | headers
            )
            return connection.getresponse().read().decode()

    assert "limit of 30 levels" in post(STANDARDIZE, DEEP, "application/json")
    too_long = {"Content-Length": str(limits.FILE_BYTES.most + 1)}
    assert str(limits.FILE_BYTES.most) in post(UPLOADS, b"", MULTIPART_CONTENT, **too_long)
    for name in ("repeated.ods", "corners.xlsx", "nested.zip"):
        slot, make, words = CASES[name]
        body = encode_multipart(BOUNDARY, {slot: sent(make(tmp_path / name))})
        assert words in post(UPLOADS, body, MULTIPART_CONTENT)
    assert "results" in post(STANDARDIZE, '{"addresses": []}', "application/json")


def test_text_in_the_log_cannot_pass_for_an_entry():
    [handler] = [each for each in logging.getLogger().handlers if each.name == "file"]
    entry = handler.format(logging.makeLogRecord({"msg": "a\n2026-01-01 ERROR b\r\x1b[2J\0\ud800"}))
    assert entry.endswith("a\n    2026-01-01 ERROR b\\r\\x1b[2J\\x00\\ud800")
