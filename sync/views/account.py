"""The pages for signing in, and for a user's own password and API tokens."""

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.views import LoginView
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from sync.accounts import passwords
from sync.accounts.permissions import signed_in
from sync.accounts.tokens import issue_token, revoke
from sync.forms.people import ChangePasswordForm, SignInForm, TokenForm
from sync.views.base import form_page, posted


class SignIn(LoginView):
    form_class = SignInForm
    template_name = "people/sign_in.html"
    http_method_names = ["get", "head", "post"]

    def form_invalid(self, form: SignInForm) -> HttpResponse:  # type: ignore[override]
        response = super().form_invalid(form)
        if form.has_error("__all__", "throttled"):
            response.status_code = 429
        return response


@form_page
def change_password(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = ChangePasswordForm(user, posted(request), address=request.META.get("REMOTE_ADDR", ""))
    if form.is_valid():
        form.save()
        update_session_auth_hash(request, user)
        messages.success(
            request, "Your password has been changed, and your other browsers have been signed out."
        )
        return redirect("home")
    return render(request, "people/change_password.html", {"form": form})


@login_not_required
@form_page
@never_cache
def set_password(request: HttpRequest, code: str) -> HttpResponse:
    person = passwords.user_of_link(code)
    if person is None:
        return render(request, "people/dead_link.html", status=404)
    form = SetPasswordForm(person, posted(request))
    if form.is_valid():
        passwords.reset_password(person, form.cleaned_data["new_password1"])
        login(request, person)
        messages.success(request, "Your password is set.")
        return redirect("home")
    return render(request, "people/set_password.html", {"form": form, "person": person})


@form_page
@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form, secret = TokenForm(posted(request)), ""
    if form.is_valid():
        # Shown in this response, not after a redirect, so that no session or cookie stores the secret.
        form, secret = TokenForm(), issue_token(user, form.cleaned_data["name"])
    listed = user.tokens.order_by(F("revoked_at").desc(nulls_first=True), "-id")
    return render(request, "people/tokens.html", {"form": form, "secret": secret, "tokens": listed})


@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    own = signed_in(request).tokens.filter(pk=token_id)
    token = get_object_or_404(own)
    revoke(own)
    messages.success(request, f"The token “{token}” has been revoked.")
    return redirect("tokens")
