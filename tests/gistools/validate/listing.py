"""The tables in docs/validate.md. To renew them: python -m tests.gistools.validate.listing"""

import re
from pathlib import Path

from gistools.standards import load_standard
from gistools.validate.checks import CHECKS, TOLERANCES

PAGE = Path(__file__).resolve().parents[3] / "docs" / "validate.md"
STANDARDS = ("nena", "missouri", "iowa", "nebraska", "oklahoma")


def _table(headers, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (headers, ["---"] * len(headers), *rows))


def _applied(standard, check):
    rule = load_standard(standard).rules.get(check)
    if rule is None:
        return ""
    usual = rule.severity(None)
    others = [key for key, severity in rule.severities.items() if severity != usual]
    words = usual + (f"; {rule.severities[others[0]]} for {', '.join(others)}" if others else "")
    return words + (f" ({', '.join(rule.codes.values())})" if rule.codes else "")


def tables():
    return {
        "checks": _table(
            ("Check", "Meaning", "Fix"), [(f"`{c.name}`", c.meaning, c.fix) for c in CHECKS.values()]
        ),
        "severities": _table(
            ("Check", *(f"`{name}`" for name in STANDARDS)),
            [(f"`{check}`", *(_applied(name, check) for name in STANDARDS)) for check in CHECKS],
        ),
        "tolerances": _table(
            ("Name", "Default", "Meaning"),
            [(f"`{t.name}`", f"{t.default:g} {t.unit}", t.meaning) for t in TOLERANCES.values()],
        ),
    }


def renewed(page):
    for name, table in tables().items():
        start = f"<!-- generated: {name} -->\n"
        before, _, rest = page.partition(start)
        page = before + start + table + re.sub(r"\A(\|.*\n)*", "", rest)
    return page


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text("utf-8")), "utf-8")
