"""Move a site's rows from SQLite to PostgreSQL. Its files and secret key stay where they are."""

import json
from contextlib import closing
from typing import Any

from django.db import connection, connections, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper

from fileio.errors import NotAvailable
from fileio.system_errors import MOVED
from sync.backup import database
from sync.backup.archive import Contents

OLD = "sqlite"
HAS_MOVED = "SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'moved_*'"


def has_moved(alias: str = "default") -> bool:
    if connections[alias].vendor != "sqlite":
        return False
    with connections[alias].cursor() as cursor:
        return cursor.execute(HAS_MOVED).fetchone() is not None


def move_from(sqlite: dict[str, Any]) -> Contents:
    """Copies every row. SQLite is locked throughout, so no change can be saved that the copy would miss."""
    connections[OLD] = DatabaseWrapper(connections.configure_settings({"default": sqlite})["default"], OLD)
    with closing(connections[OLD]), transaction.atomic(OLD):
        source = database.SourceDatabase(OLD)
        if not source.is_used():
            raise NotAvailable(
                f"{sqlite['NAME']} does not contain a site. Set MSAGSYNC_HOME to the site's folder."
            )
        contents = source.contents()
        with database.filling():
            database.load(contents, lambda table: map(json.loads, source.lines(table)))
            _forbid_changes(source)
    return contents


def _forbid_changes(source: database.SourceDatabase) -> None:
    """A server that was left running on SQLite must not take decisions that PostgreSQL will never see."""
    with connections[OLD].cursor() as cursor:
        for table in source.models:
            for change in ("INSERT", "UPDATE", "DELETE"):
                cursor.execute(
                    f"CREATE TRIGGER IF NOT EXISTS moved_{table}_{change} BEFORE {change} "
                    f"ON {connection.ops.quote_name(table)} BEGIN SELECT RAISE(ABORT, '{MOVED}'); END"
                )
