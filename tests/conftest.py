import gc
import os
from pathlib import Path

import pytest
from hypothesis import is_hypothesis_test, settings

from msagsync.cli import tune_interpreter, tune_numpy

pytest_plugins = ["tests.support.fixtures"]

# As in every command, so that it does not matter which test is the first to call one.
tune_interpreter()
tune_numpy()
# Or each of the hundreds of processes that tests start would compile the source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def _files(*lines):
    patterns = " ".join(lines).split()
    return {path for pattern in patterns for path in Path(__file__).parent.glob(f"{pattern}.py")}


# A test gets the marker if it uses one of the fixtures, itself or through another.
MARKED_BY_FIXTURE = {
    "slow": {"processes", "fresh", "shared"},
    "database": {"db", "transactional_db"},
}

# The files in which nearly every test makes a whole import or runs a whole command.
SLOW_FILES = _files(
    "test_demo_county fileio/readers/test_limits fileio/readers/test_zones matching/test_trial",
    "gistools/*/test_command gistools/*/test_properties gistools/convert/test_* gistools/package/test_*",
    "gistools/diff/test_formats gistools/enhance/test_corrections gistools/enhance/test_names",
    "gistools/validate/test_broken_geometry msagsync/site/test_every_route msagsync/site/test_hostile_text",
    "sync/test_downloads sync/test_imports sync/test_lookup sync/test_originals sync/test_pruning",
    "sync/test_results sync/test_zones review/test_*",
) - _files("review/test_decisions review/test_rates_api")


def pytest_itemcollected(item):
    if item.path in SLOW_FILES or is_hypothesis_test(getattr(item, "function", None)):
        item.add_marker("slow")
    for marker, fixtures in MARKED_BY_FIXTURE.items():
        if fixtures.intersection(item.fixturenames):
            item.add_marker(marker)


def pytest_collection_finish():
    gc.freeze()  # what is loaded by now stays, so no collection need look through it


def missing(reason):
    """Skip a test that lacks a program or a right; in CI, which provides them all, fail it."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The public test data. It is no part of the repository, so even CI may lack it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public test data in a folder named shared, beside the checkout")
    return folder
