"""How long the site keeps things."""

from datetime import timedelta

UPLOADS_LAST = timedelta(days=1)  # until someone confirms them
DRAFTS_LAST = timedelta(days=1)  # a failed job's datasets, so that it can be tried again
DOWNLOADS_LAST = timedelta(days=30)
TICKET_LASTS = timedelta(days=1)  # the preview of an uploaded spreadsheet
