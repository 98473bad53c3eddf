from itertools import chain

import pytest

from matching.overlay import Edit
from review.change_requests.export import export_requests
from review.change_requests.pending import Pending
from review.change_requests.reasons import with_reasons
from review.models import Decision
from sync.runs.create_run import latest_run
from tests.support.builder import msag, point, road, tn
from tests.support.change_requests import correct, features_of, file_of, files_of, rows_of
from tests.support.datasets import load

MAIN = road("MAIN ST", (1, 99), (2, 98))
ON_MAIN = [{"street": "MAIN ST"}]


def new(dataset, street, low, high, parity="B", esn="1"):
    values = {"street": street, "low": str(low), "high": str(high), "parity": parity}
    return Edit(dataset, "insert", values=values | {"community": "ADA", "esn": esn})


@pytest.fixture
def reasons(county, editor):
    """Store a correction with these edits, and return its reasons by dataset."""

    def reasons(records, *edits):
        load(county, *records)
        county.decisions.create(
            kind="correction",
            state="active",
            delivery="unsent",
            summary="Words for the staff",
            items=[],
            covers=[],
            records=1,
            edits=[vars(edit) for edit in edits],
            created_by=editor,
        )
        pending, found = Pending(latest_run(county)), {}
        for change in chain(*with_reasons(pending, pending.by_recipient("new")).values()):
            found.setdefault(change.dataset, []).append(change.reason.replace(str(county), "County"))
        return found

    return reasons


def test_a_rename_says_who_agrees_already_and_who_will(reasons):
    edits = (
        Edit(name, where=[{"street": "MIAN ST"}], values={"street": "MAIN ST"}) for name in ("msag", "ali")
    )
    start = (
        "Street name correction: MIAN ST should be MAIN ST. The corrected street name matches the County "
        "GIS. "
        "The corrected street name will match"
    )
    assert reasons([MAIN, msag("MIAN ST", 1, 99), tn("1 MIAN ST")], *edits) == {
        "msag": [f"{start} the ALI, where a change is also being made."],
        "ali": [f"{start} the MSAG, where a change is also being made."],
    }


@pytest.mark.parametrize(
    "gis",
    [
        [road("OAK ST", (1, 99))],
        [road("MAIN ST", (1, 99), community="BYNG")],
        [road("MAIN ST", (101, 199))],
        [road("MIAN ST", (1, 99)), point("1 MAIN ST")],
    ],
)
def test_a_rename_claims_no_agreement_that_the_gis_does_not_give(reasons, gis):
    edit = Edit("ali", where=[{"street": "MIAN ST"}], values={"street": "MAIN ST"})
    assert reasons([*gis, tn("1 MIAN ST")], edit) == {
        "ali": ["Street name correction: MIAN ST should be MAIN ST."]
    }


def test_a_rename_of_some_records_does_not_say_that_the_whole_street_is_wrong(reasons):
    edit = Edit("ali", where=[{"street": "OAK ST", "number": "5"}], values={"street": "ELM ST"})
    assert reasons([MAIN, tn("5 OAK ST"), tn("7 OAK ST")], edit) == {
        "ali": ["Street name correction: 5 OAK ST should be on ELM ST."]
    }


def test_an_esn_or_a_community_is_confirmed_only_by_datasets_that_have_it(reasons):
    records = [MAIN, msag("MAIN ST", 1, 99, esn=3), tn("1 MAIN ST", community="BYNG", esn=2)]
    assert reasons(records, Edit("ali", where=ON_MAIN, values={"community": "ADA", "esn": "1"}))["ali"] == [
        "Community correction: 1 MAIN ST should be in ADA, not BYNG. "
        "The corrected community matches the County GIS and the MSAG. "
        "ESN correction: 1 MAIN ST should be in ESN 1, not ESN 2. The corrected ESN matches the County GIS."
    ]


def test_a_house_number_is_confirmed_by_a_point_and_not_by_the_range_around_it(reasons):
    edits = [
        Edit("ali", where=[{"street": "MAIN ST", "number": old}], values={"number": number})
        for old, number in (("210", "21"), ("230", "23"))
    ]
    assert reasons([MAIN, point("21 MAIN ST"), tn("210 MAIN ST"), tn("230 MAIN ST")], *edits)["ali"] == [
        "House number correction: 210 MAIN ST should be 21 MAIN ST. "
        "The corrected address is already in the County GIS.",
        "House number correction: 230 MAIN ST should be 23 MAIN ST.",
    ]


def test_a_longer_range_names_its_side_and_the_addresses_that_need_it(reasons):
    records = [MAIN, msag("MAIN ST", 1, 199), tn("102 MAIN ST"), tn("104 MAIN ST"), tn("103 MAIN ST")]
    edit = Edit("centerlines", where=[{"street": "MAIN ST", "side": "R"}], values={"high": "104"})
    assert reasons(records, edit)["centerlines"] == [
        "Range correction: MAIN ST 2–98 even (right side) should be 2–104 even. "
        "The added house numbers are already in the MSAG. "
        "The ALI has telephone service at 102 and 104 MAIN ST."
    ]


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (
            {"high": "99"},
            "1–99 odd. There is no active record of the removed house numbers in the County GIS.",
        ),
        ({"high": "49"}, "1–49 odd."),
        ({"parity": "B"}, "1–199 odd and even."),
    ],
)
def test_a_range_that_the_gis_supports_only_in_part_claims_nothing(reasons, values, reason):
    assert reasons([MAIN, msag("MAIN ST", 1, 199, "O")], Edit("msag", where=ON_MAIN, values=values)) == {
        "msag": [f"Range correction: MAIN ST 1–199 odd should be {reason}"]
    }


