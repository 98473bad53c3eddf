import pytest


@pytest.fixture(autouse=True)
def with_cast(cast):
    """Every test in this folder has a database, with two jurisdictions and their people."""
