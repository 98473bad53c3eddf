"""Restores a backup into an empty store, either completely or not at all."""

from collections.abc import Callable
from contextlib import suppress

from django.core.files.storage import default_storage
from django.db import Error

from fileio.errors import CannotWrite
from sync.backup import database
from sync.backup.archive import FILES, Backup
from sync.storage import file_store

LOST_AND_FOUND = "lost+found"  # exists when the storage folder is the root of its own disk


def restore(backup: Backup, keep_secret_key: Callable[[str], None]) -> None:
    added: list[str] = []
    with database.filling():
        present = _present_files(backup)
        try:
            database.load(backup.manifest, backup.rows)
            for name in backup.files:
                if name in present:
                    if default_storage.size(name) == backup.archive.getinfo(FILES + name).file_size:
                        continue
                    default_storage.delete(name)  # cut short by a kill
                added.append(name)
                with backup.archive.open(FILES + name) as content:
                    file_store.save_file(name, content)
            keep_secret_key(backup.secret_key())
        except BaseException:
            with suppress(Error, OSError):
                for folder in {name.partition("/")[0] for name in added}:
                    file_store.delete_folder(folder, keep=present)
            raise


def _present_files(backup: Backup) -> set[str]:
    """The backup's files that an interrupted restore left in storage. Any other file there is an error."""
    try:
        folders = set(default_storage.listdir("")[0]) - {LOST_AND_FOUND}
    except FileNotFoundError:
        return set()
    present = {name for folder in folders for name in file_store.files_in(folder)}
    if others := present - set(backup.files):
        raise CannotWrite(
            f"The file storage already contains another site's files, such as {min(others)}. Nothing was "
            "changed. Set MSAGSYNC_HOME to an empty folder, and MSAGSYNC_STORAGE too if you use it."
        )
    return present
