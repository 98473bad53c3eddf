"""The seven comparisons between datasets, and the outcomes that a record can have."""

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
    "excluded": "The record is out of scope, so it does not count for or against the rate.",
    "invalid": "The record has no street name or no usable house number or range, or it could not be read.",
    "street": "The other dataset has no street with this name.",
    "zone": "The other dataset has the street or house number, but in a different community or ESN.",
    "range": "The house number is outside all of the street's address ranges.",
    "parity": "The house number is in a range, but on the wrong odd/even side or a side marked not valid.",
    "number": "The street has no address point with this house number.",
    "suffix": "An address point has this house number, but with a different suffix.",
    "block": "The address point is next to a segment whose ranges do not include its house number.",
    "side": "The address point is across the road from the range that includes its house number.",
}
# The short label that pages show in place of each outcome's code name.
OUTCOME_LABELS = {
    "match": "Match",
    "excluded": "Excluded",
    "invalid": "Unusable record",
    "street": "Street not found",
    "zone": "Different community or ESN",
    "range": "Number out of range",
    "parity": "Wrong odd/even side",
    "number": "No address point",
    "suffix": "Different number suffix",
    "block": "Point on wrong block",
    "side": "Point on wrong side of road",
}
FAILURES = tuple(outcome for outcome in OUTCOMES if outcome not in ("match", "excluded"))
