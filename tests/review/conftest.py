import pytest

from tests.support.datasets import DEMO


@pytest.fixture(autouse=True)
def with_cast(cast):
    """Every test in this folder has a database, with two jurisdictions and their people."""


@pytest.fixture(params=["demo", "cambridge"])
def given(request):
    if request.param == "demo":
        return [DEMO / "month1" / name for name in ("msag.xlsx", "ali.csv", "gis.gdb.zip")]
    folder = request.getfixturevalue("shared") / "data" / "cambridge" / "prepared"
    return [folder / name for name in ("msag.xlsx", "ali.xlsx", "gis.gpkg")]
