"""Reads a snapshot of every table in one database, and loads it into another, empty database."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DataError, IntegrityError, connection, connections, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from fileio.errors import CannotWrite, InputError
from matching.core.messages import counted
from sync.backup.archive import Contents, Table
from sync.backup.values import loader, to_text
from sync.storage.bulk_insert import insert_rows

Model = type[models.Model]
# These tables have rows even if the store was only opened, or someone only tried to sign in.
NO_SIGN_OF_USE = {"django_content_type", "auth_permission", "django_session", "sync_signinattempt"}


def _applied(alias: str) -> list[list[str]]:
    return sorted(map(list, MigrationRecorder(connections[alias]).applied_migrations()))


def _models(migrations: Collection[list[str]]) -> dict[str, Model]:
    """The model of each table, as it was after these migrations."""
    known = MigrationLoader(None)
    keys = [(app, name) for app, name in migrations]
    if unknown := [key for key in keys if key not in known.graph.nodes]:
        raise InputError(
            "This data comes from a later release of msagsync (it has the migration "
            f"{'.'.join(unknown[0])}). Nothing was changed. Upgrade msagsync, then try again."
        )
    found = known.graph.make_state(keys).apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in found if model._meta.managed and not model._meta.proxy}


def _fields(model: Model) -> dict[str, "models.Field[Any, Any]"]:
    return {str(field.column): field for field in model._meta.local_concrete_fields if not field.generated}


class SourceDatabase:
    """A database as its own migrations shaped it. Use it inside one transaction."""

    def __init__(self, alias: str = "default") -> None:
        self.alias, self.migrations = alias, _applied(alias)
        self.models = _models(self.migrations)

    def is_used(self) -> bool:
        return any(self._all(table).exists() for table in self.models.keys() - NO_SIGN_OF_USE)

    def contents(self) -> Contents:
        tables = {
            table: Table(
                columns=list(_fields(model)), rows=self._all(table).count(), last_id=self._last_id(model)
            )
            for table, model in self.models.items()
        }
        return Contents(migrations=self.migrations, tables=tables)

    def lines(self, table: str) -> Iterator[str]:
        names = [field.attname for field in _fields(self.models[table]).values()]
        encode = json.JSONEncoder(default=to_text, separators=(",", ":")).encode
        return map(encode, self._all(table).order_by("pk").values_list(*names).iterator(500))

    def _all(self, table: str) -> models.QuerySet[Any]:
        return self.models[table]._base_manager.using(self.alias)

    def _last_id(self, model: Model) -> int | None:
        if not (key := model._meta.auto_field):
            return None
        with connections[self.alias].cursor() as cursor:
            if connections[self.alias].vendor == "postgresql":
                sql = "SELECT pg_sequence_last_value(pg_get_serial_sequence(quote_ident(%s), %s))"
                cursor.execute(sql, [model._meta.db_table, key.column])
            else:
                cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
            return cursor.fetchone()[0]  # type: ignore[no-any-return]


@contextmanager
def snapshot() -> Iterator[SourceDatabase]:
    """A consistent view of the database that does not block writers, however long it is read."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield SourceDatabase()
            return
        cursor.execute("BEGIN DEFERRED")  # Django's transactions take the write lock
        try:
            yield SourceDatabase()
        finally:
            connection.connection.rollback()


@contextmanager
def filling() -> Iterator[None]:
    """One transaction for creating and filling the tables of an unused database."""
    # SQLite can make tables inside a transaction only if its foreign keys were switched off before.
    with connection.constraint_checks_disabled(), transaction.atomic():
        present = SourceDatabase()
        if present.is_used():
            raise CannotWrite(
                f"The database {connection.settings_dict['NAME']} already contains a site, so it was not "
                "changed. Set MSAGSYNC_HOME to an empty folder. If you use DATABASE_URL, set it to an "
                "empty database."
            )
        connection.prepare_database()  # PostGIS
        if present.migrations:  # its tables may be newer than the rows to come
            with connection.schema_editor() as editor:
                for table in (*present.models, MigrationRecorder.Migration._meta.db_table):
                    editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})
        yield


def load(contents: Contents, rows_of: Callable[[str], Iterable[list[Any]]]) -> None:
    """Creates the tables as they were, fills them and checks their row counts. Call it inside `filling`."""
    tables = _models(contents["migrations"])
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    plan = [step for step in everything if [step[0].app_label, step[0].name] in contents["migrations"]]
    executor.migrate(None, plan)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:  # a migration that adds a foreign key has it checked at once
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")
    for name in tables:  # first, since a migration may have put rows in
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
    try:
        for name, model in tables.items():
            _load_table(model, contents["tables"][name], rows_of(name))
        connection.check_constraints()
    except (DataError, IntegrityError) as error:
        reason = str(error).strip().partition("\n")[0]  # the rest quotes the row
        raise InputError(f"The database refused some rows ({reason}). Nothing was changed.") from error


def _load_table(model: Model, table: Table, rows: Iterable[list[Any]]) -> None:
    fields = [_fields(model)[column] for column in table["columns"]]
    loaders = list(map(loader, fields))
    values = ([convert(value) for convert, value in zip(loaders, row, strict=True)] for row in rows)
    insert_rows(model, [field.name for field in fields], values, batch_size=1000)
    name, arrived = model._meta.db_table, model._base_manager.count()
    if arrived != table["rows"]:
        raise InputError(
            f"The table {name} should have {counted(table['rows'], 'row')}, but it has {arrived:,}. Nothing "
            "was changed."
        )
    if (key := model._meta.auto_field) and table["last_id"]:
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                sql = "SELECT setval(pg_get_serial_sequence(quote_ident(%s), %s), %s)"
                cursor.execute(sql, [name, key.column, table["last_id"]])
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [name, table["last_id"]])
