"""The tabs, the badges and the `allows` filter, which every template has with no `load`."""

from dataclasses import dataclass

from django import template
from django.contrib.auth.models import User
from django.urls import reverse

from sync.accounts.permissions import allows, refusal
from sync.models import Jurisdiction

register = template.Library()
register.filter(allows)  # {% if jurisdiction|allows:"decide" %}

# Label, URL name (taking the slug) and the action that its page needs.
TABS = (
    ("Dashboard", "dashboard", "view"),
    ("Queue", "queue", "view"),
    ("Decisions", "decisions", "view"),
    ("Requests", "requests", "view"),
    ("History", "history", "view"),
    ("Look-up", "lookup", "view"),
    ("Imports", "imports", "view"),
    ("Downloads", "downloads", "view"),
    ("Jobs", "jobs", "view"),
    ("Members", "members", "manage_members"),
    ("Settings", "settings", "change_settings"),
    ("Disk", "disk", "manage_disk"),
)

# A badge's tone gives its color and its mark (see site.css). Any other status is neutral.
TONES = {"succeeded": "good", "active": "good", "failed": "bad", "running": "busy"}


@dataclass
class Tab:
    label: str
    url: str
    current: bool = False


@register.simple_tag
def jurisdiction_tabs(jurisdiction: Jurisdiction, path: str, user: User) -> list[Tab]:
    """The current tab is the one whose URL is the longest prefix of the path."""
    tabs = [
        Tab(label, reverse(name, args=[jurisdiction.slug]))
        for label, name, action in TABS
        if not refusal(user, jurisdiction, action)
    ]
    if matching := [tab for tab in tabs if path.startswith(tab.url)]:
        max(matching, key=lambda tab: len(tab.url)).current = True
    return tabs


@register.inclusion_tag("includes/badge.html")
def badge(status: str, tone: str = "") -> dict[str, str]:
    """Tones are good, bad, warn, busy and neutral."""
    return {"status": status, "tone": tone or TONES.get(status, "neutral")}
