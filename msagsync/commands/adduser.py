"""`msagsync adduser`: make an account, or give one a role or a token. It asks nothing."""

import argparse
from collections.abc import Iterator

from django.db import transaction

from fileio.errors import InputError
from msagsync.console.terminal import say
from msagsync.store import open_store

ROLES = ("viewer", "editor", "coordinator")  # sync.models.Role cannot be imported before the store is open


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a new account gets a generated password")
    parser.add_argument("--role", choices=ROLES, help="the role to have in the jurisdiction")
    parser.add_argument("--jurisdiction", metavar="SLUG", help="created if there is none of this short name")
    parser.add_argument("--admin", action="store_true", help="make an administrator of every jurisdiction")
    parser.add_argument(
        "--token", action="store_true", help="make an API token and print it as the last word"
    )


def run(args: argparse.Namespace) -> int:
    if (args.role is None) != (args.jurisdiction is None):
        raise InputError("--role and --jurisdiction go together: give both.")
    open_store()
    with transaction.atomic():
        lines = list(_add(args))
    say("\n".join(lines))
    return 0


def _add(args: argparse.Namespace) -> Iterator[str]:
    from sync.accounts import jurisdictions, passwords, people, tokens
    from sync.models import Role

    user, created = people.ensure_user(args.name)
    if created:
        yield f"Created {user}, with the password: {passwords.reset_to_generated_password(user)}"
    else:
        yield f"{user} has an account already, and keeps its password."
    if args.admin:
        user.is_superuser = True
        user.save(update_fields=["is_superuser"])
        yield f"{user} is an administrator."
    if args.role:
        jurisdiction, created = jurisdictions.ensure_jurisdiction(args.jurisdiction)
        if created:
            yield f"Created the jurisdiction {jurisdiction.slug}."
        people.set_role(jurisdiction, user, Role(args.role))
        yield f"Role in {jurisdiction.slug}: {args.role}."
    if args.token:
        yield f"API token, shown only this once: {tokens.issue_token(user, 'From the command line')}"
