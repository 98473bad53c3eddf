import pytest

from tests.gistools.validate.support import area, found, road

MAIN = road(line=[(0, 0), (500, 0)])


@pytest.mark.parametrize("dates", [{"expire": "2001-01-01"}, {"effective": "2999-01-01"}])
@pytest.mark.parametrize(
    ("check", "one", "other"),
    [
        ("line-overlap", MAIN, MAIN),
        ("crossing-unsplit", MAIN, road("Oak", line=[(250, -99), (250, 99)])),
        ("not-snapped", MAIN, road("Oak", line=[(250, 2), (250, 99)])),
        ("dangle", MAIN, road("Oak", line=[(250, 9), (250, 99)])),
        ("boundary-overlap", area("fire", (0, 0, 99, 99)), area("fire", (0, 0, 99, 99))),
    ],
)
def test_a_feature_that_is_not_in_effect_makes_no_pair(check, one, other, dates):
    assert found(check, one, other)
    assert found(check, (one[0], one[1] | dates), other) == []
