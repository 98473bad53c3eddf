"""Time the runs of several jurisdictions on one worker, then on two.

    python TOOLS/make_state.py 100000 STATE
    DATABASE_URL=... CELERY_BROKER_URL=... python benchmarks/worker_speed.py STATE

Give it an empty PostgreSQL database and a Redis of its own: it leaves its jurisdictions there.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from served import MSAGSYNC, file_options, running

SLUGS = [f"county-{number}" for number in range(6)]


def run_all() -> float:
    from sync.jobs import enqueue
    from sync.models import Job, Jurisdiction

    start = time.perf_counter()
    jobs = Job.objects.filter(
        pk__in=[enqueue(each, "run").pk for each in Jurisdiction.objects.filter(slug__in=SLUGS)]
    )
    while jobs.filter(state__in=["queued", "running"]).exists():
        time.sleep(0.1)
    if jobs.filter(state="failed").exists():
        sys.exit("A job failed.")
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("state", type=Path)
    args = parser.parse_args()
    if not (os.environ.get("DATABASE_URL") and os.environ.get("CELERY_BROKER_URL")):
        parser.error("set DATABASE_URL and CELERY_BROKER_URL")
    with tempfile.TemporaryDirectory() as home, ExitStack() as workers:
        os.environ["MSAGSYNC_HOME"] = home
        from msagsync.startup import open_store

        open_store()
        workers.enter_context(running("worker"))
        for slug in SLUGS:
            subprocess.run([*MSAGSYNC, "load", slug, *file_options(args.state)], stdout=subprocess.DEVNULL)
        one = run_all()
        workers.enter_context(running("worker"))
        run_all()  # the second worker starts, and imports what it needs
        two = run_all()
    print(f"{len(SLUGS)} runs: one worker {one:.1f} s, two {two:.1f} s; {one / two:.2f} times as fast")
    return 0


if __name__ == "__main__":
    sys.exit(main())
