"""The matching engine, which takes tables and returns tables. The names exported here are public."""

from matching.core.results import Cause, Rates, Report, Result, Suggestion
from matching.core.settings import Settings
from matching.core.tables import Tables
from matching.engine import check
from matching.standardize.numbers import HouseNumber, parse_number
from matching.standardize.street_parser import parse_street, street_key
from matching.standardize.streets import Street

__all__ = [
    "Cause",
    "HouseNumber",
    "Rates",
    "Report",
    "Result",
    "Settings",
    "Street",
    "Suggestion",
    "Tables",
    "check",
    "parse_number",
    "parse_street",
    "street_key",
]
