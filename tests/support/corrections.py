"""Many decisions on a whole county, and the rates that `check` measures once they are carried out."""

import json
import subprocess
import sys
from contextlib import suppress

from fileio.errors import InputError
from matching.overlay import Edit
from review.decisions.actions import decide
from review.decisions.bulk import decide_many
from review.decisions.drafts import Choice
from review.decisions.run_cache import run_data

OF_EACH_KIND = 12


def check(folder, msag, ali, gis):
    files = ["--msag", msag, "--ali", ali, "--gis", gis, "--out", folder]
    done = subprocess.run(
        [sys.executable, "-m", "msagsync", "check", *files], capture_output=True, check=False
    )
    assert done.returncode in (0, 1), done.stderr.decode()
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return {name: (each["matched"], each["eligible"]) for name, each in summary["comparisons"].items()}


def accept_suggestions(county, editor, run):
    kinds = {}
    for item in run.items.all():
        top = item.suggestions[0]
        kinds.setdefault((item.comparison, item.outcome, top["dataset"], top["action"]), []).append(item.key)
    choices = [Choice([key], "correction") for keys in kinds.values() for key in keys[:OF_EACH_KIND]]
    return decide_many(county, editor, choices).decisions


def type_corrections(county, editor, run):
    """Singly, since they do harm. One may resolve the item of another, or fix nothing."""
    made = []
    for choice in list(typed(run)):
        with suppress(InputError):
            made.append(decide(county, editor, choice))
    return made


def typed(run):
    """On the smallest items: a deletion and new values in each dataset that fails."""
    data = run_data(run)
    for comparison in run.comparisons:
        items = run.items.filter(comparison=comparison).exclude(outcome="invalid").reverse()[:3]
        for at, item in enumerate(items):
            says = data.says(comparison, data.rows_of(comparison, item.key))[0]
            where = [{"street": says["street"], "community": says["community"]}]
            ways = [
                {"delete": True},
                {"values": {"street": "N TYPED RD", "esn": "77"}},
                {"edits": [Edit(name, where=where, values={"esn": "88"}) for name in data.prepared.datasets]},
            ]
            yield Choice([item.key], "correction", "typed", **ways[at])
