"""What must hold for any names, standard and choice of steps.

A run costs the same for one feature as for hundreds, so each seed draws a whole county.
"""

from functools import cache
from random import Random

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gistools.enhance.editor import EnhanceEditor
from gistools.enhance.name_fields import NameFields
from gistools.enhance.steps import STEPS
from gistools.enhance.steps.street_names import streets_of
from gistools.standards import NAMES
from matching.core.text_arrays import listed
from matching.standardize.capitals import title_case
from matching.standardize.street_parser import street_key
from matching.standardize.streets import spaced
from tests.gistools.enhance.support import MSAG, County, site, stored
from tests.gistools.validate.support import area, road

WORDS = """N E SOUTH West NW OLD BUS ST St. AVE Street LOOP HWY CR CO RD US I 1ST First 12 3 B OF THE MAIN
McKay o'neil ELM PARK CT EXT NB CALLE DE LA CHASE ANX MT DR JFK Peña & 1/2 SPUR PARKS""".split()  # noqa: SIM905
ZONES = area("esz", (-200, -200, 0, 200), esn="1", MSAGComm="ADA"), area("esz", (0, 0, 200, 200), esn="2")
names = st.lists(st.sampled_from(WORDS), min_size=1, max_size=6).map(" ".join)


def keys(county):
    return list(map(street_key, listed(streets_of(county.gis.layers["points"].table))))


def some_name(random):
    return " ".join(random.choices(WORDS, k=random.randint(1, 5)))


@cache
def forms(standard):
    county = County(site(), standard=standard)
    layer = county.gis.layers["points"]
    editor = EnhanceEditor(county.standard, layer, stored(layer), overwrite=False)
    return [NameFields.ng911(editor), *([NameFields.legacy(editor)] if editor.target("street") else [])]


@given(names, st.sampled_from(["", "split"]))
def test_the_parts_of_a_name_read_as_the_same_street_or_there_are_none(name, undirected):
    for form in (form for standard in NAMES for form in forms(standard)):
        if parts := form.parse(name, undirected):
            assert street_key(spaced(*(parts[part] for part in form.styles))) == street_key(name)


@pytest.mark.parametrize("standard", NAMES)
def test_filling_names_keeps_every_street_and_passes_the_checks(standard, seed=0):
    random = Random(f"{standard}{seed}")
    fields = random.choices(["full_name", "st_name", "address"], k=300)
    sites = [site(number="12", **{each: "12 " * (each == "address") + some_name(random)}) for each in fields]
    county = County(*sites, standard=standard)
    after = county.enhanced(*(step for step in STEPS if step != "rcl-match"), overwrite=True)
    assert keys(after) == keys(county)
    doubted = set(after.findings["nguid"])
    sound = [feature for feature in after.features if feature[1]["id"] not in doubted]
    assert len(sound) > 250
    assert (
        County(*sound, standard=standard).faults(
            "name-parts", "legacy-mismatch", "letter-case", "value-domain"
        )
        == []
    )


def untidy_county(random, standard):
    def maybe(*values):
        return random.choice([""] * len(values) + list(values))

    def spot():
        return random.randint(-160, 160), random.randint(-160, 160)

    def fields():
        given = {
            each: maybe("Elm", " ELM AVE", "N First St", some_name(random))
            for each in ("full_name", "st_name", "street")
        }
        given |= {
            "st_post_type": maybe("ST", "avenue"),
            "street_type": maybe("AVE", "Hill"),
            "pre_dir": maybe("n"),
        }
        return given | {"submit": maybe("N", "Y", "y")}

    features = []
    for _ in range(100):
        left, right = ([maybe(0, 1, 12, 99), maybe(0, 7, 12, 99)] for _ in "lr")
        zone = {"community": maybe("ADA", "Roff "), "esn": maybe("1", "2")}
        role, row = road("", left, right, line=[spot(), spot()], parity_l=maybe("e", "O"), **zone)
        numbers = {"number": maybe("12", "7"), "number_suffix": maybe("A"), "full_number": maybe("12B", "7")}
        numbers |= {
            "address": maybe("12 Elm Ave", "7A N 1st St Apt 2", "Rear"),
            "rcl_match": maybe("C1", "NO_MATCH"),
        }
        features += [(role, row | fields()), site(shape=shapely.Point(spot()), **fields() | numbers | zone)]
    return County(*features, *ZONES, standard=standard).enhanced("corrections")  # as a file would hold it


@pytest.mark.parametrize(("seed", "standard"), list(enumerate(NAMES)))
def test_a_second_run_changes_nothing_and_only_overwriting_replaces_a_value(seed, standard):
    random = Random(seed)
    steps = [step for step in STEPS if random.random() < 0.8]
    asked = {"overwrite": seed % 2 == 1, "msag": MSAG if seed % 3 == 0 else None}
    county = untidy_county(random, standard)
    once = county.enhanced(*steps, **asked)
    assert len(once.changes) > 100
    assert once.enhanced(*steps, **asked).changes.to_numpy().tolist() == []
    if not asked["overwrite"]:
        assert all(new == old for new, old in zip(keys(once), keys(county), strict=True) if old)
        replaced = once.changes[once.changes["step"] != "update-date"]
        for old, new in replaced[["old", "new"]].itertuples(index=False):
            assert old.strip().upper() in ("", new.upper())


@given(st.one_of(names, st.text()))
def test_title_case_changes_only_case_and_only_once(text):
    assert title_case(text).lower() == text.lower()
    assert title_case(title_case(text)) == title_case(text)
