"""Who may see and do what. Pages and the API get every jurisdiction from here."""

from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db.models import F, QuerySet, Value
from django.http import Http404, HttpRequest

from sync.models import Jurisdiction, Role

# As an account's last name, which no page sets, this marks the sign-in that `msagsync demo` prints.
DEMO_MARK = "Demo account"


def is_demo(user: User | AnonymousUser) -> bool:
    """It coordinates the made-up county, and must have no hold on any other account."""
    return isinstance(user, User) and user.last_name == DEMO_MARK


def jurisdictions_for(user: User | AnonymousUser, role: Role = Role.VIEWER) -> QuerySet[Jurisdiction]:
    """Those in which the user has at least this role, each with the user's own as `role`."""
    if not isinstance(user, User) or not user.is_active:
        return Jurisdiction.objects.none()
    if user.is_superuser:
        return Jurisdiction.objects.annotate(**{"role": Value(Role.COORDINATOR.value)})
    theirs = Jurisdiction.objects.filter(members__user=user, members__role__in=role.and_above())
    return theirs.annotate(**{"role": F("members__role")})


def get_jurisdiction(user: User | AnonymousUser, slug: str, role: Role = Role.VIEWER) -> Jurisdiction:
    """404 for an outsider, who may not learn that it exists; 403 for a member with a lesser role."""
    jurisdiction = jurisdictions_for(user).filter(slug=slug.lower()).first()
    if jurisdiction is None:
        raise Http404("No such jurisdiction, or you are not a member of it.")
    if not jurisdiction.allows(role):
        raise PermissionDenied(f"This needs the {role} role in {jurisdiction}; yours is {jurisdiction.role}.")
    return jurisdiction


def signed_in(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied("Sign in first.")
    return request.user


def require_administrator(user: User | AnonymousUser) -> None:
    if not user.is_superuser:
        raise PermissionDenied("Only an administrator may do this.")
