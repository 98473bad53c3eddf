"""Tags that every template has, with no `load`."""

from dataclasses import dataclass

from django import template
from django.contrib.auth.models import User
from django.urls import NoReverseMatch, reverse

from sync.accounts.permissions import is_demo
from sync.models import Jurisdiction, Role

register = template.Library()

# Label, URL name (taking the slug) and the role that sees it. A tab appears once its route exists.
TABS = (
    ("Dashboard", "dashboard", Role.VIEWER),
    ("Queue", "queue", Role.VIEWER),
    ("Decisions", "decisions", Role.VIEWER),
    ("Requests", "requests", Role.VIEWER),
    ("History", "history", Role.VIEWER),
    ("Look-up", "lookup", Role.VIEWER),
    ("Imports", "imports", Role.VIEWER),
    ("Downloads", "downloads", Role.VIEWER),
    ("Jobs", "jobs", Role.VIEWER),
    ("Members", "members", Role.COORDINATOR),
    ("Settings", "settings", Role.COORDINATOR),
    ("Disk", "disk", Role.COORDINATOR),
)

# A badge's tone gives its colour and its mark (see site.css). Any other status is neutral.
TONES = {"succeeded": "good", "active": "good", "failed": "bad", "running": "busy"}


@dataclass
class Tab:
    label: str
    url: str
    current: bool = False


@register.simple_tag
def jurisdiction_tabs(jurisdiction: Jurisdiction, path: str, user: User) -> list[Tab]:
    """The current tab is the one whose URL is the longest start of the path."""
    tabs = []
    for label, name, role in TABS:
        try:
            url = reverse(name, args=[jurisdiction.slug])
        except NoReverseMatch:
            continue
        if jurisdiction.allows(role) and not (name == "members" and is_demo(user)):
            tabs.append(Tab(label, url))
    if holding := [tab for tab in tabs if path.startswith(tab.url)]:
        max(holding, key=lambda tab: len(tab.url)).current = True
    return tabs


@register.inclusion_tag("includes/badge.html")
def badge(status: str, tone: str = "") -> dict[str, str]:
    """Tones are good, bad, warn, busy and neutral."""
    return {"status": status, "tone": tone or TONES.get(status, "neutral")}
