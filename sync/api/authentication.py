"""Authentication by API token. It cannot be in base.py, since DRF loads it before its own views."""

from django.contrib.auth.models import User
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from sync.accounts.tokens import use_token
from sync.models import Token


class HashedTokenAuthentication(TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = use_token(key)
        if token is None:
            raise AuthenticationFailed("This token is unknown or has been revoked.")
        return token.user, token
