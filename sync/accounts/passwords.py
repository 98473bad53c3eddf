"""Resets a password without email, by a link from a coordinator or from the command line."""

from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.core import signing
from django.db import transaction
from django.utils.crypto import get_random_string

from sync.accounts import throttle
from sync.accounts.permissions import may_reset
from sync.accounts.tokens import revoke

LINK_DAYS = 3
UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def make_link_code(actor: User, user: User) -> str:
    # Django's token stops working once the password changes or its owner signs in.
    return signing.dumps([actor.pk, user.pk, default_token_generator.make_token(user)], salt=__name__)


def user_of_link(code: str) -> User | None:
    """The user whose password this code may set, if the link's creator still has the right to reset it."""
    try:
        actor_id, user_id, token = signing.loads(code, salt=__name__, max_age=LINK_DAYS * 24 * 3600)
        actor, user = User.objects.get(pk=actor_id), User.objects.get(pk=user_id)
    except (signing.BadSignature, User.DoesNotExist):
        return None
    return user if default_token_generator.check_token(user, token) and may_reset(actor, user) else None


@transaction.atomic
def reset_password(user: User, password: str) -> None:
    """Also ends the account's sessions and revokes its tokens, in case someone else had the password."""
    user.set_password(password)
    user.save(update_fields=["password"])
    revoke(user.tokens.all())
    throttle.forgive(user.username)


def reset_to_generated_password(user: User) -> str:
    password = "-".join(get_random_string(4, UNMISTAKABLE) for _ in range(4))
    reset_password(user, password)
    return password
