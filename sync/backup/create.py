"""Writes a backup while the site is running."""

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

from fileio.errors import CannotWrite, NotAvailable, UnreadableFile
from sync.backup import archive
from sync.backup.archive import Manifest
from sync.backup.database import snapshot
from sync.models import Run
from sync.models.dataset import Prunable, Stored
from sync.storage import file_store
from sync.storage.locks import lock


def write_backup(path: Path) -> Manifest:
    """An earlier backup with the same name is replaced only after the new backup is complete."""
    if path.exists() and not archive.is_backup(path):
        raise CannotWrite(
            f"{path} already exists and is not a backup, so it was not replaced. Choose another file name."
        )
    partial = path.with_name(f"{path.name}.partial")
    with lock("pruning", wait=True):  # only pruning deletes published files
        try:
            partial.unlink(missing_ok=True)  # left by a backup that was killed
            partial.touch(mode=0o600)
            with ZipFile(partial, "w", ZIP_DEFLATED, compresslevel=1) as file:
                manifest = _write(file)
            file_store.flush(partial)
            partial.replace(path)
            file_store.flush(path)
        except OSError as error:
            raise CannotWrite(
                f"The backup could not be written to {path} ({error}). Choose a folder that you can write "
                "to, on a disk with enough free space."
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
                raise NotAvailable(
                    f"There is nothing to back up in {settings.DATABASES['default']['NAME']}. Run this "
                    "command with the same MSAGSYNC_HOME and DATABASE_URL as the server."
                )
            created_at = timezone.now().isoformat()
            temporary, published = _files()
            _copy(file, temporary)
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
        files=len(temporary) + len(published),
        **contents,
    )
    file.writestr(archive.SECRET_KEY, settings.SECRET_KEY)
    file.writestr(archive.MANIFEST, json.dumps(manifest, indent=1))
    return manifest


def _files() -> tuple[list[str], list[str]]:
    """The files that may be deleted at any time, and the files of published datasets and runs.

    A row owns the files under its `folder`, if its model has one, and those in its file fields.
    """
    temporary: set[str] = set()
    published: set[str] = set()
    for model in apps.get_models():
        for field in model._meta.fields:
            if isinstance(field, models.FileField):
                temporary.update(filter(None, model._base_manager.values_list(field.name, flat=True)))
        for row in model._base_manager.iterator(100) if hasattr(model, "folder") else ():
            if isinstance(row, Stored) and row.number is not None:
                published.update(_published_files(row))
            elif not isinstance(row, Run):  # a draft run is never resumed
                temporary.update(file_store.files_in(row.folder))
    return sorted(temporary - published), sorted(published)


def _published_files(stored: Stored) -> list[str]:
    files = list(file_store.files_in(stored.folder))
    if not files and isinstance(stored, Prunable) and not stored.pruned_at:
        raise UnreadableFile(
            f"No backup was written, because the files of {stored} of {stored.jurisdiction} are missing "
            f"from {stored.folder}. Run this command with the same MSAGSYNC_STORAGE as the server. If the "
            "files are lost, prune that run."
        )
    return files


def _copy(file: ZipFile, names: Iterable[str]) -> None:
    for name in names:
        entry = ZipInfo(archive.FILES + name)  # not deflated: most are compressed already
        with file_store.open_file(name) as content, file.open(entry, "w", force_zip64=True) as member:
            shutil.copyfileobj(content, member)
