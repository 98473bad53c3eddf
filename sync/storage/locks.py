"""Named locks between processes. A lock is released when its process ends, even by a kill."""

import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection, connections
from filelock import FileLock, Timeout

# PostgreSQL probes the connection, so a machine that vanishes loses its locks in about 25 seconds.
KEEPALIVE = "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3"


def lock(name: str, number: int = 0, *, wait: bool = False) -> AbstractContextManager[bool]:
    """Yields whether the lock was acquired. With `wait`, it always is."""
    take = _advisory_lock if connection.vendor == "postgresql" else _file_lock
    return take(name, number, wait)


@contextmanager
def _file_lock(name: str, number: int, wait: bool) -> Iterator[bool]:
    file = FileLock(settings.LOCK_FOLDER / f"{name}-{number}.lock")
    with suppress(Timeout):
        file.acquire(blocking=wait)
    try:
        yield file.is_locked
    finally:
        file.release()


@contextmanager
def _advisory_lock(name: str, number: int, wait: bool) -> Iterator[bool]:
    key = [zlib.crc32(name.encode()) >> 1, number]
    function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
    # A connection of its own, since Django closes the shared one when it sees fit.
    with closing(connections.create_connection("default")) as own, own.cursor() as cursor:
        cursor.execute(KEEPALIVE)
        cursor.execute(f"SELECT {function}(%s::int, %s::int)", key)
        try:
            yield wait or cursor.fetchone()[0]
        finally:
            with suppress(Error):  # closing frees it too, but a moment later
                cursor.execute("SELECT pg_advisory_unlock_all()")
