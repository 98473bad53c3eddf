"""A jurisdiction, and its matching settings as they are stored."""

from dataclasses import asdict, fields
from typing import Any

from django.db import models
from django.urls import reverse

from matching.core.settings import Settings
from sync.models.ordered_json import OrderedJSONField


def settings_to_json(settings: Settings) -> dict[str, Any]:
    return {
        name: list(value) if isinstance(value, tuple) else value for name, value in asdict(settings).items()
    }


def settings_from_json(stored: dict[str, Any]) -> Settings:
    """A setting newer than the stored ones takes its default."""
    known = {field.name for field in fields(Settings)}
    values: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in stored.items()
        if name in known
    }
    return Settings(**values)


def default_settings() -> dict[str, Any]:
    # Every setting is stored, so that a release with different defaults changes nobody's rate.
    return settings_to_json(Settings())


class Jurisdiction(models.Model):
    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=100)
    settings = OrderedJSONField(default=default_settings)
    standard = models.CharField(max_length=30, blank=True, default="", db_default="")  # of gistools.standards
    created_at = models.DateTimeField(auto_now_add=True)

    role: str  # the current user's role, set by sync.accounts.permissions

    class Meta:
        ordering = ["name", "slug"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("dashboard", args=[self.slug])

    @property
    def matching_settings(self) -> Settings:
        return settings_from_json(self.settings)
