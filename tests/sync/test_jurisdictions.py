import json
from dataclasses import fields

import pytest

from matching.core.settings import Settings
from sync.accounts.jurisdictions import SETTING_WORDS
from sync.models import Jurisdiction
from sync.models.jurisdiction import default_settings, settings_from_json, settings_to_json

API = "/api/v1/jurisdictions/"


@pytest.fixture
def changes(county):
    """Who has asked for a new run."""
    county.runs.create(number=1, settings={}, date="2026-01-01")
    return lambda: list(county.jobs.filter(kind="run").values_list("created_by__username", flat=True))


def settings_form(**changed):
    data = {"name": "Boone County"} | default_settings()
    lists = {name: ", ".join(value) for name, value in data.items() if name.startswith("excluded_")}
    return data | lists | changed


def stored():
    return Jurisdiction.objects.get(slug="county").matching_settings


def test_every_setting_of_the_engine_is_offered():
    assert set(SETTING_WORDS) == {field.name for field in fields(Settings)}


def test_settings_survive_storage_and_other_releases():
    settings = Settings(threshold=99.5, excluded_esns=("007",))
    assert settings_from_json(json.loads(json.dumps(settings_to_json(settings)))) == settings
    assert settings_from_json({"dropped_long_ago": 1}) == Settings()


def test_only_an_administrator_creates_a_jurisdiction(admin, coordinator, client_for, api_for):
    new = {"name": "Pike County", "slug": "Pike"}
    assert client_for(coordinator).post("/jurisdictions/new/", new).status_code == 403
    assert api_for(coordinator).post(API, new).status_code == 403
    assert client_for(admin).post("/jurisdictions/new/", new).url == "/j/pike/"
    assert "already has the short name" in client_for(admin).post("/jurisdictions/new/", new).text
    assert api_for(admin).post(API, new).status_code == 400
    made = api_for(admin).post(API, {"name": "Ray", "slug": "ray", "settings": {"threshold": 99}})
    assert (made.status_code, made.json()["settings"]) == (201, default_settings() | {"threshold": 99})


def test_saving_settings_queues_a_run_only_for_a_real_change(coordinator, client_for, changes):
    client = client_for(coordinator)
    assert client.post("/j/county/settings/", settings_form(name="Renamed")).status_code == 302
    assert (changes(), stored()) == ([], Settings())
    typed = settings_form(
        threshold="99.5", excluded_esns="007 8,\r\n8", excluded_communities="NEW HOPE\r\nADA"
    )
    client.post("/j/county/settings/", typed)
    assert stored() == Settings(99.5, excluded_esns=("007", "8"), excluded_communities=("NEW HOPE", "ADA"))
    assert changes() == ["coordinator"]


def test_a_patch_changes_only_what_it_names(coordinator, editor, api_for, changes):
    api = api_for(coordinator)
    api.patch(f"{API}county/", {"settings": {"gaps_fail": True}})
    answer = api.patch(f"{API}county/", {"settings": {"threshold": 97}}).json()
    assert stored() == Settings(threshold=97, gaps_fail=True)
    assert (answer["name"], answer["role"], len(changes())) == ("Boone County", "coordinator", 2)
    assert api.patch(f"{API}county/", answer).json() == answer
    assert api_for(editor).patch(f"{API}county/", {"name": "Mine"}).status_code == 403


@pytest.mark.parametrize(
    "bad",
    [{"threshold": 101}, {"threshold": "nan"}, {"gating": []}, {"gating": ["x"]}, {"excluded_esns": ["\0"]}],
)
def test_page_and_api_refuse_the_same_bad_settings(coordinator, client_for, api_for, bad):
    page = client_for(coordinator).post("/j/county/settings/", settings_form(**bad)).text
    assert ("excluded_esns: The request contains a NUL" if "excluded_esns" in bad else "field-error") in page
    assert api_for(coordinator).patch(f"{API}county/", {"settings": bad}).status_code == 400
    assert stored() == Settings()


@pytest.mark.parametrize("bad", [{"settings": {"treshold": 90}}, {"settings": [1]}, {"slug": "moved"}])
def test_the_api_refuses_a_misspelled_setting_and_a_new_slug(coordinator, api_for, bad):
    assert api_for(coordinator).patch(f"{API}county/", bad).status_code == 400


def test_the_list_holds_only_ones_own_jurisdictions(viewer, api_for):
    listed = api_for(viewer).get(API).json()["results"]
    assert [(each["slug"], each["role"]) for each in listed] == [("county", "viewer")]
