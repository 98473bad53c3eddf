"""Tables and files in Django's storage, which is all that a worker shares with the server."""

import gzip
import json
import os
import re
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from fileio.errors import UnreadableFile
from sync.models import Dataset, Run
from sync.storage.locks import lock

ROW_GROUP = 65_536


def save_file(name: str, content: IO[bytes]) -> str:
    """Saves the file and flushes it to disk, so that a crash cannot leave a row that names a missing file."""
    try:
        saved = default_storage.save(name, File(content))
    except BaseException:
        with suppress(OSError):
            default_storage.delete(name)
        raise
    with suppress(NotImplementedError):  # remote storage has no local file to flush
        flush(Path(default_storage.path(saved)))
    return saved


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
    with suppress(OSError):  # flush the folder too, except on Windows, which cannot open one
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def exists(name: str) -> bool:
    return default_storage.exists(name)


def open_file(name: str) -> IO[bytes]:
    try:
        return default_storage.open(name)
    except FileNotFoundError:
        for model in (Run, Dataset):  # it may have been pruned since the caller looked
            if found := re.match(rf"{model._meta.model_name}s/([0-9a-f]{{32}})/", name):
                for stored in model.objects.filter(key=found[1]):
                    stored.require_records()
        raise UnreadableFile(
            f"The stored file {name} is missing. An administrator should check that the server and every "
            "worker use the same file storage (MSAGSYNC_STORAGE), or restore a backup."
        ) from None


def save_files(folder: str, files: dict[str, Path]) -> list[str]:
    saved = []
    for name, path in files.items():
        with path.open("rb") as content:
            saved.append(save_file(f"{folder}/{name}", content))
    return saved


def save_table(name: str, table: pd.DataFrame | pa.Table) -> None:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    # Parquet repeats a column's whole dictionary in every row group, so only a small one is kept.
    columns = [
        column.cast(pa.string()) if _has_large_dictionary(column) else column for column in table.columns
    ]
    with TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
        pq.write_table(
            pa.table(columns, table.column_names), file, row_group_size=ROW_GROUP, compression="zstd"
        )
        save_file(name, file)


def _has_large_dictionary(column: pa.ChunkedArray) -> bool:
    is_dictionary = pa.types.is_dictionary(column.type) and column.num_chunks
    return bool(
        is_dictionary and len(column) > ROW_GROUP and len(column.chunk(0).dictionary) > ROW_GROUP // 16
    )


@contextmanager
def open_table(name: str) -> Iterator[pq.ParquetFile]:
    """Opens a stored table to be read one row group at a time."""
    with open_file(name) as file:
        yield pq.ParquetFile(file)


def load_table(name: str, columns: Sequence[str] | None = None, filters: Any = None) -> pd.DataFrame:
    """The table, or those of `columns` that it has, with repeating text as categories."""
    with open_file(name) as file:
        schema = pq.read_schema(file)
        wanted = [field for field in schema if columns is None or field.name in columns]
        repeating = [
            field.name
            for field in wanted
            if field.type in (pa.string(), pa.large_string()) and field.name not in ("tn", "id", "matched_id")
        ]
        names = [field.name for field in wanted]
        table = pq.read_table(file, columns=names, filters=filters, read_dictionary=repeating)
    return table.to_pandas()  # type: ignore[no-any-return]


def save_json(name: str, value: Any) -> None:
    save_file(name, BytesIO(gzip.compress(json.dumps(value).encode(), compresslevel=1)))


def load_json(name: str) -> Any:
    with open_file(name) as file:
        return json.loads(gzip.decompress(file.read()))


def _contents(folder: str) -> tuple[list[str], list[str]]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return [], []
    start = f"{folder}/" if folder else ""
    return [start + name for name in sorted(folders)], [start + name for name in sorted(files)]


def files_in(folder: str) -> Iterator[str]:
    folders, files = _contents(folder)
    yield from files
    for inner in folders:
        yield from files_in(inner)


def folder_size(folder: str) -> int:
    size = 0
    for name in files_in(folder):
        with suppress(FileNotFoundError):  # it is being pruned
            size += default_storage.size(name)
    return size


def delete_folder(folder: str, keep: Container[str] = ()) -> None:
    with lock("deleting", wait=True):  # a backup has this lock while it copies uploads and drafts
        _delete_folder(folder, keep)


def _delete_folder(folder: str, keep: Container[str]) -> None:
    folders, files = _contents(folder)
    for name in folders:
        _delete_folder(name, keep)
    for name in files:
        if name not in keep:
            default_storage.delete(name)
    with suppress(NotImplementedError, OSError):  # only a file system has the folder itself
        Path(default_storage.path(folder)).rmdir()
