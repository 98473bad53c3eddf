"""The one table of checks, in the order of the report. Each module here lists its own as CHECKS.

To add a module, add its name to _MODULES. To turn a check on, name it in a file in gistools/standards/.
A check need not mind severities, codes or exceptions, and findings in layers that its rule does not
cover are dropped.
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
