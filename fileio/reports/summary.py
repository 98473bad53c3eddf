"""The content of summary.json."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from importlib.metadata import version
from itertools import islice
from typing import Any

from fileio.readers import Source
from fileio.reports.causes import cause_rows
from fileio.reports.wording import dataset_title
from matching.core.messages import Notice
from matching.core.results import FORMULA, Report, Result

LARGEST_CAUSES = 10


def summary(report: Report, sources: Sequence[Source], today: date) -> dict[str, Any]:
    strict, all_notices = report.settings.judge_strict, notices(report, sources)
    return {
        "threshold": report.settings.threshold,
        "passed": report.passed,
        "comparisons": {name: _comparison(result, strict) for name, result in report.results.items()},
        "formula": FORMULA,
        "date": today.isoformat(),
        "version": version("msagsync"),
        "settings": asdict(report.settings),
        "inputs": [source.as_dict() for source in sources],
        "notices": all_notices,
        "notice_codes": [notice.code for notice in all_notices],
    }


def notices(report: Report, sources: Sequence[Source]) -> list[Notice]:
    """The notices from reading and from matching, without repeats."""
    return list(dict.fromkeys([*reading_notices(sources), *report.notices]))


def reading_notices(sources: Sequence[Source]) -> list[Notice]:
    return [notice.about(dataset_title(source.dataset)) for source in sources for notice in source.notices]


def _comparison(result: Result, strict: bool) -> dict[str, Any]:
    return {
        **asdict(result.rates),
        "gating": result.gating,
        "passed": result.passed,
        "short": result.short,
        "causes": len(result.causes),
        "causes_to_cure": result.causes_to_cure,
        "largest_causes": list(islice(cause_rows(result, strict), LARGEST_CAUSES)),
    }
