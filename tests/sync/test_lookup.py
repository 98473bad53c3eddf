"""Look-up, and batches of addresses."""

import pytest

from matching.lookup import AGAINST, evidence
from sync.runs import stored_results
from sync.storage import file_store
from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load, load_demo

API = "/api/v1/jurisdictions/county/"
TOWN = [
    road("MAIN ST", left=(1, 99), right=(2, 98)),
    road("MAIN ST", left=(101, 199), right=(100, 198), esn=2),
    road("5 MILE RD", left=(1, 99)),
    msag("MAIN ST", 1, 199),
    point("11 MAIN ST"),
    point("151 Main Street", esn=2),
    point("151A MAIN ST", esn=2),
    tn("11 MAIN ST", tn="5805550001"),
    tn("13 MIAN ST", tn="5805550002"),
    tn("151 MAIN ST", tn="5805550003"),
    tn("151 MAIN ST", tn="5805550004"),
    tn("15 MAIN ST", tn="4055550001"),
    tn("", tn="5805550005"),
]


@pytest.fixture
def api(api_for, viewer):
    return api_for(viewer)


@pytest.fixture
def run(county, monkeypatch):
    monkeypatch.setattr(file_store, "ROW_GROUP", 2)
    return load(county, *TOWN)


@pytest.fixture
def look(run, api, client_for, viewer):
    def ask(q, **more):
        assert client_for(viewer).get("/j/county/lookup/", {"q": q, **more}).status_code == 200
        return api.get(f"{API}lookup/", {"q": q, **more}).json()

    return ask


def match(api, *addresses):
    return api.post(f"{API}match/", {"addresses": list(addresses)})


def outcomes(answer):
    return {each["comparison"]: (each["outcome"], each["records"]) for each in answer["verdicts"]}


def test_an_address_shows_its_holders_first_and_says_whose_zone_differs(look):
    answer = look("151 main street")
    firsts = [panel["entries"][0] for panel in answer["panels"]]
    assert [(each["numbers"], each["holds"], each["differences"]) for each in firsts] == [
        ("151", True, ["ESN differs from the centerlines and address points"]),
        ("1–199", True, ["ESN differs from the centerlines and address points"]),
        ("101–199", True, ["ESN differs from the ALI and MSAG"]),
        ("151", True, ["ESN differs from the ALI and MSAG"]),
    ]
    assert [panel["holding"] for panel in answer["panels"]] == [2, 1, 1, 1]
    assert firsts[0]["ids"] == ["5805550003", "5805550004"]
    found = outcomes(answer)
    assert (len(found), found["ali_centerline"], found["ali_msag"]) == (7, ("zone", 2), ("match", 2))


def test_an_address_with_no_telephone_is_judged_as_typed(look):
    assert outcomes(look("21 Main St"))["ali_centerline"] == ("match", 0)
    answer = look("21 Main St", esn="9")
    assert outcomes(answer)["ali_centerline"] == ("zone", 0)
    assert answer["panels"][1]["entries"][0]["differences"] == ["ESN differs from the one that you entered"]


def test_a_telephone_in_another_town_does_not_speak_for_the_address(look):
    first = look("11 Main St", community="BYNG")["verdicts"][0]
    assert (first["outcome"], first["records"]) == ("zone", 0)


def test_a_telephone_number_is_found_in_any_usual_form(look):
    for form in ["5805550003", "(580) 555-0003", "+1 580.555.0003", "555–0003", "1-580-555-0003 x12"]:
        answer = look(form)
        assert (answer["place"]["number"], outcomes(answer)["ali_centerline"]) == ("151", ("zone", 1)), form
    assert [other["tn"] for other in look("555-0001")["other_telephones"]] == ["4055550001"]
    assert look("580 555 9999")["panels"] == []
    assert outcomes(look("5805550005"))["ali_msag"] == ("invalid", 1)


def test_what_is_typed_is_read_by_the_streets_and_towns_that_exist(look):
    for typed, expected in [
        ("Main St", ("", "Main St", "")),
        ("5 Mile Rd", ("", "5 Mile Rd", "")),
        ("7 5 Mile Rd", ("7", "5 Mile Rd", "")),
        ("11 Main St Apt 2, Ada, OK 74820", ("11", "Main St", "Ada")),
        ("11 main st ada ok", ("11", "main st", "ada")),
        ("<b>", ("", "<b>", "")),
        (",", ("", "", "")),
        ("12", ("", "12", "")),
    ]:
        place = look(typed)["place"]
        assert (place["number"], place["street"], place["community"]) == expected


def test_a_misspelled_street_gets_the_engines_candidates(look):
    for typed in ["13 Mian St", "Mian St", "main", "5805550002"]:
        assert look(typed)["did_you_mean"] == ["MAIN ST"]
    assert look("5 Mile Rd")["did_you_mean"] == look("Zebra Way")["did_you_mean"] == []


