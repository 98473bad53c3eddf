"""`msagsync enhance`, run in this process."""

import csv
from pathlib import Path

from msagsync.cli import main


def enhance(gis, standard, out, *options):
    return main(["enhance", *map(str, (gis, "--standard", standard, "--out", out, *options))])


def listed(out, which="changes"):
    with Path(f"{out}.{which}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
