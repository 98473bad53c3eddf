from matching.compare.rates import percent, shortfall
from tests.support.builder import msag, report, result, road, tn

MAIN = road("MAIN ST", (1, 999))


def test_a_rate_is_cut_and_never_rounded_up():
    assert percent(97_999, 100_000) == 97.99
    assert percent(29, 100) == 29
    assert (shortfall(97_999, 100_000, 98), shortfall(981, 1000, 98.1)) == (1, 0)


def test_invalid_counts_against_the_rate_and_excluded_does_not():
    numbers = [tn("1 MAIN ST")] * 3 + [tn("X MAIN ST"), tn("1 MAIN ST", class_of_service="8")]
    rates = result("ali_centerline", MAIN, *numbers).rates
    assert (rates.total, rates.eligible, rates.rate, rates.address_rate) == (5, 4, 75, 50)


def test_with_no_eligible_record_there_is_no_rate_and_no_pass():
    found = report(MAIN, tn("1 MAIN ST", class_of_service="G"))
    assert (found.results["ali_centerline"].rates.rate, found.passed) == (None, False)


def test_only_required_comparisons_decide():
    records = MAIN, tn("1 MAIN ST"), msag("MAIN ST", 3, 9, "O")
    assert report(*records).passed
    assert not report(*records, gating=("ali_msag",)).passed


def test_with_no_required_comparison_those_that_ran_decide():
    assert not report(tn("1 MAIN ST"), msag("MAIN ST", 3, 9)).passed


def test_a_setting_has_the_strict_rate_decide():
    assert report(MAIN, tn("1 MAIN STREET")).passed
    assert not report(MAIN, tn("1 MAIN STREET"), judge_strict=True).passed


def test_repeated_numbers_and_unknown_classes_are_noticed():
    twice = [tn("1 MAIN ST", tn="5550001111", class_of_service="Q")] * 2
    notices = " ".join(report(MAIN, *twice).notices)
    assert "1 ALI row has the same telephone number" in notices
    assert "Q (2 records)" in notices


def test_faults_that_could_sway_a_rate_unseen_are_noticed():
    roads = road("OAK ST", (901, 0)), road("ELM ST", (1, 9), full_name="North Elm Street")
    notices = " ".join(report(*roads, msag("OAK ST", 1, 9, "X"), excluded_esns=("999",)).notices)
    for words in ("To address is 0", "differs from the street name", "value “X”", "excluded ESN 999"):
        assert words in notices
