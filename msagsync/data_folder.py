"""MSAGSYNC_HOME, the folder that contains all of the site's files."""

import os
import secrets
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

from fileio.errors import CannotWrite

FOLDERS = ("files", "locks", "logs", "tmp")


def find_home() -> Path:
    chosen = os.environ.get("MSAGSYNC_HOME")
    return Path(chosen).expanduser().resolve() if chosen else user_data_path("msagsync", appauthor=False)


def read_secret_key(home: Path) -> str:
    """The secret key, or "" until `create_home` has run, so that importing the settings writes nothing."""
    file = home / "secret_key"
    return file.read_text(encoding="utf-8").strip() if file.exists() else ""


def create_home(home: Path) -> None:
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        for name in FOLDERS:
            (home / name).mkdir(mode=0o700, exist_ok=True)
        with FileLock(home / "locks" / "secret_key.lock"):
            if not read_secret_key(home):
                write_secret_key(home, secrets.token_urlsafe(50))
    except OSError as error:
        raise CannotWrite(
            f"msagsync cannot store its data in {home} ({error.strerror}). Set MSAGSYNC_HOME to a folder "
            "that you can write to."
        ) from error


def write_secret_key(home: Path, key: str) -> None:
    draft = home / "secret_key.new"
    draft.touch(mode=0o600)
    with draft.open("w", encoding="utf-8") as file:
        file.write(key)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(home / "secret_key")
