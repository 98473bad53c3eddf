"""Schemathesis against our own API. FUZZ_EXAMPLES=200 makes it a long run."""

import json
import os
import subprocess
import sys
from pathlib import Path

from django.core.files.uploadedfile import SimpleUploadedFile

from sync.accounts.tokens import issue_token
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load
from tests.support.downloads import some_download


def test_generated_requests_get_a_result_or_a_clear_error(county, coordinator, api_for, site, tmp_path):
    run = load(
        county, road("OAKLEY ST", (1, 99)), msag("OAKLEY ST", 1, 198), point("1 OAKLEY ST"), tn("3 OAKLY ST")
    )
    api, here = api_for(coordinator), "/api/v1/jurisdictions/county"
    first, second = (run.items.get(comparison=name).key for name in ("ali_centerline", "msag_centerline"))
    decision = api.post(f"{here}/decisions/", {"items": [first], "kind": "correction"}).json()
    assert api.post(f"{here}/exports/", {}).status_code == 201
    ali = SimpleUploadedFile("ali.csv", b"HOUSE NUMBER,STREET,COMMUNITY,ESN\n3,OAKLY ST,ADA,1\n")
    upload = api.post(f"{here}/uploads/", {"ali": ali}, format="multipart").json()
    # Real ids, so that requests get past the 404s.
    known = {
        **{
            "path.slug": "county",
            "path.comparison": "ali_centerline",
            "path.key": second,
            "body.items": [second],
        },
        **{"path.decision_id": decision["id"], "path.upload_id": upload["id"], "path.export_number": 1},
        "path.download_number": some_download(county, "zip").number,
    }
    lines = "".join(f'"{name}" = {json.dumps(value)}\n' for name, value in known.items())
    (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{lines}", encoding="utf-8")
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{site}/api/v1/schema/"),
        f"--header=Authorization: Token {issue_token(coordinator, 'fuzzing')}",
        "--checks=not_a_server_error,response_schema_conformance",
        f"--max-examples={os.environ.get('FUZZ_EXAMPLES', 8)}",
        *("--phases=fuzzing", "--seed=1", "--no-shrink", "--generation-database=none"),
        *("--request-timeout=120", "--max-redirects=0", "--suppress-health-check=all", "--no-color"),
    ]
    fuzzed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert fuzzed.returncode == 0, fuzzed.stdout + fuzzed.stderr
    assert "generated" in fuzzed.stdout
