"""Creates jurisdictions and changes their settings, for the pages, the API and the commands."""

import re
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from fileio.errors import InputError
from matching.core.settings import Settings
from sync.jobs import enqueue
from sync.models import Dataset, Job, Jurisdiction
from sync.models.jurisdiction import settings_from_json, settings_to_json

# The label and help text of each field of matching.core.settings.Settings.
SETTING_WORDS = {
    "threshold": (
        "Threshold, in percent",
        "The rate of every required comparison must reach this threshold.",
    ),
    "gating": (
        "Required comparisons",
        "A comparison is skipped if one of its datasets has not been imported.",
    ),
    "judge_strict": (
        "Use the strict rate",
        "Select this if your state counts only identical text as a match.",
    ),
    "gaps_fail": ("Fail ranges with gaps", "A range fails if the other dataset is missing any number in it."),
    "excluded_classes": (
        "ALI classes of service",
        "List the classes that have no fixed address, such as wireless.",
    ),
    "excluded_esns": ("ESNs", "List the ESNs of neighboring counties, if the provider's files contain them."),
    "excluded_communities": (
        "Communities",
        "List the communities of neighboring counties, as the MSAG spells them.",
    ),
    "exclude_placeholders": ("Wireless, VoIP and foreign exchange placeholder streets", ""),
    "exclude_unsubmitted": ("GIS features with SUBMIT = N or exception code 999", ""),
    "exclude_out_of_date": ("GIS features that are expired or not yet effective", ""),
    "exclude_retired": ("Retired address points", ""),
    "exclude_mileposts": ("Mileposts with no house number", ""),
}
LOWEST_THRESHOLD, HIGHEST_THRESHOLD = 0, 100
GIS_KINDS = (Dataset.Kind.CENTERLINES, Dataset.Kind.POINTS)


def _clean_slug(slug: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,50}", slug):
        raise InputError(
            f"{slug!r} cannot be a jurisdiction's short name. "
            "Use up to 50 letters, digits, hyphens and underscores, such as boone-county."
        )
    return slug.lower()


def ensure_jurisdiction(slug: str, name: str = "") -> tuple[Jurisdiction, bool]:
    """The jurisdiction with this slug, and whether it was just created."""
    name = name or re.sub(r"[-_]+", " ", slug).strip().title() or slug
    return Jurisdiction.objects.get_or_create(slug=_clean_slug(slug), defaults={"name": name})


def create_jurisdiction(slug: str, name: str) -> Jurisdiction:
    jurisdiction, created = ensure_jurisdiction(slug, name)
    if not created:
        raise InputError(
            f"{jurisdiction} already has the short name {jurisdiction.slug}. Choose another short name."
        )
    return jurisdiction


def lock_jurisdiction(jurisdiction: Jurisdiction) -> Jurisdiction:
    """Locks the jurisdiction's row until the transaction ends, and returns an up-to-date copy."""
    return Jurisdiction.objects.select_for_update(no_key=True).get(pk=jurisdiction.pk)


@transaction.atomic
def change_jurisdiction(
    jurisdiction: Jurisdiction,
    user: User | None,
    *,
    name: str = "",
    settings: dict[str, Any],
    standard: str | None = None,
) -> None:
    """Changes only the settings that are named. A `standard` of "" means no standard."""
    current = lock_jurisdiction(jurisdiction)
    after: Settings = settings_from_json(current.settings | settings)
    jurisdiction.name = name or current.name
    jurisdiction.settings = settings_to_json(after)
    jurisdiction.standard = current.standard if standard is None else standard
    jurisdiction.save(update_fields=["name", "settings", "standard"])
    if after != current.matching_settings and jurisdiction.runs.exists():
        enqueue(jurisdiction, "run", user=user)
    if jurisdiction.standard != current.standard:
        queue_validation(jurisdiction, user)


def queue_validation(jurisdiction: Jurisdiction, user: User | None) -> None:
    """Call with the jurisdiction locked, after its GIS or standard changes. See sync.runs.validations."""
    jurisdiction.validations.update(outdated=True)
    waiting = jurisdiction.jobs.filter(kind="validate", state=Job.State.QUEUED)
    if jurisdiction.datasets.filter(kind__in=GIS_KINDS).exists() and not waiting.exists():
        enqueue(jurisdiction, "validate", user=user)
