"""The seven comparisons: which dataset is judged against which."""

from dataclasses import dataclass

DATASET_NAMES = {"ali": "ALI", "msag": "MSAG", "centerlines": "centerlines", "points": "address points"}
RECORD_NAMES = {
    "ali": "telephone numbers",
    "msag": "MSAG rows",
    "centerlines": "centerline sides",
    "points": "address points",
}
LEGACY_DATASETS = ("ali", "msag")
RANGE_DATASETS = ("msag", "centerlines")


@dataclass(frozen=True)
class Comparison:
    name: str
    source: str
    target: str

    @property
    def title(self) -> str:
        title = f"{DATASET_NAMES[self.source]} to {DATASET_NAMES[self.target]}"
        return title[0].upper() + title[1:]

    @property
    def record_name(self) -> str:
        return RECORD_NAMES[self.source]


COMPARISONS = {
    comparison.name: comparison
    for comparison in (
        Comparison("ali_centerline", "ali", "centerlines"),
        Comparison("ali_point", "ali", "points"),
        Comparison("ali_msag", "ali", "msag"),
        Comparison("msag_centerline", "msag", "centerlines"),
        Comparison("centerline_msag", "centerlines", "msag"),
        Comparison("point_centerline", "points", "centerlines"),
        Comparison("point_msag", "points", "msag"),
    )
}

# Every outcome, with what it means to the person who reads a report.
OUTCOMES = {
    "match": "The two datasets agree.",
    "excluded": "Out of scope, so counted neither for nor against the rate.",
    "invalid": "No street, no readable number or range, or a row that could not be read.",
    "street": "No such street in the other dataset.",
    "zone": "The street or number is there, but under another community or ESN.",
    "range": "No range of the street reaches the number.",
    "parity": "A range spans the number but does not hold it: odd against even.",
    "number": "The street has no address point with the number.",
    "suffix": "A point has the number, but with another suffix.",
    "block": "The point lies along a segment that does not hold its number.",
    "side": "The point lies across the road from the side that holds its number.",
}
FAILURES = tuple(outcome for outcome in OUTCOMES if outcome not in ("match", "excluded"))
