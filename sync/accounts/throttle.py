"""Limits on guessing passwords, kept in the database so that every process and restart shares them."""

from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.crypto import salted_hmac

from sync.models import SignInAttempt

MINUTES = 15
PER_ACCOUNT = 5
PER_ADDRESS = 30  # a whole office may share one IP address


def _account(name: str) -> str:
    return salted_hmac(__name__, name, algorithm="sha256").hexdigest()


def _window_start() -> datetime:
    return timezone.now() - timedelta(minutes=MINUTES)


def admit_attempt(name: str, address: str) -> bool:
    """Count an attempt before its password is checked, so that guesses sent at once all count."""
    attempt = SignInAttempt.objects.create(account=_account(name), address=address)
    recent = SignInAttempt.objects.filter(at__gt=_window_start())
    admitted = (
        recent.filter(account=attempt.account).count() <= PER_ACCOUNT
        and recent.filter(address=address).count() <= PER_ADDRESS
    )
    if not admitted:  # trying again too soon does not lengthen the wait
        attempt.delete()
    return admitted


def forgive(name: str) -> None:
    SignInAttempt.objects.filter(account=_account(name)).delete()


def forget_old_attempts() -> None:
    SignInAttempt.objects.filter(at__lte=_window_start()).delete()
