"""Use a real site from outside, over REST, with a small town's files."""

import json
from contextlib import closing
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.support.scripted_job import wait_until
from tests.support.uploads import sent

SUBSCRIBER = "ZEBULON QUIGGLESWORTH"
UNKNOWN_STREETS = 60


def town(folder, month=1, numbers=100):
    """An MSAG and an ALI. The ALI grows by the month, and its unknown streets are an item each."""
    files = {"msag": folder / "msag.csv", "ali": folder / f"ali-{month}-{numbers}.csv"}
    files["msag"].write_text("STREET,LOW,HIGH,COMM,O_E,ESN\nMAIN ST,1,999,ADA,B,1\n", encoding="utf-8")
    streets = [f"ROUTE {at + 100}" for at in range(UNKNOWN_STREETS)] + ["MAIN ST"] * (numbers + month)
    lines = [
        f"{5550000000 + at},{SUBSCRIBER},{at % 999 + 1},{name},ADA,1\n" for at, name in enumerate(streets)
    ]
    files["ali"].write_text("TN,CUSTOMER NAME,HOUSE NUMBER,STREET,COMMUNITY,ESN\n" + "".join(lines), "utf-8")
    return files


def flags(files):
    return [word for slot, path in files.items() for word in (f"--{slot}", str(path))]


def request(connection, method, path, body=None, headers=()):
    with closing(connection):
        connection.request(method, path, body, dict(headers))
        response = connection.getresponse()
        return SimpleNamespace(
            status=response.status, headers=response.headers, text=response.read().decode()
        )


def form_of(files):
    return encode_multipart(
        BOUNDARY, {slot: sent(path) for slot, path in files.items()} | {"confirm": "true"}
    )


class Remote:
    def __init__(self, url, token, slug="county", connect=None):
        self.connect = connect or (lambda: HTTPConnection(urlsplit(url).netloc, timeout=120))
        self.headers, self.root = {"Authorization": f"Token {token}"}, f"/api/v1/jurisdictions/{slug}/"

    def send(self, method, path, body=None, kind="application/json"):
        body = json.dumps(body) if isinstance(body, dict) else body
        path = path if path.startswith("/") else self.root + path
        return request(self.connect(), method, path, body, self.headers | {"Content-Type": kind})

    def ask(self, *arguments):
        answer = self.send(*arguments)
        assert answer.status < 300, answer.text
        return json.loads(answer.text)

    def get(self, path):
        return self.ask("GET", path)

    def offer(self, files):
        return self.send("POST", "uploads/", form_of(files), MULTIPART_CONTENT)

    def start_import(self, files):
        return self.ask("POST", "uploads/", form_of(files), MULTIPART_CONTENT)["job"]

    def finished(self, job):
        def ended():
            now = self.get(f"jobs/{job['id']}/")
            return now["state"] in ("succeeded", "failed") and now

        return wait_until(ended, 180)

    def load(self, files):
        job = self.finished(self.start_import(files))
        assert job["state"] == "succeeded", job["error"]
        return job

    def open_items(self):
        return [item["id"] for item in self.get("items/?status=open")["results"]]

    def decide(self, item):
        return self.send("POST", "decisions/", {"items": [item], "kind": "exception", "reason": "Known"})

    def decided(self):
        return {each["id"] for each in self.get("decisions/?page_size=1000")["results"]}

    def everything(self):
        paths = ("rates/", "runs/", "datasets/", "items/", "decisions/", "jobs/", "results/ali_msag/")
        seen = {path: self.get(path) for path in paths}
        return {path: answer.get("results", answer) for path, answer in seen.items()}


def add_coordinator(processes, slug="county"):
    """Gives a token."""
    status, printed = processes.run(
        "adduser", "lead", "--role", "coordinator", "--jurisdiction", slug, "--token"
    )
    assert status == 0, printed
    return printed.split()[-1]