def test_evidence_covers_two_streets_and_several_numbers(run):
    ali, _, sides, points = evidence(
        stored_results.prepared(run), ["MIAN ST", "MAIN ST"], ["13", "151A"], limit=3
    )
    assert [(entry.street, entry.holds) for entry in ali.entries[:2]] == [
        ("MIAN ST", True),
        ("MAIN ST", False),
    ]
    assert ([entry.numbers for entry in sides.entries if entry.holds], sides.more) == (["1–99", "101–199"], 1)
    assert [entry.numbers for entry in points.entries if entry.holds] == ["151A"]


def test_look_up_says_what_to_do_with_no_run_or_no_question(api, client_for, viewer):
    assert "Nothing to search yet" in client_for(viewer).get("/j/county/lookup/?q=1+Main").text
    assert api.get(f"{API}lookup/").json() == {
        "detail": "q: This field is required.",
        "code": "invalid_input",
    }


def test_a_batch_leaves_out_only_the_zone_parts_that_each_address_omits(run, api):
    answers = match(
        api,
        {"address": "151 Main Street, Ada"},
        {"number": 151, "street": "MAIN", "street_type": "ST", "community": "ADA", "esn": "002"},
        {"address": "151 MAIN ST", "esn": 1, "community": None},
        {"address": "11 MIAN ST", "community": "Ada"},
        {},
    ).json()["results"]
    keys = ("outcome", "level", "matched_id", "suggested_street", "left_out")
    assert [tuple(answer["centerlines"][key] for key in keys) for answer in answers] == [
        ("match", "standardized", "C2", "", ["community", "esn"]),
        ("match", "exact", "C2", "", []),
        ("zone", "", "", "", ["community"]),
        ("street", "", "", "MAIN ST", ["esn"]),
        ("invalid", "", "", "", ["community", "esn"]),
    ]
    assert match(api).json() == {"run": 1, "results": []}


def test_a_batch_of_the_alis_own_addresses_gets_the_runs_verdicts(county, api):
    load_demo(county)
    for comparison, target in AGAINST.items():
        lines = [
            line
            for outcome in ("failed", "match")
            for line in api.get(f"{API}results/{comparison}/?outcome={outcome}&page_size=500").json()[
                "results"
            ]
            if line["community"] and line["esn"]
        ]
        batch = ({key: line[key] for key in ("number", "street", "community", "esn")} for line in lines)
        answers = [answer[target] for answer in match(api, *batch).json()["results"]]
        assert len(answers) > 500
        for key in ("outcome", "level", "matched_id", "reason"):
            assert [answer[key] for answer in answers] == [line[key] for line in lines]


def test_a_batch_that_could_be_misread_is_refused(run, api):
    for addresses, words in [
        ([{"address": "1 MAIN ST", "comunity": "ADA"}], "This field is not known"),
        ([{"address": "1 MAIN ST", "pre_dir": "N"}], "not both"),
        ([{"address": "1 MAIN ST"}] * 1001, "at most 1,000"),
        (["1 MAIN ST"], "Expected a dictionary"),
    ]:
        response = match(api, *addresses)
        assert response.status_code == 400
        assert words in response.text


def test_standardize_gives_the_parts_both_ways(api):
    batch = [{"address": "12 1/2 n main st apt 4"}, {"street": "CR 12"}]
    house, route = api.post("/api/v1/standardize/", {"addresses": batch}).json()["results"]
    assert (house["number"], house["unit"]) == ({"prefix": "", "number": 12, "suffix": "1/2"}, "apt 4")
    assert list(house["ng911"].values()) == ["", "North", "", "", "Main", "Street", "", ""]
    assert house["legacy"] == {"pre_dir": "N", "name": "MAIN", "type": "ST", "post_dir": ""}
    assert (route["number"], route["ng911"]["pre_type"]) == (None, "County Road")
    assert api.post("/api/v1/standardize/", {"addresses": []}).json() == {"results": []}


def test_in_a_browser_a_failure_leads_to_its_look_up_and_on_to_the_street_that_was_meant(
    county, page, viewer
):
    load(county, *TOWN)
    page.sign_in(viewer)
    page.goto("/j/county/results/ali_centerline/?esn=2")
    page.get_by_role("link", name="Remove the filter ESN").click()
    page.get_by_label("Outcome").select_option("street")
    page.get_by_role("button", name="Filter").click()
    page.get_by_role("link", name="13 MIAN ST").click()
    page.get_by_role("link", name="13 MAIN ST").click()
    page.get_by_role("region", name="centerlines").get_by_text("Includes the number").wait_for()
    assert page.get_by_text("Has the number").count() == 2
