"""What the settings learn from the machine and its environment variables."""

import json
import os
import re
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import dj_database_url
import tzlocal

from fileio.errors import InputError

LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"]
POSTGRES_SCHEMES = ("postgres://", "postgresql://", "postgis://")


def database(home: Path) -> dict[str, Any]:
    url = os.environ.get("DATABASE_URL")
    return _postgis(url) if url else sqlite(home)


def sqlite(home: Path) -> dict[str, Any]:
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": home / "msagsync.sqlite3",
        "OPTIONS": {
            # Under WAL, anything less than FULL can lose a commit to a power cut; macOS needs fullfsync too.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA fullfsync=ON",
            # A transaction that starts as a reader cannot wait its turn to write: it fails at once.
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
        },
    }


def _postgis(url: str) -> dict[str, Any]:
    # The message leaves the URL out, because it contains a password.
    unusable = InputError(
        "DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:5432/NAME, with punctuation "
        "in the password percent-encoded. Unset it to use SQLite."
    )
    if not url.startswith(POSTGRES_SCHEMES):
        raise unusable
    try:
        config = dj_database_url.parse(url, conn_max_age=60, conn_health_checks=True)
    except ValueError:
        raise unusable from None
    if not config.get("NAME"):
        raise unusable
    options = {"connect_timeout": 10, **(config.get("OPTIONS") or {})}
    return {**config, "ENGINE": "django.contrib.gis.db.backends.postgis", "OPTIONS": options}


def storage(home: Path) -> tuple[Path, dict[str, Any]]:
    """The folder for stored files, and the entry in Django's STORAGES, which may keep them elsewhere."""
    chosen = os.environ.get("MSAGSYNC_STORAGE", "").strip()
    in_folder = {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    if not chosen.startswith("{"):
        return Path(chosen).expanduser().resolve() if chosen else home / "files", in_folder
    try:
        entry = json.loads(chosen)
        if isinstance(entry["BACKEND"], str) and isinstance(entry.get("OPTIONS", {}), dict):
            return home / "files", entry
    except (ValueError, KeyError):
        pass
    # The message leaves the value out, because it may contain a password.
    raise InputError(
        'MSAGSYNC_STORAGE must be a folder, or JSON such as {"BACKEND": "package.Class", "OPTIONS": {}}.'
    )


def site_address() -> tuple[str, str]:
    """The host of MSAGSYNC_URL, alone and with its port as browsers write it. Both are empty if unset."""
    url = os.environ.get("MSAGSYNC_URL", "").strip().lower()
    if not url:
        return "", ""
    found = re.fullmatch(r"https://([a-z0-9][a-z0-9.-]*|\[[0-9a-f:]+\])(:[0-9]{1,5})?/?", url)
    if not found:
        raise InputError(
            "MSAGSYNC_URL must look like https://HOST or https://HOST:PORT, with no path. "
            "Unset it to serve plain HTTP."
        )
    return found[1], found[1] + (found[2] or "").removesuffix(":443")


def named_hosts() -> list[str]:
    return f"{os.environ.get('MSAGSYNC_ALLOWED_HOSTS', '')} {site_address()[0]}".replace(",", " ").split()


def tile_server() -> tuple[str, list[str]]:
    """The maps' background, if any, and what the content security policy must allow for it."""
    url = os.environ.get("MSAGSYNC_TILE_URL", "").strip()
    if not url:
        return "", []
    origin = re.match(r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:[0-9]+)?(?=/)", url)
    if not origin or set(re.findall(r"\{-?(.*?)\}", url)) - {"s", "r"} != {"x", "y", "z"}:
        raise InputError(
            "MSAGSYNC_TILE_URL must look like https://HOST/PATH/{z}/{x}/{y}.png. Unset it to show maps "
            "without a background."
        )
    return url, [origin[0].replace("{s}", "*")]


def time_zone() -> str:
    try:
        return ZoneInfo(tzlocal.get_localzone_name() or "UTC").key
    except (LookupError, ValueError, OSError):
        return "UTC"
