"""What the engine returns."""

from dataclasses import dataclass, field

import pandas as pd

from matching.core.comparisons import Comparison
from matching.core.messages import Notice
from matching.core.settings import Settings

FORMULA = "Rate = matched ÷ (records − excluded). Rates are rounded down to two decimal places."


@dataclass(slots=True)
class Suggestion:
    text: str  # the correction, in a sentence
    reasons: tuple[str, ...]
    cures: int  # how many of the cause's records would then match
    confident: bool
    dataset: str = ""  # the dataset that the correction would change
    action: str = ""  # change, extend, add, move or restore; "" where only a person can say what to do
    street: str = ""  # the suggested street name, as the target spells it
    values: dict[str, str] = field(default_factory=dict)  # what the failing records would say instead
    code: str = ""  # tells it from the cause's other suggestions, if any, however `text` is worded


@dataclass(slots=True)
class Cause:
    """A group of failures that one correction would fix."""

    id: str  # derived from the records' content, so it is the same in every run
    comparison: str
    outcome: str
    title: str
    street: str  # street, community and esn are "" if the cause covers several
    community: str
    esn: str
    records: int
    telephones: int  # the ALI numbers affected; 0 with no ALI
    who: str  # the dataset that should change, or "" where the evidence does not say
    why: str  # the evidence for `who`, in a sentence
    suggestions: tuple[Suggestion, ...]  # best first


@dataclass(frozen=True)
class Rates:
    """Counts, and rates in percent. A rate is None where no record is eligible."""

    total: int
    excluded: int
    eligible: int
    matched: int
    rate: float | None
    strict_rate: float | None
    address_rate: float | None  # per distinct address; ALI comparisons only
    ties: int
    outcomes: dict[str, int]
    exclusions: dict[str, int]  # by reason


@dataclass(frozen=True)
class Result:
    """One comparison.

    `records` has one row per record (per side, for centerlines) in input order. Its columns,
    all text but `row`, `tie` and `confident`, and those in brackets only where they apply:

    - the record: row, [sheet], [tn], [id], [side], [number] or [low, high, parity], street,
      community, esn, [class_of_service], [carrier]
    - the result: outcome, level, tie, matched_id, matched_side, [gaps], reason
    - the suggestion: cause, suggested_street, suggestion, confident
    """

    comparison: Comparison
    records: pd.DataFrame
    rates: Rates
    causes: tuple[Cause, ...]  # largest first
    gating: bool
    passed: bool  # the rate (or the strict rate, if the settings require it) is at or above the threshold
    short: int  # how many more matches are needed to reach the threshold
    causes_to_cure: int | None  # how many of the largest causes must be fixed; None if all are too few
    # The failures that could be located, indexed like `records`: `geometry` (WKB,
    # WGS 84) and `placed` (how it was found, in words). Empty where the tables have no geometry.
    places: pd.DataFrame


@dataclass(frozen=True)
class Report:
    settings: Settings
    results: dict[str, Result]
    passed: bool
    notices: tuple[Notice, ...]
