"""How a report is put into words, the same on the terminal and in the files."""

from matching.core.comparisons import DATASET_NAMES
from matching.core.results import Report, Result
from matching.core.settings import Settings

# The exclusions that `--include` turns off: the setting, and what it leaves out.
EXCLUSION_KINDS = {
    "placeholders": ("exclude_placeholders", "placeholder streets of wireless, VoIP and foreign exchange"),
    "unsubmitted": ("exclude_unsubmitted", "GIS features with SUBMIT = N or exception code 999"),
    "out-of-date": ("exclude_out_of_date", "GIS features that are expired or not yet effective"),
    "retired": ("exclude_retired", "records whose status is retired, deleted or inactive"),
    "mileposts": ("exclude_mileposts", "mileposts with no house number"),
}

AT_BEST = "Fixing one fault can uncover another: a corrected name may turn out to have a wrong house number."
CONFIDENT = (
    "The evidence is clear and the correction breaks nothing. Any other suggestion says Needs review. "
    "A confident suggestion may fix only some of a cause's records, and the rest then need review."
)


def confidence(confident: bool) -> str:
    return "Confident" if confident else "Needs review"


def percent(rate: float | None) -> str:
    return "no rate" if rate is None else f"{rate:.2f}%"


def threshold(settings: Settings) -> str:
    return f"{settings.threshold:.12g}%"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def dataset_title(dataset: str) -> str:
    name = (DATASET_NAMES | {"zones": "ESN zones"}).get(dataset, dataset.replace("_", " "))
    return name[0].upper() + name[1:]


def standing(result: Result) -> str:
    if not result.gating:
        return "not judged"
    return "pass" if result.passed else "FAIL"


def verdict(report: Report) -> str:
    judged = [result for result in report.results.values() if result.gating]
    goal = threshold(report.settings) + (" on the strict rate" if report.settings.judge_strict else "")
    deciding = [result for result in judged if result.passed == report.passed]
    return verdict_on(report.passed, goal, {each.comparison.title: each.rates.eligible for each in deciding})


def verdict_on(passed: bool, goal: str, eligible: dict[str, int]) -> str:
    """`eligible` has the comparisons that decide it, by title."""
    if passed:
        return f"Passed: at or above {goal} in {', '.join(eligible)}."
    faults = {
        f"below {goal}": [title for title, count in eligible.items() if count],
        "no record is eligible": [title for title, count in eligible.items() if not count],
    }
    said = (f"{fault} in {', '.join(titles)}" for fault, titles in faults.items() if titles)
    return f"Not passed: {'; '.join(said)}."


def shortfall(result: Result, settings: Settings) -> str:
    """What stands between a comparison and the threshold."""
    if not result.rates.eligible:
        return "No record is eligible, so there is no rate and no pass."
    if result.passed:
        return f"At or above {threshold(settings)}."
    short = f"{counted(result.short, 'match', 'matches')} short of {threshold(settings)}."
    if result.causes_to_cure is None:
        return f"{short} Curing every cause would not be enough."
    if result.causes_to_cure == len(result.causes):
        return f"{short} Cure every cause to reach it."
    if result.causes_to_cure == 1:
        return f"{short} Cure at least the largest cause to reach it."
    largest = f"{result.causes_to_cure:,} largest of {len(result.causes):,} causes"
    return f"{short} Cure at least the {largest} to reach it."


def left_out(settings: Settings) -> list[str]:
    """What the settings exclude."""
    lists = {
        "classes of service": settings.excluded_classes,
        "ESNs": settings.excluded_esns,
        "communities": settings.excluded_communities,
    }
    return [
        *(f"{name} {', '.join(values)}" for name, values in lists.items() if values),
        *(words for setting, words in EXCLUSION_KINDS.values() if getattr(settings, setting)),
    ]
