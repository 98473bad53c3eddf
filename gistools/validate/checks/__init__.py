"""The table of all checks, in the order of the report. Each module here lists its own checks as CHECKS.

To add a module, add its name to _MODULES. To turn a check on, name it in a file in gistools/standards/.
A check only finds problems: `run.py` applies severities, codes and exceptions, and drops findings in
layers that the check's rule does not cover.
"""

from gistools.database.findings import Check
from gistools.validate.checks import (
    boundaries,
    directions,
    duplicates,
    intersections,
    location,
    nguids,
    point_matches,
    ranges,
    schema,
    shapes,
    street_names,
    values,
)
from gistools.validate.fishbones import LONG

_MODULES = (
    schema,
    values,
    nguids,
    street_names,
    duplicates,
    shapes,
    location,
    ranges,
    directions,
    intersections,
    point_matches,
    boundaries,
)

CHECKS: dict[str, Check] = {check.name: check for module in _MODULES for check in module.CHECKS}
TOLERANCES = {tolerance.name: tolerance for check in CHECKS.values() for tolerance in check.tolerances}
TOLERANCES[LONG.name] = LONG
