"""Insert many rows with no model instance for each."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django.db import connection, models, transaction

BATCH = 20_000  # rows per transaction, so that other SQLite writers get a turn


def insert_rows(
    model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]], batch_size: int = BATCH
) -> None:
    """Inserts the values unconverted. Pass JSON as text, and geometry as `geometry_values` returns it."""
    quote = connection.ops.quote_name
    columns = {field.name: field.column for field in model._meta.fields}
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(columns[name])) for name in fields)})"
    remaining = iter(rows)
    while batch := list(islice(remaining, batch_size)):
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in batch:
                        copy.write_row(row)
            else:
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", batch)


def geometry_values(shapes: Any) -> list[Any]:
    import shapely

    in_hex = connection.vendor == "postgresql"
    return list(shapely.to_wkb(shapely.set_srid(shapes, 4326), hex=in_hex, include_srid=True))
