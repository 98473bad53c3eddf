"""`msagsync resetpassword`: reset a password when there is no coordinator to ask."""

import argparse

from fileio.errors import InputError
from msagsync.console.terminal import say
from msagsync.startup import open_store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The account is signed out everywhere, and its API tokens are revoked."
    parser.add_argument("name", metavar="NAME", help="the user name")


def run(args: argparse.Namespace) -> int:
    open_store()
    from django.contrib.auth.models import User

    from sync.accounts.passwords import reset_to_generated_password
    from sync.accounts.people import account_name

    user = User.objects.filter(username=account_name(args.name)).first()
    if user is None:
        raise InputError(
            f"No account has the user name {args.name!r}. To create one, use `msagsync adduser`."
        )
    password = reset_to_generated_password(user)
    say(f"{user} was signed out everywhere, and all API tokens were revoked. New password: {password}")
    return 0
