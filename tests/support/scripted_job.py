"""A kind of job that does what its arguments say."""

import os
import time
from pathlib import Path

from fileio.errors import InputError


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def run(job, progress):
    told = job.arguments
    progress("Reading the ALI")
    if "wait_for" in told:
        wait_until(Path(told["wait_for"]).exists)
    if "refuse" in told and job.attempts == 1:
        raise InputError(told["refuse"])
    if "crash" in told:
        raise RuntimeError(told["crash"])
    return {"pid": os.getpid(), **told.get("result", {})}
