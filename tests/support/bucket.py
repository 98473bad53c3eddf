"""A file storage with no paths and no real folders, as an object store has none."""

import sqlite3
from contextlib import closing

from django.core.files.base import ContentFile
from django.core.files.storage import Storage


class Bucket(Storage):
    def __init__(self, file):
        self.file = file
        self._ask("CREATE TABLE IF NOT EXISTS objects (name PRIMARY KEY, content)")

    def _ask(self, sql, *values):
        with closing(sqlite3.connect(self.file, timeout=60)) as connection, connection:
            return [row[0] for row in connection.execute(sql, values)]

    def _open(self, name, mode):
        for content in self._ask("SELECT content FROM objects WHERE name = ?", name):
            return ContentFile(content, name)
        raise FileNotFoundError(name)

    def _save(self, name, content):
        self._ask("INSERT INTO objects VALUES (?, ?)", name, b"".join(content.chunks()))
        return name

    def delete(self, name):
        self._ask("DELETE FROM objects WHERE name = ?", name)

    def exists(self, name):
        return bool(self._ask("SELECT 1 FROM objects WHERE name = ?", name))

    def size(self, name):
        return self.open(name).size

    def listdir(self, path):
        names = self._ask("SELECT name FROM objects WHERE name GLOB ?", f"{path}/*".lstrip("/"))
        inside = [name.removeprefix(f"{path}/").partition("/") for name in names]
        return list({first for first, slash, _ in inside if slash}), [
            name for name, slash, _ in inside if not slash
        ]
