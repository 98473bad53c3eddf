"""The Celery app, which is loaded only when CELERY_BROKER_URL is set."""

from celery import Celery

app = Celery("msagsync", include=["sync.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # for the web server's threads too
