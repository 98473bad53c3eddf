"""API tokens. A secret is long and random, so a fast hash is enough to guard it."""

import hashlib
import secrets

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone

from sync.models import Token


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def issue_token(user: User, name: str) -> str:
    """Creates a token and returns its secret, which is not stored."""
    secret = f"msag_{secrets.token_hex(24)}"
    Token.objects.create(user=user, name=name, digest=_digest(secret), hint=secret[:11])
    return secret


def use_token(secret: str) -> Token | None:
    live = Token.objects.filter(digest=_digest(secret), revoked_at=None, user__is_active=True)
    token = live.select_related("user").first()
    today = timezone.localdate()
    if token and token.last_used_on != today:  # by the day, so that reading the API seldom writes
        live.update(last_used_on=today)
    return token


def revoke(tokens: QuerySet[Token]) -> int:
    return tokens.filter(revoked_at=None).update(revoked_at=timezone.now())
