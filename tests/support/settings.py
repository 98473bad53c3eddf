"""The product's settings, with a kind of job that does what a test asks."""

import os

from msagsync.settings import *  # noqa: F403
from msagsync.settings import DATABASES, HOME, JOB_KINDS, MEDIA_ROOT

JOB_KINDS = {**JOB_KINDS, "scripted": "tests.support.scripted_job.run"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # quick

# The two variables let a test's processes share its store.
MEDIA_ROOT = os.environ.get("TEST_FILES", MEDIA_ROOT)
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["NAME"] = os.environ.get("TEST_SQLITE_FILE", HOME / "unused.sqlite3")
    # A file, as in real use: a database in memory has no WAL and locks differently.
    DATABASES["default"]["TEST"] = {"NAME": str(HOME / "test.sqlite3")}
