"""Decides which centerline sides are used for the MSAG, and why the others are skipped."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gistools.geomsag.merge_ranges import Runs, merge_runs
from matching.core.datasets import STREET, Dataset, Keys, included_ends, spans
from matching.core.exclusions import NO_NUMBERS
from matching.core.identity import given_text
from matching.core.range_search import Groups
from matching.core.text_arrays import Flags, Ints, Texts, derive, filled, first_filled, ints, spread, texts

NO_ZONE = {"community_key": "There is no MSAG community.", "esn_key": "There is no ESN."}
NOT_VALID = "The side is marked not valid, and no address point confirms any of its house numbers."
LISTED = ("id", "side", "street", "low", "high", "parity", "community", "esn")


@dataclass(frozen=True)
class Sides:
    table: pd.DataFrame  # the centerlines
    dataset: Dataset

    @cached_property
    def faults(self) -> Texts:
        """The error that keeps each side from being used, or a blank."""
        records = self.dataset.records
        blanks = (
            spread([NO_ZONE[part], ""], filled(texts(records, part)).astype(np.int8))
            for part in self.dataset.zone
        )
        found = first_filled(texts(records, "invalid"), *blanks)
        return derive(lambda fault, excluded: "" if excluded else fault, found, texts(records, "excluded"))

    @cached_property
    def used(self) -> Flags:
        return ~filled(self.faults) & ~filled(texts(self.dataset.records, "excluded"))

    def skipped(self) -> pd.DataFrame:
        """The sides that are not used although they have, or may have, house numbers."""
        records = self.dataset.records
        given = spans(records)._replace(lanes=ints(records, "lanes"))
        numbered = included_ends(given, len(records))[1] > 0
        excluded = derive(lambda why: NOT_VALID if why == NO_NUMBERS else why, texts(records, "excluded"))
        rows = np.flatnonzero(filled(self.faults) | (numbered & ~self.used))
        return list_ranges(self.dataset, rows, first_filled(self.faults, excluded)[rows])

    def groups(self, zone: Keys) -> Groups:
        return self.dataset.groups((*STREET, *zone, "prefix"))

    def stretches(self, zone: Keys) -> tuple[Ints, Ints, Ints]:
        return self.dataset.held.stretches(self.groups(zone).codes, self.used)

    def runs(self, zone: Keys) -> Runs:
        return merge_runs(*self.stretches(zone)[1:])

    def members(self, zone: Keys, groups: Ints) -> Ints:
        """A side of each of these groups."""
        codes = self.groups(zone).codes
        found = np.zeros(codes.max(initial=0) + 1, np.int64)
        found[codes[self.used]] = np.flatnonzero(self.used)
        return found[groups]


def list_ranges(dataset: Dataset, rows: Ints, reasons: Texts) -> pd.DataFrame:
    """Sides or MSAG rows as they were imported, each with its reason."""
    records = dataset.records
    given = {name: given_text(records, name, rows).astype("str") for name in LISTED}
    sentences = derive(lambda reason: f"{reason.removesuffix('.')}.", reasons).astype("str")
    return pd.DataFrame(
        {"dataset": dataset.name, "row": ints(records, "row")[rows], **given, "reason": sentences}
    )
