import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.review.support import J, post
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load
from tests.support.queue import small_queue
from tests.support.routes import undone


@pytest.fixture
def keys(county):
    return small_queue(county)


@pytest.fixture
def api(api_for, coordinator):
    return api_for(coordinator)


def rates(api):
    figures = api.get(f"{J}rates/").json()["comparisons"]["ali_centerline"]
    return [figures[name] for name in ("measured", "adjusted", "projected")]


def test_an_exception_is_made_and_undone_by_the_fixed_names(api, keys):
    listed = api.get(f"{J}items/?comparison=ali_centerline&status=open").json()
    assert [(item["id"], item["records"]) for item in listed["results"]] == [
        *zip(keys, (4, 2, 1), strict=True)
    ]
    assert listed["facets"]["carrier"] == {"BELL": 2, "ACME": 1, "(blank)": 1}
    made = post(api, "decisions/", 201, items=keys[:1], kind="exception", reason="Campus")
    assert (made["code"], made["reason"], made["state"]) == ("other", "Campus", "active")
    assert rates(api) == [36.36, 57.14, 57.14]
    assert api.get(f"{J}items/").json()["count"] == 3
    assert api.post(f"{J}decisions/{made['id']}/undo/").json()["state"] == "undone"
    assert rates(api) == [36.36] * 3
    assert "Nothing was undone" in post(api, f"decisions/{made['id']}/undo/", 400)["detail"]
    history = api.get(f"{J}decisions/{made['id']}/").json()["history"]
    assert [(line["action"], line["who"]) for line in history] == [
        ("undone", "coordinator"),
        ("decided", "coordinator"),
    ]


def test_before_the_first_run_the_lists_are_empty(api):
    assert [api.get(f"{J}{name}/").json()["count"] for name in ("items", "decisions", "history")] == [0] * 3
    assert api.get(f"{J}items/?carrier=BELL&q=6175550142").json()["run"] is None
    assert "no run" in post(api, "batches/", 400, action="accept_top", filter={})["detail"]


def test_the_second_to_decide_is_told_who_was_first_and_what_they_chose(api, api_for, editor, keys):
    first = post(api_for(editor), "decisions/", 201, items=keys[:1], kind="correction")
    conflict = post(api, "decisions/", 409, items=keys[:1], kind="exception", reason="Mine")
    assert (conflict["code"], conflict["item"], conflict["decision"]) == ("already_decided", keys[0], first)
    assert api.get(f"{J}history/?action=too_late").json()["results"][0]["why"] == "Mine"


def test_chosen_addresses_are_previewed_then_corrected(api, county, keys):
    address = api.get(f"{J}items/{keys[0]}/").json()["addresses"][0]
    body = {"items": keys[:1], "kind": "correction", "addresses": [address["id"]]}
    body["values"] = {"street": "MAPLEWOOD AVE"}
    assert post(api, "decisions/preview/", 200, **body)["cures"] == 1
    assert not county.decisions.exists()
    made = post(api, "decisions/", 201, **body)
    item = api.get(f"{J}items/{keys[0]}/").json()
    assert (item["status"], item["open_records"]) == ("open", 3)
    assert item["addresses"][0] == address | {"status": "corrected", "decision": made["id"]}


def test_an_edit_of_another_dataset_fixes_an_item(api, keys):
    edit = {
        "dataset": "centerlines",
        "where": [{"street": "MAPLEWOOD AVE"}],
        "values": {"street": "MAPLEWOD AVE"},
    }
    post(api, "decisions/", 201, items=keys[:1], kind="correction", edits=[edit])
    assert rates(api) == [36.36, 36.36, 72.72]


def test_an_editors_alias_counts_once_a_coordinator_approves(api, api_for, editor, keys):
    alias = {"kind": "street", "name": "MAPLEWOD AVE", "means": "MAPLEWOOD AVE"}
    made = post(api_for(editor), "decisions/", 201, items=keys[:1], kind="alias", alias=alias)
    other = post(api_for(editor), "decisions/", 201, items=keys[1:], kind="exception", code="test")
    post(api_for(editor), f"decisions/{made['id']}/approve/", 403)
    assert api.get(f"{J}decisions/?state=proposed&person=editor").json()["count"] == 2
    assert rates(api) == [36.36] * 3
    assert post(api, f"decisions/{made['id']}/approve/", 200)["approved_by"] == "coordinator"
    assert post(api, f"decisions/{other['id']}/reject/", 200, reason="Real")["state"] == "rejected"
    assert rates(api) == [36.36, 72.72, 72.72]


def test_an_item_is_assigned_and_commented_on(api, keys):
    assert post(api, f"items/{keys[0]}/assign/", 200, assignee="Editor")["assignee"] == "editor"
    for name in ("viewer", "unheard-of"):
        assert "is not an editor" in post(api, f"items/{keys[0]}/assign/", 400, assignee=name)["detail"]
    post(api, f"items/{keys[0]}/comments/", 201, text="Asked the town")
    history = api.get(f"{J}items/{keys[0]}/").json()["history"]
    assert [line["action"] for line in history] == ["commented", "assigned"]
    post(api, "batches/", 200, action="assign", filter={"assignee": "nobody"}, assignee="coordinator")
    assert [item["id"] for item in api.get(f"{J}items/?assignee=me").json()["results"]] == keys[1:]


