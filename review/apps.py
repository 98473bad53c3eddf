"""The Django app for the queue, decisions, the dashboard and change requests."""

from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "review"
