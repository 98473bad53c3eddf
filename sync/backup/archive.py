"""The backup file, which every later release must read. This module needs no Django.

It is a zip of `manifest.json`, `secret_key`, `tables/TABLE.jsonl` with a JSON list for each row,
and the stored files under `files/`.
"""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypedDict
from zipfile import BadZipFile, ZipFile

from fileio.errors import UnreadableFile

FORMAT, VERSION = "msagsync backup", 1
MANIFEST, SECRET_KEY, FILES = "manifest.json", "secret_key", "files/"
UNREADABLE = (BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError, OSError)


class Table(TypedDict):
    columns: list[str]
    rows: int
    last_id: int | None  # the highest id ever used, even by a row that was deleted


class Contents(TypedDict):
    migrations: list[list[str]]  # app and name
    tables: dict[str, Table]


class Manifest(Contents):
    format: str
    version: int
    release: str
    created_at: str
    files: int


def table_member(table: str) -> str:
    return f"tables/{table}.jsonl"


class Backup:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.manifest: Manifest = json.loads(archive.read(MANIFEST))
        if self.manifest["format"] != FORMAT:
            raise ValueError("another program's manifest")
        self.files = [name.removeprefix(FILES) for name in archive.namelist() if name.startswith(FILES)]

    def rows(self, table: str) -> Iterator[list[Any]]:
        with self.archive.open(table_member(table)) as lines:
            yield from map(json.loads, lines)

    def secret_key(self) -> str:
        return self.archive.read(SECRET_KEY).decode()

    def is_whole(self) -> bool:
        wanted = {SECRET_KEY, *map(table_member, self.manifest["tables"])}
        return (
            wanted <= set(self.archive.namelist())
            and isinstance(self.manifest["migrations"], list)
            and len(self.files) == self.manifest["files"]
            and not any({"", ".."} & set(name.replace("\\", "/").split("/")) for name in self.files)
            and self.archive.testzip() is None
        )


def is_backup(path: Path) -> bool:
    try:
        with ZipFile(path) as archive:
            Backup(archive)
    except UNREADABLE:
        return False
    return True


@contextmanager
def open_backup(path: Path) -> Iterator[Backup]:
    """Opens a backup after checking every byte of it."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise UnreadableFile(f"{path} cannot be read ({error.strerror}). Check the file name.") from None
    with file:
        try:
            backup = Backup(ZipFile(file))
            if backup.manifest["version"] > VERSION:
                raise UnreadableFile(
                    f"{path} was made by msagsync {backup.manifest['release']}, in a format that this "
                    "release cannot read. Upgrade msagsync, then restore the backup."
                )
            if not backup.is_whole():
                raise BadZipFile
        except UNREADABLE:
            raise UnreadableFile(
                f"{path} is not a complete msagsync backup. It is cut short, damaged or another kind of "
                "file. Nothing was changed. Copy the file again, or use another backup made by `msagsync "
                "backup`."
            ) from None
        yield backup
