"""`msagsync demo`: load a made-up county, and serve it."""

import argparse
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from fileio.errors import InputError
from fileio.readers import Mapping, content_hash
from msagsync.commands.serve import add_port
from msagsync.console.terminal import say
from msagsync.server import DEFAULT_HOST, serve
from msagsync.startup import open_store

if TYPE_CHECKING:
    from django.contrib.auth.models import User

    from sync.models import Jurisdiction

SLUG, NAME = "demo", "Sample County (made up)"
FILES = {"msag": "msag.xlsx", "ali": "ali.csv", "gis": "gis.gdb.zip"}

_PACKAGE = Path(__file__).resolve().parents[1]
_IN_WHEEL, _IN_CHECKOUT = _PACKAGE / "demo", _PACKAGE.parent / "fixtures" / "demo"
MONTHS = [(_IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT) / name for name in ("month1", "month2")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "If you run the demo again, it keeps the data that it loaded and prints a new password."
    add_port(parser)


def run(args: argparse.Namespace) -> int:
    open_store()
    from msagsync.console import loader
    from sync.accounts.jurisdictions import ensure_jurisdiction
    from sync.accounts.passwords import reset_to_generated_password

    county, _ = ensure_jurisdiction(SLUG, NAME)
    loaded = set(county.datasets.values_list("sha256", flat=True))
    missing = [month for month in MONTHS if content_hash(month / FILES["ali"]) not in loaded]
    if county.name != NAME and missing == MONTHS:
        raise InputError(
            f"The demo needs the short name {SLUG}, but {county} already uses it. Nothing was changed. "
            "Set MSAGSYNC_HOME to another folder, and run the demo again."
        )
    for month in missing:
        say(f"Loading month {MONTHS.index(month) + 1} of {county}")
        loader.load(SLUG, {slot: month / name for slot, name in FILES.items()}, Mapping(), quiet=True)
    loader.print_run_rates(county.runs.first())

    def announce(url: str) -> None:
        user = _account(county)
        say(f"\nSign in as {user}, with the password: {reset_to_generated_password(user)}")
        print(f"Serving at {url} (press Ctrl+C to stop)", flush=True)

    serve(DEFAULT_HOST, args.port, announce)
    return 0


def _account(county: "Jurisdiction") -> "User":
    """Create the demo's account, or reuse an account that can open the demo and nothing else.

    The account is marked as a demo, because an ordinary coordinator could add a real account that has no
    role, and then reset its password.
    """
    from sync.accounts.people import ensure_user, set_role
    from sync.accounts.permissions import DEMO_MARK, is_demo
    from sync.models import Member, Role

    for number in count(1):
        user, created = ensure_user(SLUG if number == 1 else f"{SLUG}{number}")
        roles = list(Member.objects.filter(user=user).values_list("jurisdiction", "role"))
        only_here = roles == [(county.pk, Role.COORDINATOR)]
        if created or (is_demo(user) and only_here and user.is_active and not user.is_superuser):
            break
    user.last_name = DEMO_MARK
    user.save(update_fields=["last_name"])
    set_role(county, user, Role.COORDINATOR)
    return user
