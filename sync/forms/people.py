"""The forms for sign-in, passwords, members and API tokens."""

from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.core.exceptions import ValidationError

from sync.accounts import throttle
from sync.accounts.people import account_name
from sync.models import Role


def _admit(name: str, address: str) -> None:
    if not throttle.admit_attempt(name, address):
        raise ValidationError(
            f"Too many wrong passwords were entered. Wait {throttle.MINUTES} minutes, then try again.",
            code="throttled",
        )


class SignInForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": "The user name or password is wrong.",
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].label = "User name"

    def clean_username(self) -> str:
        return account_name(self.cleaned_data["username"])

    def clean(self) -> dict[str, Any]:
        if self.errors or self.request is None:
            return self.cleaned_data
        name = self.cleaned_data["username"]
        _admit(name, self.request.META.get("REMOTE_ADDR", ""))
        super().clean()
        throttle.forgive(name)
        return self.cleaned_data


class ChangePasswordForm(PasswordChangeForm):
    """Attempts are limited here too, or anyone at a signed-in computer could keep guessing the password."""

    def __init__(self, *args: Any, address: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.address = address

    def clean_old_password(self) -> str:
        _admit(self.user.get_username(), self.address)
        password = super().clean_old_password()
        throttle.forgive(self.user.get_username())
        return password


class RoleForm(forms.Form):
    role = forms.TypedChoiceField(choices=Role.choices, coerce=Role)


class NewMemberForm(RoleForm):
    name = forms.CharField(
        label="User name",
        max_length=150,
        help_text="If no account has this name yet, one is created, and you get a password link to send to "
        "the person.",
        widget=forms.TextInput({"autocomplete": "off", "autocapitalize": "none"}),
    )
    field_order = ["name", "role"]


class TokenForm(forms.Form):
    name = forms.CharField(label="Purpose", max_length=100, help_text="For example, “monthly export script”.")
