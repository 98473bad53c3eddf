"""The Django app for jurisdictions, accounts, imports, runs, downloads and jobs."""

from django.apps import AppConfig


class SyncConfig(AppConfig):
    name = "sync"
