"""Write a backup while the site is at work."""

import json
import shutil
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from importlib.metadata import version
from io import TextIOWrapper
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.apps import apps
from django.conf import settings
from django.db import models
from django.utils import timezone

from fileio.errors import InputError
from sync.backup import archive
from sync.backup.archive import Manifest
from sync.backup.database import snapshot
from sync.models import Run
from sync.models.dataset import Prunable, Stored
from sync.storage import file_store
from sync.storage.locks import lock


def write_backup(path: Path) -> Manifest:
    """An earlier backup of that name is replaced, once the new one is whole."""
    if path.exists() and not archive.is_backup(path):
        raise InputError(
            f"{path} exists and is not a backup, so it is left as it is. Give a new file's name."
        )
    partial = path.with_name(f"{path.name}.partial")
    with lock("pruning", wait=True):  # which alone deletes published files
        try:
            partial.unlink(missing_ok=True)  # of a backup that was killed
            partial.touch(mode=0o600)
            with ZipFile(partial, "w", ZIP_DEFLATED, compresslevel=1) as file:
                manifest = _write(file)
            file_store.flush(partial)
            partial.replace(path)
            file_store.flush(path)
        except OSError as error:
            raise InputError(
                f"{path}: the backup could not be written ({error}). "
                "Name a file in a folder that you can write to, on a disk with room."
            ) from error
        finally:
            with suppress(OSError):
                partial.unlink()
    return manifest


def _write(file: ZipFile) -> Manifest:
    with ExitStack() as no_deleting:
        no_deleting.enter_context(lock("deleting", wait=True))
        with snapshot() as source:
            if not source.is_used():
                raise InputError(
                    f"There is nothing to back up in {settings.DATABASES['default']['NAME']}. "
                    "Give this command the server's MSAGSYNC_HOME and DATABASE_URL."
                )
            created_at = timezone.now().isoformat()
            passing, published = _files()
            _copy(file, passing)
            no_deleting.close()
            _copy(file, published)
            contents = source.contents()
            for table in contents["tables"]:
                member = file.open(archive.table_member(table), "w", force_zip64=True)
                with TextIOWrapper(member, encoding="utf-8", newline="\n") as text:
                    text.writelines(f"{line}\n" for line in source.lines(table))
    manifest = Manifest(
        format=archive.FORMAT,
        version=archive.VERSION,
        release=version("msagsync"),
        created_at=created_at,
        files=len(passing) + len(published),
        **contents,
    )
    file.writestr(archive.SECRET_KEY, settings.SECRET_KEY)
    file.writestr(archive.MANIFEST, json.dumps(manifest, indent=1))
    return manifest


def _files() -> tuple[list[str], list[str]]:
    """Those that may be deleted at any time, and those of published datasets and runs.

    A row owns the files under its `folder`, if its model has one, and those in its file fields.
    """
    passing: set[str] = set()
    published: set[str] = set()
    for model in apps.get_models():
        for field in model._meta.fields:
            if isinstance(field, models.FileField):
                passing.update(filter(None, model._base_manager.values_list(field.name, flat=True)))
        for row in model._base_manager.iterator(100) if hasattr(model, "folder") else ():
            if isinstance(row, Stored) and row.number is not None:
                published.update(_published_files(row))
            elif not isinstance(row, Run):  # a draft run is never taken up again
                passing.update(file_store.files_in(row.folder))
    return sorted(passing - published), sorted(published)


def _published_files(stored: Stored) -> list[str]:
    files = list(file_store.files_in(stored.folder))
    if not files and isinstance(stored, Prunable) and not stored.pruned_at:
        raise InputError(
            f"The files of {stored} of {stored.jurisdiction} are missing from {stored.folder}, so no backup "
            "was written. Give this command the server's MSAGSYNC_STORAGE; if they are lost, prune that run."
        )
    return files


def _copy(file: ZipFile, names: Iterable[str]) -> None:
    for name in names:
        entry = ZipInfo(archive.FILES + name)  # not deflated: most are compressed already
        with file_store.open_file(name) as content, file.open(entry, "w", force_zip64=True) as member:
            shutil.copyfileobj(content, member)