def test_a_new_street_is_being_added_to_the_gis_until_the_gis_has_it(reasons):
    edits = (new(dataset, "ELM CT", 1, 99, "O") for dataset in ("centerlines", "msag"))
    start, end = "New street: ELM CT 1–99 odd (ADA, ESN 1) should be added to", "at 5 ELM CT."
    assert reasons([MAIN, msag("MAIN ST", 1, 99), tn("5 ELM CT")], *edits) == {
        "msag": [
            f"{start} the MSAG. These house numbers are being added to the County GIS. "
            f"The ALI has telephone service {end}"
        ],
        "centerlines": [
            f"{start} the centerlines. These house numbers are being added to the MSAG. "
            f"The ALI has telephone service {end}"
        ],
    }


def test_a_new_range_on_a_street_that_the_msag_has(reasons):
    assert reasons([MAIN, msag("MAIN ST", 1, 49)], new("msag", "MAIN ST", 50, 99))["msag"] == [
        "New range: MAIN ST 50–99 (ADA, ESN 1) should be added to the MSAG. "
        "These house numbers are already in the County GIS."
    ]


def test_a_new_address_point(reasons):
    site = {"number": "51", "street": "MAIN ST", "community": "ADA", "esn": "1"}
    assert reasons([MAIN, point("3 MAIN ST"), tn("51 MAIN ST")], Edit("points", "insert", values=site)) == {
        "points": [
            "New address: 51 MAIN ST (ADA, ESN 1) should be added to the address points. "
            "This address is already in the centerlines and the ALI."
        ]
    }


@pytest.mark.parametrize(
    "first",
    [
        [Edit("msag", "delete", ON_MAIN), new("msag", "MAIN ST", 1, 49)],
        [Edit("msag", where=ON_MAIN, values={"high": "49"})],
    ],
)
def test_every_row_of_a_split_gives_the_whole_split(reasons, first):
    records = [road("MAIN ST", (1, 49)), road("MAIN ST", (51, 99), esn=2), msag("MAIN ST", 1, 99)]
    assert reasons(records, *first, new("msag", "MAIN ST", 50, 99, esn="2"))["msag"] == [
        "Range split: MAIN ST 1–99 should be replaced by 1–49 (ADA, ESN 1) and 50–99 (ADA, ESN 2). "
        "Each range's ESN matches the County GIS."
    ] * (len(first) + 1)


def test_a_deletion_names_only_the_datasets_that_lack_the_address(reasons):
    records = [MAIN, msag("OAK ST", 1, 9), tn("5 OAK ST")]
    assert reasons(records, Edit("ali", "delete", [{"street": "OAK ST"}]))["ali"] == [
        "Deletion: this record of 5 OAK ST should be removed from the ALI. "
        "There is no active record of this address in the County GIS."
    ]


def test_a_deleted_centerline_names_both_sides(reasons):
    assert reasons([MAIN, tn("5 MAIN ST")], Edit("centerlines", "delete", ON_MAIN))["centerlines"] == [
        "Deletion: this record of MAIN ST 1–99 odd and 2–98 even should be removed from the centerlines."
    ]


def test_a_point_to_move_and_a_road_to_put_back_in_use(reasons):
    records = [road("MAIN ST", (1, 99), submit="N"), point("3 MAIN ST", at=(0, 0))]
    move = Edit("points", where=ON_MAIN, values={"move": "Y"})
    assert reasons(records, move, Edit("centerlines", where=ON_MAIN, values={"submit": "Y"})) == {
        "points": ["Location correction: the point for 3 MAIN ST should be moved."],
        "centerlines": ["Status correction: MAIN ST should be put back in use."],
    }


def test_the_files_give_the_reason_and_then_the_note_but_never_the_summary(county, editor, tmp_path):
    load(county, MAIN, msag("MAIN ST", 1, 99), tn("5 ELM CT"))
    edits = [new(dataset, "ELM CT", 1, 99) for dataset in ("centerlines", "msag")]
    correct(editor, "ELM", edits=edits, reason="Per the plat")
    Decision.objects.update(summary="Words for the staff")
    files = files_of(export_requests(county, editor))
    (tmp_path / "gis.gpkg").write_bytes(file_of(files, "GIS", ".gpkg"))
    (row,) = rows_of(file_of(files, "MSAG", ".csv"))
    (feature,) = features_of(tmp_path / "gis.gpkg", "centerline_requests")
    for reason in (row["Reason"], feature["reason"]):
        assert reason.startswith("New street: ELM CT 1–99")
        assert reason.endswith(". Per the plat.")
        assert "staff" not in reason
