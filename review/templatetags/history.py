"""Statuses and history in words."""

from typing import Any

from django import template

from matching.core.comparisons import DATASET_NAMES
from matching.overlay import Alias, Edit
from matching.overlay.edits import describe_edit
from review.models import Decision, Event, Item
from review.queue.filters import COMPARISON_TITLES, OUTCOME_TITLES
from sync.templatetags.layout import badge

register = template.Library()

LABELS = dict([*Item.Status.choices, *Decision.State.choices, *Decision.Delivery.choices])
TONES = {
    "good": ("active", "corrected", "aliased", "excepted", "verified"),
    "warn": ("proposed", "still_open"),
    "bad": ("regressed", "rejected"),
    "busy": ("sent",),
}


@register.inclusion_tag("includes/badge.html")
def state_badge(value: str) -> dict[str, str]:
    """A badge for an item's status, or a decision's state or delivery."""
    return badge(LABELS[value], next((tone for tone, values in TONES.items() if value in values), "neutral"))


@register.filter
def comparison_title(name: str) -> str:
    return COMPARISON_TITLES.get(name, name)


@register.filter
def outcome_title(name: str) -> str:
    """The words for a failure's outcome or a finding's check."""
    return OUTCOME_TITLES.get(name, name)


@register.filter
def dataset_name(name: str) -> str:
    return DATASET_NAMES.get(name, name)


@register.filter
def change(event: Event) -> str:
    """Describe what the event changed, from the old value to the new."""
    before, after = event.before, event.after
    if event.action == Event.Action.TOO_LATE:
        return (
            f"The attempted decision was: {_wanted(after)}. The earlier one was: {before.get('summary', '')}"
        )
    moves = [
        f"{_word(name, before.get(name))} → {_word(name, after[name])}"
        for name in ("state", "delivery", "assignee")
        if name in after
    ]
    return ": ".join(filter(None, ["; ".join(moves), after.get("summary")]))


def _word(name: str, value: str | None) -> str:
    return (value or "nobody") if name == "assignee" else str(LABELS.get(value or "", value or "–"))


def _wanted(choice: dict[str, Any]) -> str:
    details = [
        choice.get("summary"),
        dict(Decision.Code.choices).get(choice.get("code", "")),
        choice.get("alias") and str(Alias(**choice["alias"])),
        choice.get("delete") and "delete the records",
        *(f"{name} {text}" for name, text in choice.get("values", {}).items()),
        *(describe_edit(Edit(**edit)) for edit in choice.get("edits", [])),
    ]
    return ", ".join([choice["kind"], *map(str, filter(None, details))])
