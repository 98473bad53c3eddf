"""An item's suggestions rest on all that was imported, and are about the records that are still open."""

from tests.review.support import J, post, text_of
from tests.support.builder import msag, point, road, tn, zone
from tests.support.datasets import load


def test_after_a_partial_decision_and_its_undo_an_item_is_about_what_is_open(
    county, coordinator, api_for, client_for
):
    numbers = ("51 ELM ST", "51 ELM ST", "53 ELM ST", "75 ELM ST")
    item = load(county, road("ELM ST", (1, 49)), *map(tn, numbers)).items.get()
    api, client = api_for(coordinator), client_for(coordinator)

    def read():
        return api.get(f"{J}items/{item.key}/").json()

    before = read()
    (farthest,) = [each["id"] for each in before["addresses"] if each["says"]["number"] == "75"]
    made = post(api, "decisions/", 201, items=[item.key], kind="exception", code="test", addresses=[farthest])
    after = read()
    (extend,) = [each for each in after["suggestions"] if each["action"] == "extend"]
    assert "75" in before["title"] and "75" not in after["title"] + extend["text"]
    assert (after["open_records"], extend["cures"]) == (3, 3)
    assert "fixes 3 of 3 records" in text_of(client.get(item.get_absolute_url()))

    post(api, f"decisions/{made['id']}/undo/", 200)
    assert read() | {"history": []} == before
    assert "fixes 4 of 4 records" in text_of(client.get(item.get_absolute_url()))


def test_the_polygons_decide_an_esn_that_is_disputed_two_against_two(county):
    gis = road("ELM ST", (1, 49), line=[(0, 0), (500, 0)]), point("5 ELM ST", at=(50, 40))
    legacy = msag("ELM ST", 1, 49, "O", esn=2), tn("5 ELM ST", esn=2)
    for polygons, confident, who in (([], False, ""), ([1], True, "ali"), ([2], True, "centerlines")):
        run = load(county, *gis, *legacy, *(zone(esn, -900, -900, 1500, 900) for esn in polygons))
        item = run.items.get(comparison="ali_centerline")
        assert (item.confident, item.who) == (confident, who)


def test_a_name_that_a_correction_removed_is_no_longer_a_similar_name(county, coordinator, api_for):
    run = load(county, road("OAKLEY ST", (1, 99)), point("3 OAKLY ST"), tn("5 OAKLAY ST"))
    api = api_for(coordinator)
    renamed = run.items.get(comparison="point_centerline")
    post(api, "decisions/", 201, items=[renamed.key], kind="correction", values={"street": "OAKLEY ST"})
    other = run.items.get(comparison="ali_centerline")
    seen = post(api, "decisions/preview/", 200, items=[other.key], kind="correction")
    assert seen["summary"] == "Change OAKLAY ST to OAKLEY ST in the ALI"


def test_the_second_of_two_similar_suggestions_is_known_without_its_sentence(county, coordinator, api_for):
    elm = road("ELM ST", (6, 56), (9, 39), line=[(0, 0), (1000, 0)])
    run = load(county, elm, tn("41 ELM ST"), point("41 ELM ST", at=(700, 50)))
    item = run.items.get(comparison="ali_centerline")
    first, second = item.suggestions[:2]
    assert [first[name] == second[name] for name in ("action", "dataset", "values")] == [True] * 3
    item.suggestions = [each | {"text": "Older words"} for each in item.suggestions]
    item.save()
    api, sides = api_for(coordinator), []
    for place in (0, 1):
        made = post(api, "decisions/", 201, items=[item.key], kind="correction", suggestion=place)
        sides += [edit["where"][0]["side"] for edit in made["edits"]]
        post(api, f"decisions/{made['id']}/undo/", 200)
        item.save()
    assert sides == ["L", "R"]
