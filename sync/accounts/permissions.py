"""Who may do what. Pages, endpoints and templates all ask here, and compare no roles themselves."""

from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db.models import F, QuerySet, Value
from django.http import Http404, HttpRequest

from sync.models import Jurisdiction, Member, Role

# Each action in a jurisdiction, and the lowest role that may do it.
LEAST_ROLE = {
    "view": Role.VIEWER,  # read pages, download files, look up and match addresses
    "import": Role.EDITOR,  # upload files, and see the uploads that are not yet confirmed
    "start_jobs": Role.EDITOR,  # start a run, make a download, retry a failed job
    "decide": Role.EDITOR,  # decide, assign or be assigned items: singly, in bulk or by spreadsheet
    "comment": Role.EDITOR,
    "undo": Role.EDITOR,  # any decision, whoever made or approved it
    "export_requests": Role.EDITOR,
    "write": Role.EDITOR,  # any other API request that is not a read
    "approve": Role.COORDINATOR,  # approve or reject aliases and exceptions; their own need no approval
    "manage_members": Role.COORDINATOR,  # but see `refusal` and `resettable_by`
    "change_settings": Role.COORDINATOR,
    "manage_disk": Role.COORDINATOR,  # see what takes space, and prune it
}
ADMINISTRATOR_ROLE = Role.COORDINATOR  # in every jurisdiction, without being a member

# The last name of the account that `msagsync demo` creates. No page can set a last name.
DEMO_MARK = "Demo account"


def signed_in(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied("Sign in first.")
    return request.user


def jurisdictions_for(user: User | AnonymousUser, action: str = "view") -> QuerySet[Jurisdiction]:
    """The jurisdictions in which the user's role allows the action, each with that role as `role`."""
    if not isinstance(user, User) or not user.is_active:
        return Jurisdiction.objects.none()
    if user.is_superuser:
        return Jurisdiction.objects.annotate(**{"role": Value(ADMINISTRATOR_ROLE.value)})
    theirs = Jurisdiction.objects.filter(members__user=user, members__role__in=LEAST_ROLE[action].and_above())
    return theirs.annotate(**{"role": F("members__role")})


def get_jurisdiction(user: User | AnonymousUser, slug: str, action: str = "view") -> Jurisdiction:
    """Raises 404 for a non-member, to hide that it exists, and 403 for a member who may not do the action."""
    jurisdiction = jurisdictions_for(user).filter(slug=slug.lower()).first()
    if jurisdiction is None:
        raise Http404("This jurisdiction does not exist, or you are not a member of it.")
    if why := refusal(user, jurisdiction, action):
        raise PermissionDenied(why)
    return jurisdiction


def allows(jurisdiction: Jurisdiction, action: str) -> bool:
    """Whether the role that the jurisdiction was fetched with allows the action. It makes no query."""
    return jurisdiction.role in LEAST_ROLE[action].and_above()


def user_may(user: User | AnonymousUser, jurisdiction: Jurisdiction, action: str) -> bool:
    """Whether any user's role allows the action, as the database has it at this moment."""
    return jurisdictions_for(user, action).filter(pk=jurisdiction.pk).exists()


def members_who_may(jurisdiction: Jurisdiction, action: str) -> QuerySet[Member]:
    return jurisdiction.members.filter(role__in=LEAST_ROLE[action].and_above())


def refusal(user: User | AnonymousUser, jurisdiction: Jurisdiction, action: str) -> str:
    """Why the user who fetched the jurisdiction may not do the action, or "" if they may."""
    if not allows(jurisdiction, action):
        return (
            f"You need the {LEAST_ROLE[action]} role in {jurisdiction} to do this. Your role is "
            f"{jurisdiction.role}."
        )
    if action == "manage_members" and is_demo(user):
        return "The demo account cannot manage members. Create your own account with msagsync adduser."
    return ""


def require_approver(jurisdiction: Jurisdiction) -> None:
    if not allows(jurisdiction, "approve"):
        raise PermissionDenied("Only a coordinator can approve or reject a decision.")


def is_demo(user: User | AnonymousUser) -> bool:
    """Whether this is the demo account, which must have no control over any other account."""
    return isinstance(user, User) and user.last_name == DEMO_MARK


def may_create_jurisdictions(user: User | AnonymousUser) -> bool:
    return user.is_superuser


def require_administrator(user: User | AnonymousUser) -> None:
    if not may_create_jurisdictions(user):
        raise PermissionDenied("Only an administrator may do this.")


def resettable_by(actor: User) -> QuerySet[User]:
    """The users whose passwords the actor may reset, which must give the actor no extra access."""
    if actor.is_superuser and actor.is_active:
        return User.objects.all()
    if is_demo(actor):
        return User.objects.none()
    coordinated = jurisdictions_for(actor, "manage_members").values("pk")
    inside = Member.objects.filter(jurisdiction__in=coordinated).values("user")
    outside = Member.objects.exclude(jurisdiction__in=coordinated).values("user")
    return User.objects.filter(pk__in=inside, is_superuser=False).exclude(pk__in=outside)


def may_reset(actor: User, user: User) -> bool:
    return resettable_by(actor).filter(pk=user.pk).exists()
