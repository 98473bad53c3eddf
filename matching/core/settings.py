"""The matching settings that a jurisdiction can choose."""

from dataclasses import dataclass

from matching.core.classes_of_service import NO_FIXED_ADDRESS


@dataclass(frozen=True)
class Settings:
    threshold: float = 98.0
    gating: tuple[str, ...] = ("ali_centerline", "ali_point", "msag_centerline")
    judge_strict: bool = False  # for states that accept only identical text
    gaps_fail: bool = False
    excluded_classes: tuple[str, ...] = NO_FIXED_ADDRESS
    exclude_placeholders: bool = True
    exclude_unsubmitted: bool = True  # SUBMIT = N, or exception code 999
    exclude_out_of_date: bool = True  # expired, or not yet effective
    exclude_retired: bool = True
    exclude_mileposts: bool = True
    excluded_esns: tuple[str, ...] = ()
    excluded_communities: tuple[str, ...] = ()
