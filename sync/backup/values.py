"""Converts column values to and from JSON, in the same form for SQLite and PostgreSQL."""

import base64
import json
from collections.abc import Callable
from datetime import date, time, timedelta
from typing import Any

from django.contrib.gis.db.models import GeometryField
from django.contrib.gis.geos import GEOSGeometry
from django.db import connection, models
from django.utils.duration import duration_iso_string


def to_text(value: object) -> str:
    """Text for a value that JSON has no type for. Django's encoder would cut times to the millisecond."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, GEOSGeometry):
        return bytes(value.ewkb).hex()
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return str(value)


def _without_nul(value: Any) -> Any:
    """Replaces NUL characters, which SQLite can store in text but PostgreSQL cannot."""
    if isinstance(value, str):
        return value.replace("\0", "\ufffd")
    if isinstance(value, list):
        return list(map(_without_nul, value))
    if isinstance(value, dict):
        return {_without_nul(key): _without_nul(inner) for key, inner in value.items()}
    return value


def loader(field: "models.Field[Any, Any]") -> Callable[[Any], Any]:
    """A function that turns the field's JSON value into what `sync.storage.bulk_insert` inserts."""
    is_postgres = connection.vendor == "postgresql"
    clean = _without_nul if is_postgres else lambda value: value
    if isinstance(field, models.JSONField):
        return lambda value: None if value is None and field.null else json.dumps(clean(value))
    if isinstance(field, GeometryField):
        return lambda value: value if value is None or is_postgres else bytes.fromhex(value)
    if isinstance(field, models.CharField | models.TextField | models.IntegerField | models.BooleanField):
        return clean
    return lambda value: None if value is None else field.get_db_prep_save(field.to_python(value), connection)
