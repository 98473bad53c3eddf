import json

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator

from fileio.reports.summary import summary
from review.api import urls
from review.models import Shift
from review.rates.run_rates import COUNTS
from tests.support import builder
from tests.support.builder import road, tn
from tests.support.datasets import load

URL = "/api/v1/jurisdictions/county/rates/"
TOWN = (road("MAIN ST", left=(1, 9)), tn("1 MAIN ST"), tn("3 MAIN STREET"), tn("5 ELM ST"), tn("7 OAK ST"))


@pytest.fixture
def api(api_for, viewer):
    return api_for(viewer)


def test_with_no_run_the_rates_are_a_404_that_says_what_to_do_and_the_history_is_empty(api):
    response = api.get(URL)
    assert response.status_code == 404
    assert "no finished run" in response.json()["detail"]
    assert api.get(f"{URL}history/").json()["results"] == []


def test_the_rates_have_all_that_summary_json_says_and_the_four_rates(api, county):
    load(county, *TOWN)
    written = json.loads(json.dumps(summary(builder.report(*TOWN), [], builder.TODAY)))["comparisons"]
    given = api.get(URL).json()
    assert (given["run"], given["threshold"], given["passed"]) == (1, 98, False)
    assert list(given["comparisons"]) == list(written) == ["ali_centerline"]
    added = {"strict": 25, "measured": 50, "adjusted": 50, "projected": 50}
    assert given["comparisons"]["ali_centerline"].items() >= (written["ali_centerline"] | added).items()


def test_decisions_move_the_verdict_but_nothing_of_summary_json(api, county):
    run = load(county, *TOWN)
    excepted = dict(zip(COUNTS, (0, -2, 0, -2), strict=True))
    Shift.objects.create(run=run, comparison="ali_centerline", **excepted)
    given = api.get(URL).json()
    figures = given["comparisons"]["ali_centerline"]
    assert (given["passed"], figures["judged_passed"], figures["judged"]) == (True, True, 100)
    assert (figures["passed"], figures["short"], figures["measured"]) == (False, 2, 50)


def test_a_rate_is_null_where_no_record_is_eligible(api, county):
    load(county, road("MAIN ST", left=(1, 9)), tn("1 MAIN ST", class_of_service="WPH2"))
    figures = api.get(URL).json()["comparisons"]["ali_centerline"]
    assert [figures[name] for name in ("strict", "measured", "adjusted", "projected")] == [None] * 4


def test_the_history_is_paged_newest_first_in_a_fixed_number_of_queries(
    api, county, other, django_assert_num_queries
):
    load(other, *TOWN)
    load(county, *TOWN)
    load(county, tn("1 MAIN ST"), tn("3 MAIN ST"))
    api.get(URL)  # a token's first use in a day is written down
    with django_assert_num_queries(6):
        runs = api.get(f"{URL}history/").json()["results"]
    shown = [(run["run"], run["passed"], run["comparisons"]["ali_centerline"]["measured"]) for run in runs]
    assert shown == [(2, True, 100), (1, False, 50)]
    assert api.get(f"{URL}history/?page_size=1&page=2").json()["results"] == runs[1:]


def test_the_schema_describes_every_field_without_a_warning(api, county):
    load(county, *TOWN)
    GENERATOR_STATS.reset()
    schemas = SchemaGenerator(patterns=urls.urlpatterns).get_schema(public=True)["components"]["schemas"]
    assert not GENERATOR_STATS
    given = api.get(URL).json()
    assert set(schemas["LatestRates"]["properties"]) == set(given)
    assert set(schemas["ComparisonSummary"]["properties"]) == set(given["comparisons"]["ali_centerline"])


def test_the_rates_are_those_of_the_run_that_is_asked_for(api, county):
    load(county, *TOWN)
    load(county, *TOWN[:2])
    given = [api.get(f"{URL}?run={run}").json() for run in ("1", "2", "")]
    assert [each["comparisons"]["ali_centerline"]["measured"] for each in given] == [50, 100, 100]
    assert [api.get(f"{URL}?run={run}").status_code for run in ("9", "0", "x")] == [404, 400, 400]


def test_each_review_operation_has_its_own_description():
    paths = SchemaGenerator(patterns=urls.urlpatterns).get_schema(public=True)["paths"]
    descriptions = [operation["description"] for path in paths.values() for operation in path.values()]
    assert len(set(descriptions)) == len(descriptions) > len(paths)
