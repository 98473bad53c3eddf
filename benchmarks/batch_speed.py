"""Time the preview of a batch of 500 items, beside the load of the same files.

    python benchmarks/batch_speed.py FOLDER    # which has msag.xlsx, ali.xlsx and gis.gpkg

Then accepts all that is confident, and counts the decisions that are left to reach the threshold.
Exits 1 when a preview takes over 10 seconds.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from itertools import accumulate
from pathlib import Path
from typing import Any

from served import MSAGSYNC, Client, running

from matching.core.comparisons import COMPARISONS

ITEMS, MOST_SECONDS = 500, 10
FILES = {"msag": "msag.xlsx", "ali": "ali.xlsx", "gis": "gis.gpkg"}


def open_items(client: Client, filters: str) -> list[Any]:
    return list(client.api(f"items/?status=open&page_size=1000&{filters}")["results"])


def preview(client: Client, action: str, filters: str) -> float:
    ids = [item["id"] for item in open_items(client, filters) if item["comparison"] in COMPARISONS][:ITEMS]
    start = time.perf_counter()
    client.api("batches/", {"action": action, "items": ids, "dry_run": True})
    return time.perf_counter() - start


def decisions_left(client: Client) -> int:
    """For ALI to centerlines, if each decision fixed all of its item's open records."""
    while ids := [item["id"] for item in open_items(client, "confident=true")]:
        if not client.api("batches/", {"action": "accept_confident", "items": ids})["decisions"]:
            break
    rates = client.api("batches/", {"action": "accept_confident", "filter": {}, "dry_run": True})["rates"]
    short = next(
        each["before"]["projected_short"] for each in rates if each["comparison"] == "ali_centerline"
    )
    sizes = [item["open_records"] for item in open_items(client, "comparison=ali_centerline")]
    return sum(fixed < short for fixed in accumulate(sizes, initial=0))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(MSAGSYNC_HOME=home, DATABASE_URL="", CELERY_BROKER_URL="", PYTHONUNBUFFERED="1")
        start, files = time.perf_counter(), [f"--{kind}={folder / name}" for kind, name in FILES.items()]
        subprocess.run([*MSAGSYNC, "load", "place", *files], stdout=subprocess.DEVNULL)
        loading = time.perf_counter() - start
        with running("serve", "--port", "0") as server:
            client, slowest = Client(server, "place"), 0.0
            for action, filters in (("accept_confident", "confident=true"), ("accept_top", "")):
                seconds = preview(client, action, filters)
                print(f"{action}: {seconds:.1f} s, {seconds / loading:.2f} times the load")
                slowest = max(slowest, seconds)
            print(f"Decisions left after all that is confident: {decisions_left(client)}")
    return int(slowest > MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
