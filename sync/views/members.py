"""The Members page, and the forms that change a role, remove a member or reset a password."""

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from fileio.errors import InputError
from sync.accounts import passwords, people
from sync.accounts.permissions import (
    get_jurisdiction,
    may_reset,
    resettable_by,
    signed_in,
    user_may,
)
from sync.forms.people import NewMemberForm, RoleForm
from sync.models import Jurisdiction, Member, Role
from sync.views.base import form_page, posted, refusal_as_message


def _get_member(request: HttpRequest, slug: str, member_id: int) -> Member:
    return get_object_or_404(get_jurisdiction(request.user, slug, "manage_members").members, pk=member_id)


def _back(request: HttpRequest, jurisdiction: Jurisdiction) -> HttpResponse:
    """Redirects to the Members page, or home if the user has just given up the right to see that page."""
    if user_may(request.user, jurisdiction, "manage_members"):
        return redirect("members", jurisdiction.slug)
    return redirect("home")


def _show_link(request: HttpRequest, jurisdiction: Jurisdiction, person: User) -> HttpResponse:
    code = passwords.make_link_code(signed_in(request), person)
    link = request.build_absolute_uri(reverse("set-password", args=[code]))
    context = {"jurisdiction": jurisdiction, "person": person, "link": link, "days": passwords.LINK_DAYS}
    return render(request, "people/link.html", context)


@transaction.atomic
def _add(jurisdiction: Jurisdiction, name: str, role: Role) -> tuple[User, bool]:
    person, created = people.ensure_user(name)
    if jurisdiction.members.filter(user=person).exists():
        raise InputError(f"{person} is already a member. You can change their role in the list.")
    people.set_role(jurisdiction, person, role)
    return person, created


@form_page
@never_cache
def members(request: HttpRequest, slug: str) -> HttpResponse:
    jurisdiction = get_jurisdiction(request.user, slug, "manage_members")
    form = NewMemberForm(posted(request))
    if form.is_valid():
        try:
            person, created = _add(jurisdiction, **form.cleaned_data)
        except InputError as error:
            form.add_error("name", str(error))
        else:
            if created:
                return _show_link(request, jurisdiction, person)
            messages.success(
                request,
                f"{person} has been added. They already have an account, so their password is unchanged.",
            )
            return redirect("members", slug)
    listed = jurisdiction.members.select_related("user").order_by("user__username")
    resettable = resettable_by(signed_in(request)).filter(memberships__jurisdiction=jurisdiction)
    context = {"members": listed, "resettable": set(resettable), "roles": Role.choices, "form": form}
    return render(request, "people/members.html", {"jurisdiction": jurisdiction, **context})


@require_POST
def change_role(request: HttpRequest, slug: str, member_id: int) -> HttpResponse:
    member = _get_member(request, slug, member_id)
    form = RoleForm(request.POST)
    with refusal_as_message(request):
        if not form.is_valid():
            raise InputError("Choose viewer, editor or coordinator.")
        changed = people.set_role(member.jurisdiction, member.user, form.cleaned_data["role"])
        messages.success(request, f"The role of {member.user} is now {changed.role}.")
    return _back(request, member.jurisdiction)


@require_POST
def remove(request: HttpRequest, slug: str, member_id: int) -> HttpResponse:
    member = _get_member(request, slug, member_id)
    with refusal_as_message(request):
        people.remove_member(member.jurisdiction, member.user)
        messages.success(
            request, f"{member.user} ({member.role}) has been removed. To undo this, add them again."
        )
    return _back(request, member.jurisdiction)


@require_POST
@never_cache
def password_link(request: HttpRequest, slug: str, member_id: int) -> HttpResponse:
    member = _get_member(request, slug, member_id)
    if not may_reset(signed_in(request), member.user):
        raise PermissionDenied(
            f"{member.user} has access beyond the jurisdictions that you coordinate, "
            "so an administrator must reset this password."
        )
    return _show_link(request, member.jurisdiction, member.user)
