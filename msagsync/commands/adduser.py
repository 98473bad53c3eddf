"""`msagsync adduser`: create an account, or add a role or a token to one. It never prompts for input."""

import argparse
from collections.abc import Iterator

from django.db import transaction

from fileio.errors import InputError
from msagsync.console.terminal import say
from msagsync.startup import open_store

ROLES = ("viewer", "editor", "coordinator")  # sync.models.Role cannot be imported before the store is open


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "name",
        metavar="NAME",
        help="the user name, stored in lowercase. A new account gets a generated password",
    )
    add("--role", choices=ROLES, help="the person's role in the jurisdiction")
    add(
        "--jurisdiction",
        metavar="SLUG",
        help="the jurisdiction's short name, stored in lowercase. It is created if it does not exist",
    )
    add("--admin", action="store_true", help="make the person an administrator of every jurisdiction")
    add(
        "--token",
        action="store_true",
        help="create an API token, and print it as the last word of the output",
    )


def run(args: argparse.Namespace) -> int:
    if (args.role is None) != (args.jurisdiction is None):
        raise InputError("--role and --jurisdiction must be used together. Add the missing option.")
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
        yield f"{user} already has an account. The password was not changed."
    if args.admin:
        user.is_superuser = True
        user.save(update_fields=["is_superuser"])
        yield f"{user} is an administrator."
    if args.role:
        jurisdiction, created = jurisdictions.ensure_jurisdiction(args.jurisdiction)
        if created:
            yield f"Created the jurisdiction {jurisdiction.slug}."
        people.set_role(jurisdiction, user, Role(args.role))
        yield f"{user} has the {args.role} role in {jurisdiction.slug}."
    if args.token:
        yield f"This API token is shown only once: {tokens.issue_token(user, 'From the command line')}"
