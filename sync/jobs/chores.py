"""The periodic chores of settings.HOUSEKEEPING. Several processes may do the same one at once."""

import logging
import time
from collections.abc import Callable, Mapping
from threading import Event, Thread

from django.contrib.sessions.backends.db import SessionStore
from django.db import close_old_connections
from django.utils.module_loading import import_string

logger = logging.getLogger(__name__)


def survive(chore: Callable[[], object]) -> None:
    """Runs a chore and logs any error, so that the thread survives a bug or a database outage."""
    try:
        close_old_connections()
        chore()
    except Exception:
        logger.exception("%s failed; it will be tried again", chore.__name__)


def start_housekeeping(stop: Event, schedule: Mapping[str, int], after: Event | None = None) -> Thread:
    chores = {import_string(path): seconds for path, seconds in schedule.items()}
    thread = Thread(target=_keep_house, args=[chores, stop, after], name="housekeeping", daemon=True)
    thread.start()
    return thread


def _keep_house(chores: dict[Callable[[], object], int], stop: Event, after: Event | None) -> None:
    if after:
        after.wait()
    due = dict.fromkeys(chores, time.monotonic())
    while not stop.is_set():
        for chore, seconds in chores.items():
            if time.monotonic() >= due[chore]:
                survive(chore)
                due[chore] = time.monotonic() + seconds
        stop.wait(1)


def clear_expired_sessions() -> None:
    SessionStore.clear_expired()
