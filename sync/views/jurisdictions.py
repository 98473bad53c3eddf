"""The pages that create a jurisdiction and change its settings."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from fileio.errors import InputError
from sync.accounts.jurisdictions import change_jurisdiction, create_jurisdiction
from sync.accounts.permissions import get_jurisdiction, require_administrator, signed_in
from sync.forms.jurisdictions import NewJurisdictionForm, SettingsForm
from sync.views.base import form_page, posted


@form_page
def new_jurisdiction(request: HttpRequest) -> HttpResponse:
    require_administrator(request.user)
    form = NewJurisdictionForm(posted(request))
    if form.is_valid():
        try:
            return redirect(create_jurisdiction(**form.cleaned_data))
        except InputError as error:
            form.add_error("slug", str(error))
    return render(request, "jurisdictions/new.html", {"form": form})


@form_page
def edit_settings(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "change_settings")
    form = SettingsForm(jurisdiction, posted(request))
    if form.is_valid():
        given = {name: form.cleaned_data[name] for name in ("name", "standard")}
        change_jurisdiction(jurisdiction, signed_in(request), settings=form.settings(), **given)
        messages.success(request, "Settings saved.")
        if offer := form.offer():
            messages.warning(request, offer)
        return redirect("settings", slug)
    return render(request, "jurisdictions/settings.html", {"jurisdiction": jurisdiction, "form": form})
