"""Opens the store. Every command that uses it calls `open_store` before it imports any model."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.files.storage import storages
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from fileio.errors import InputError
from fileio.system_errors import FULL_DISK, MOVED, system_problem_in
from msagsync.data_folder import create_home, find_home
from sync.storage.locks import lock


def set_up_django() -> None:
    create_home(find_home())
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "msagsync.settings")
    django.setup()


def open_store() -> None:
    """Set Django up, and create or upgrade the store. Any number of processes may do so at once."""
    with changing_tables():
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


@contextmanager
def changing_tables() -> Iterator[None]:
    """Set Django up, and keep other processes from creating or upgrading the store meanwhile."""
    set_up_django()
    from sync.backup.move import has_moved

    _check_storage()
    try:
        with lock("migrate", wait=True):
            if has_moved():
                raise InputError(MOVED)
            yield
    except DatabaseError as error:
        raise InputError(_explain(error)) from error


def _check_storage() -> None:
    try:
        storages["default"]
    except (ImproperlyConfigured, TypeError) as error:
        raise InputError(
            f"MSAGSYNC_STORAGE cannot be used ({error}). Check its BACKEND and OPTIONS."
        ) from error


def _explain(error: DatabaseError) -> str:
    if system_problem_in(error) is FULL_DISK:
        return FULL_DISK.message
    reason = str(error).strip().partition("\n")[0]
    if connection.vendor == "sqlite":
        return (
            f"The database {settings.DATABASES['default']['NAME']} cannot be opened ({reason}). Check that "
            "its folder is on a local disk with free space, or restore a copy of the file."
        )
    return (
        f"The database in DATABASE_URL cannot be opened ({reason}). Check that PostgreSQL is running, and "
        "that the database exists and has the PostGIS extension."
    )
