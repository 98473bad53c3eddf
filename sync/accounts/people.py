"""Creates accounts and changes their roles, for the pages and the commands."""

import re

from django.contrib.auth.models import User
from django.db import transaction

from fileio.errors import InputError
from sync.accounts.jurisdictions import lock_jurisdiction
from sync.models import Jurisdiction, Member, Role


def account_name(name: str) -> str:
    """Names are kept in lower case: nobody expects Alice and alice to be two people."""
    return User.normalize_username(name).strip().lower()


def ensure_user(name: str) -> tuple[User, bool]:
    """The account with this name, and whether it was just created. A new account has no password."""
    username = account_name(name)
    if not re.fullmatch(r"[\w.@+-]{1,150}", username):
        raise InputError(
            f"{name!r} cannot be a user name. Use up to 150 letters, digits and @ . + - _, with no spaces."
        )
    blank = User()
    blank.set_unusable_password()
    return User.objects.get_or_create(username=username, defaults={"password": blank.password})


@transaction.atomic
def set_role(jurisdiction: Jurisdiction, user: User, role: Role) -> Member:
    lock_jurisdiction(jurisdiction)
    if role != Role.COORDINATOR:
        _keep_a_coordinator(jurisdiction, user)
    return Member.objects.update_or_create(jurisdiction=jurisdiction, user=user, defaults={"role": role})[0]


@transaction.atomic
def remove_member(jurisdiction: Jurisdiction, user: User) -> None:
    lock_jurisdiction(jurisdiction)
    _keep_a_coordinator(jurisdiction, user)
    jurisdiction.members.filter(user=user).delete()


def _keep_a_coordinator(jurisdiction: Jurisdiction, leaving: User) -> None:
    coordinators = jurisdiction.members.filter(role=Role.COORDINATOR).values_list("user", flat=True)
    if list(coordinators) == [leaving.pk]:
        raise InputError(
            f"{leaving} is the last coordinator of {jurisdiction}. Make someone else a coordinator first."
        )
