"""The Django app that has the site's static files and starts Celery."""

from importlib import import_module

from django.apps import AppConfig
from django.conf import settings


class SiteConfig(AppConfig):
    name = "msagsync"

    def ready(self) -> None:
        # Not in msagsync/__init__.py, as is usual: `msagsync check` must not load Celery.
        if settings.CELERY_BROKER_URL:
            import_module("msagsync.celery")
