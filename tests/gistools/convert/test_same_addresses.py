"""Converting changes nothing that `check` says, and converting again changes nothing at all."""

from functools import cache
from pathlib import Path

import pytest

from tests.gistools.convert.support import Converted, outcomes

DEMO = Path(__file__).parents[3] / "fixtures" / "demo" / "month1"
given_outcomes = cache(outcomes)


def _hold(tmp_path, standard, gis, msag, ali, out):
    agency = "DEMO" if standard == "nebraska" else "example.org"
    done = Converted(tmp_path / out, standard, gis, "--agency", agency)
    assert outcomes(done.path, msag, ali) == given_outcomes(gis, msag, ali)
    assert not {"address-changed", "needs-mapping"} & {row["finding"] for row in done.findings}
    return done


@pytest.mark.parametrize("standard", ["nena", "missouri", "nebraska", "oklahoma"])
def test_the_demo_county(tmp_path, standard):
    done = _hold(tmp_path, standard, DEMO / "gis.gdb.zip", DEMO / "msag.xlsx", DEMO / "ali.csv", "out.gdb")
    again = done.again()
    assert not again.changes
    assert {name: each.values for name, each in again.geodata.layers.items()} == {
        name: each.values for name, each in done.geodata.layers.items()
    }


@pytest.mark.parametrize("standard", ["iowa"])
def test_cambridge(tmp_path, shared, standard):
    folder = shared / "data" / "cambridge" / "prepared"
    _hold(tmp_path, standard, folder / "gis.gpkg", folder / "msag.xlsx", folder / "ali.xlsx", "out.gpkg")
