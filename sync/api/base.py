from typing import Any

from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from sync.accounts.permissions import get_jurisdiction
from sync.models import Jurisdiction, Role


class JurisdictionView(GenericAPIView[Any]):
    """The base of every endpoint under jurisdictions/<slug:slug>/.

    The role is checked, and `self.jurisdiction` set, before any handler runs. A `queryset` is
    narrowed to the jurisdiction's own rows.
    """

    read_role = Role.VIEWER
    write_role = Role.EDITOR
    jurisdiction_field = "jurisdiction"  # the way from the queryset's model, such as "run__jurisdiction"
    jurisdiction: Jurisdiction

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        role = self.read_role if request.method in SAFE_METHODS else self.write_role
        self.jurisdiction = get_jurisdiction(request.user, kwargs["slug"], role)

    def get_queryset(self) -> Any:
        rows = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):  # the schema is being written
            return rows.none()
        return rows.filter(**{self.jurisdiction_field: self.jurisdiction})
