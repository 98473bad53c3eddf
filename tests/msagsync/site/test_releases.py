"""Programs written against a release keep working, and what it stored opens whole."""

import copy
import json
import zipfile
from pathlib import Path

import pytest

from tests.releases.answers import Site, narrowed
from tests.releases.freeze import FAILING, write_files
from tests.releases.surface import api_surface, breaks, command_surface, python_surface

RELEASES = sorted((Path(__file__).parents[2] / "releases").glob("[0-9]*"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


@every_release
def test_the_commands_and_python_names_still_work(release):
    assert breaks(recorded(release, "commands"), command_surface()) == []
    assert breaks(recorded(release, "python"), python_surface()) == []


@every_release
def test_the_api_still_works(release, viewer, api_for):
    schema = json.loads(api_for(viewer).get("/api/v1/schema/?format=json").content)
    assert breaks(api_surface(recorded(release, "openapi")), api_surface(schema)) == []


def test_a_lost_field_and_a_new_demand_are_breaks_but_a_new_field_is_not():
    old = recorded(RELEASES[0], "openapi")

    def breaks_after(change):
        new = copy.deepcopy(old)
        change(
            new["components"]["schemas"],
            new["paths"]["/api/v1/jurisdictions/{slug}/items/"]["get"]["parameters"],
        )
        return breaks(api_surface(old), api_surface(new))

    assert breaks_after(lambda schemas, _: schemas["Item"]["properties"].pop("records"))
    assert breaks_after(lambda _, parameters: parameters.append({"name": "must", "required": True}))
    assert not breaks_after(lambda schemas, _: schemas["Item"]["properties"].update(more={"type": "string"}))


def open_store(release, fresh):
    fresh.env["DATABASE_URL"] = ""
    with zipfile.ZipFile(release / "store.zip") as archive:
        archive.extractall(fresh.env["MSAGSYNC_HOME"])


@every_release
@pytest.mark.parametrize("kept_as", ["store", "backup"])
def test_what_it_stored_opens_whole_and_its_decisions_still_hold(release, kept_as, fresh):
    if kept_as == "store":
        open_store(release, fresh)
    else:
        status, printed = fresh.run("restore", str(release / "backup.zip"))
        assert status == 0, printed
    site, answers = Site(fresh), recorded(release, "answers")
    assert narrowed(site.answers(), answers) == answers

    write_files(fresh.folder, ["1 OAKLEY ST", "3 OAKLEY ST", *FAILING[1:]])
    assert fresh.run("load", "county", "--ali=ali.csv")[0] == 1
    for name, figures in site.ask("rates/")["comparisons"].items():
        before = answers["rates/"]["comparisons"][name]
        assert [figures[rate] for rate in ("measured", "adjusted", "projected")] == [
            before[rate] for rate in ("measured", "adjusted", "projected")
        ]


@every_release
def test_the_suggestions_that_it_stored_can_still_be_accepted(release, fresh):
    open_store(release, fresh)
    site = Site(fresh)
    for comparison, street in (("ali_centerline", "DEPOT+LOOP"), ("ali_msag", "CAMPUS+WAY")):
        (item,) = site.ask(f"items/?comparison={comparison}&status=open&q={street}")["results"]
        made = site.ask("decisions/", {"items": [item["id"]], "kind": "correction"})
        assert {edit["action"] for edit in made["edits"]} == {"insert"}
        assert site.ask(f"items/{item['id']}/")["status"] == "corrected"


@every_release
def test_its_exceptions_on_findings_outlast_a_new_validation(release, fresh):
    open_store(release, fresh)
    write_files(fresh.folder, FAILING)
    for _ in range(2):
        assert fresh.run("load", "county", "--centerlines=roads.geojson")[0] == 1
    site, before = Site(fresh), recorded(release, "answers")["validation/"]
    now = site.ask("validation/")
    assert now["number"] == before["number"] + 2
    assert now["excepted"] == before["excepted"] > 0
