"""Record this release for later ones to be tested against: `python -m tests.releases.freeze`.

It adds the next numbered folder beside this file. A folder that has been released is never changed.
"""

import json
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from tests.releases.answers import Site
from tests.releases.surface import command_surface, python_surface
from tests.support.processes import Processes
from tests.support.scripted_job import wait_until

HERE = Path(__file__).parent
STREETS = ["OAKLEY ST", "BARTON AVE", "CANYON RD"]
MSAG = "STREET,LOW,HIGH,O_E,COMMUNITY,ESN\n" + "".join(f"{street},1,99,B,ADA,101\n" for street in STREETS)
FAILING = ["3 OAKLY ST", "5 BARTEN AVE", "51 CANYOON RD", "7 CAMPUS WAY", "9 DEPOT LOOP", "2 QUARRY LN"]


def write_files(folder, addresses):
    features = [
        {
            "type": "Feature",
            "geometry": {
                "type": "LineString",
                "coordinates": [[-96.7, 34.7 + at / 100], [-96.69, 34.7 + at / 100]],
            },
            "properties": {"NGUID": f"RCL{at}@example.org", "LSt_Name": street}
            | {"FromAddr_L": 1, "ToAddr_L": 99, "FromAddr_R": 2, "ToAddr_R": 98}
            | {"MSAGComm_L": "ADA", "MSAGComm_R": "ADA", "ESN_L": "101", "ESN_R": "101"},
        }
        for at, street in enumerate(STREETS)
    ]
    rows = [f"555010000{at},{address.replace(' ', ',', 1)},ADA,101\n" for at, address in enumerate(addresses)]
    for name, text in {
        "roads.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
        "msag.csv": MSAG,
        "ali.csv": "TN,HOUSE NUMBER,STREET,COMMUNITY,ESN\n" + "".join(rows),
    }.items():
        (folder / name).write_text(text, encoding="utf-8")


def make_history(processes):
    """Two months, with a decision of every kind and in every state, a validation and a download."""
    write_files(processes.folder, ["1 OAKLEY ST", *FAILING])
    processes.run("load", "county", "--msag=msag.csv", "--ali=ali.csv", "--centerlines=roads.geojson")
    site = Site(processes)
    items = {item["street"]: item["id"] for item in site.ask("items/?comparison=ali_centerline")["results"]}
    kinds = {
        "OAKLY ST": "correction",
        "BARTEN AVE": "alias",
        "CANYOON RD": "correction",
        "CAMPUS WAY": "exception",
    }
    for street, kind in (kinds | {"DEPOT LOOP": "exception"}).items():
        last = site.ask("decisions/", {"items": [items[street]], "kind": kind, "reason": "Seen on site"})
    site.ask(f"decisions/{last['id']}/undo/", {})
    site.ask(f"items/{items['QUARRY LN']}/comments/", {"text": "Asked the town"})
    site.ask(f"items/{items['QUARRY LN']}/assign/", {"assignee": "coordinator"})
    site.ask("exports/", {})
    site.ask("", {"standard": "iowa"}, method="PATCH")
    site.ask("downloads/geomsag/", {})
    wait_until(lambda: {job["state"] for job in site.ask("jobs/")["results"]} == {"succeeded"})
    finding = site.ask("items/?severity=critical")["results"][0]
    site.ask("decisions/", {"items": [finding["id"]], "kind": "exception", "reason": "Agreed with the state"})
    write_files(processes.folder, ["1 OAKLEY ST", "3 OAKLEY ST", *FAILING[1:]])
    processes.run("load", "county", "--ali=ali.csv")
    return site


def zip_home(home, target):
    with closing(sqlite3.connect(home / "msagsync.sqlite3")) as database:
        database.execute("VACUUM INTO ?", [str(home / "copy")])
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(home / "copy", "msagsync.sqlite3")
        for file in sorted((home / "files").rglob("*")):
            archive.write(file, file.relative_to(home))


def main():
    release = HERE / str(len(list(HERE.glob("[0-9]*"))) + 1)
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch, "home")
        processes = Processes(
            Path(scratch), MSAGSYNC_HOME=str(home), DATABASE_URL="", CELERY_BROKER_URL="", TZ="UTC"
        )
        try:
            site = make_history(processes)
            recorded = {
                "answers": site.answers(),
                "openapi": site.ask("schema/?format=json", under=""),
                "commands": [sorted(facts) for facts in command_surface()],
                "python": [sorted(facts) for facts in python_surface()],
            }
            release.mkdir()
            assert processes.run("backup", str(release / "backup.zip"))[0] == 0
        finally:
            processes.stop()
        zip_home(home, release / "store.zip")
    for name, value in recorded.items():
        (release / f"{name}.json").write_text(json.dumps(value, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
