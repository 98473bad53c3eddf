"""The wording of a report, shared by the terminal and the written files."""

from matching.core.comparisons import DATASET_NAMES
from matching.core.messages import counted
from matching.core.results import Report, Result
from matching.core.settings import Settings

# The exclusions that `--include` turns off: the setting, and what it leaves out.
EXCLUSION_KINDS = {
    "placeholders": (
        "exclude_placeholders",
        "placeholder streets for wireless, VoIP and foreign exchange service",
    ),
    "unsubmitted": ("exclude_unsubmitted", "GIS features with SUBMIT = N or exception code 999"),
    "out-of-date": ("exclude_out_of_date", "GIS features that are expired or not yet effective"),
    "retired": ("exclude_retired", "records whose status is retired, deleted or inactive"),
    "mileposts": ("exclude_mileposts", "mileposts with no house number"),
}

AT_BEST = (
    "Fixing one problem can reveal another: once a street name is corrected, the house number may turn out "
    "to be wrong too."
)
CONFIDENCE_MEANINGS = {
    True: "The evidence for the suggestion is clear, and the correction would not make another record fail. "
    "It may fix only some of a cause's records, and the remaining records then need review.",
    False: "A person must check the suggestion before it is used.",
}


def confidence(confident: bool) -> str:
    return "Confident" if confident else "Needs review"


def percent(rate: float | None) -> str:
    return "no rate" if rate is None else f"{rate:.2f}%"


def threshold(settings: Settings) -> str:
    return f"{settings.threshold:.12g}%"


def dataset_title(dataset: str) -> str:
    name = (DATASET_NAMES | {"zones": "ESN polygons"}).get(dataset, dataset.replace("_", " "))
    return name[0].upper() + name[1:]


def result_label(result: Result) -> str:
    if not result.gating:
        return "optional"  # "not required" would not fit the terminal's table in 80 columns
    return "pass" if result.passed else "FAIL"


def verdict(report: Report) -> str:
    required = [result for result in report.results.values() if result.gating]
    goal = threshold(report.settings) + (" on the strict rate" if report.settings.judge_strict else "")
    deciding = [result for result in required if result.passed == report.passed]
    return verdict_on(report.passed, goal, {each.comparison.title: each.rates.eligible for each in deciding})


def verdict_on(passed: bool, goal: str, eligible: dict[str, int]) -> str:
    """The overall verdict. `eligible` counts the records of each comparison that decides it, by title."""
    if passed:
        return f"Passed: agreement is at or above {goal} in {', '.join(eligible)}."
    problems = {
        f"agreement is below {goal}": [title for title, count in eligible.items() if count],
        "no record is eligible": [title for title, count in eligible.items() if not count],
    }
    clauses = (f"{problem} in {', '.join(titles)}" for problem, titles in problems.items() if titles)
    return f"Not passed: {'; '.join(clauses)}."


def shortfall(result: Result, settings: Settings) -> str:
    """A sentence on how far a comparison is from the threshold, and which causes to fix to reach it."""
    if not result.rates.eligible:
        return "No record is eligible, so this comparison has no rate and cannot pass."
    if result.passed:
        return f"The rate is at or above {threshold(settings)}."
    short = f"The rate is {counted(result.short, 'match', 'matches')} short of {threshold(settings)}."
    if result.causes_to_cure is None:
        return f"{short} Fixing every cause would still not be enough."
    if result.causes_to_cure == len(result.causes):
        return f"{short} To reach the threshold, fix every cause."
    if result.causes_to_cure == 1:
        return f"{short} To reach the threshold, fix at least the largest cause."
    largest = f"{result.causes_to_cure:,} largest of {len(result.causes):,} causes"
    return f"{short} To reach the threshold, fix at least the {largest}."


def left_out(settings: Settings) -> list[str]:
    """Descriptions of the records that the settings exclude."""
    lists = {
        "classes of service": settings.excluded_classes,
        "ESNs": settings.excluded_esns,
        "communities": settings.excluded_communities,
    }
    return [
        *(f"{name} {', '.join(values)}" for name, values in lists.items() if values),
        *(words for setting, words in EXCLUSION_KINDS.values() if getattr(settings, setting)),
    ]