def test_a_batch_does_what_its_dry_run_said_and_is_undone_as_one(api, county, keys):
    post(api, "decisions/", 201, items=keys[2:], kind="exception", code="test")
    order, before = {"action": "except", "code": "no_road"}, rates(api)
    dry = post(api, "batches/", 200, **order, filter={"new": False}, dry_run=True)
    assert (dry["id"], dry["items"], county.decisions.count()) == (None, keys[:2], 1)
    assert [each["item"] for each in dry["skipped"]] == keys[2:]
    made = post(api, "batches/", 201, **order, items=dry["items"], run=dry["run"])
    assert made["rates"] == dry["rates"] and rates(api)[1] == made["rates"][0]["after"]["adjusted"] == 100
    assert api.get(f"{J}decisions/?batch={made['id']}").json()["count"] == 2
    assert len(post(api, f"batches/{made['id']}/undo/", 200)["undone"]) == 2
    assert rates(api) == before


def test_a_batch_that_would_add_a_failing_road_lowers_no_rate(api, county):
    legacy = msag("MAIN ST", 1, 9, "O"), msag("QUARRY RD", 1, 9, "O", esn=2)
    load(county, road("MAIN ST", left=(1, 9)), *legacy, tn("1 QUARRY RD"), point("1 QUARRY RD"))
    seen = post(
        api, "batches/", 200, action="accept_top", filter={"comparison": "ali_centerline"}, dry_run=True
    )
    assert seen["skipped"][0]["harms"] and not any(move["falls"] for move in seen["rates"])


@pytest.mark.parametrize(
    ("url", "body", "named"),
    [
        ("decisions/", {"kind": "exception", "reason": "x", "adresses": ["a"]}, "adresses"),
        ("decisions/", {"kind": "exception", "reason": "x", "addresses": []}, "addresses"),
        ("decisions/", {"kind": "exception", "reason": "x", "expires": "2001-01-01"}, "past"),
        ("decisions/", {"kind": "correction", "expires": "2999-01-01"}, "expires"),
        ("decisions/", {"kind": "correction", "delete": True, "values": {"esn": "1"}}, "only one"),
        ("decisions/", {"kind": "correction", "suggestion": 10**30}, "a number from 0 to"),
        ("decisions/", {"kind": "correction", "values": {"a\0": "1"}}, "NUL"),
        ("decisions/", {"kind": "\ud800"}, "surrogate"),
        ("batches/", {"action": "except"}, "needs a reason"),
        ("batches/", {"action": "except", "filter": {}}, "either"),
        ("batches/", {"action": "assign"}, "assignee"),
        ("batches/", {"action": "accept_top", "run": 10**30}, "not the latest"),
    ],
)
def test_a_bad_body_is_refused_with_its_fault(api, county, keys, url, body, named):
    answer = api.post(J + url, json.dumps(body | {"items": keys[:1]}), content_type="application/json")
    assert answer.status_code == 400 and named in answer.text
    assert not county.decisions.exists()


def test_a_mistyped_filter_does_not_select_everything(api, keys):
    for chosen in ({"comunity": "BAY"}, {"community": ""}, {"community": None}, {"status": "shut"}):
        assert post(api, "batches/", 400, action="accept_top", filter=chosen)


@pytest.mark.parametrize("text", ["[" * 100_000, "[]", "null", "7", '{"items": 1e999}', "{"], ids=len)
def test_a_body_that_is_no_object_is_refused(api, keys, text):
    assert api.post(f"{J}decisions/", text, content_type="application/json").status_code == 400


@pytest.mark.parametrize("url", ["decisions/?batch=1", "decisions/?person=%00", "history/?item=%00"])
def test_a_bad_list_filter_is_refused(api, url):
    assert api.get(J + url).status_code == 400


TEXTS = st.sampled_from(
    ["", " ", "0", "1", "9" * 40, "-1", "12A", "É", "MAPLEWOOD AVE", "AVE", ".", "O", "L"]
)
NAMES = [
    "street",
    "community",
    "esn",
    "number",
    "number_suffix",
    "low",
    "high",
    "parity",
    "id",
    "side",
    "tn",
    "move",
]
FIELDS = st.dictionaries(st.sampled_from(NAMES), TEXTS, min_size=1, max_size=3)
EDITS = st.fixed_dictionaries(
    {"dataset": st.sampled_from(["ali", "centerlines", "msag"])},
    optional={
        "action": st.sampled_from(["change", "insert", "delete"]),
        "where": st.lists(FIELDS, max_size=2),
        "values": FIELDS | st.fixed_dictionaries(dict.fromkeys(["street", "low", "high"], TEXTS)),
    },
)
ALIASES = st.fixed_dictionaries(
    {"kind": st.sampled_from(["street", "community", "type"]), "name": TEXTS, "means": TEXTS}
)
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | TEXTS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXTS, inner, max_size=2),
    max_leaves=4,
)
PARTS = [
    "items",
    "kind",
    "reason",
    "addresses",
    "suggestion",
    "values",
    "delete",
    "edits",
    "alias",
    "code",
    "expires",
]


@settings(max_examples=150, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.fixed_dictionaries({"values": FIELDS})
    | st.fixed_dictionaries({"edits": st.lists(EDITS, min_size=1, max_size=2)})
    | st.fixed_dictionaries({"kind": st.just("alias"), "alias": ALIASES})
    | st.dictionaries(st.sampled_from(PARTS), ANYTHING, max_size=2)
)
def test_any_body_is_decided_or_refused_and_never_a_fault(api, keys, body):
    with undone():
        answer = api.post(f"{J}decisions/", {"items": keys[:1], "kind": "correction"} | body)
    assert answer.status_code in (201, 400)
