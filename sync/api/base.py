"""The base classes of the endpoints under a jurisdiction."""

from collections.abc import Iterable
from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import SAFE_METHODS
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from sync.accounts.permissions import get_jurisdiction
from sync.models import Jurisdiction


class JurisdictionView(GenericAPIView[Any]):
    """The base of every endpoint under jurisdictions/<slug:slug>/.

    The role is checked, and `self.jurisdiction` set, before any handler runs. A `queryset` is
    narrowed to the jurisdiction's own rows.
    """

    read_action = "view"  # both are keys of sync.accounts.permissions.LEAST_ROLE
    write_action = "write"
    jurisdiction_field = "jurisdiction"  # the path from the queryset's model, such as "run__jurisdiction"
    jurisdiction: Jurisdiction

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        action = self.read_action if request.method in SAFE_METHODS else self.write_action
        self.jurisdiction = get_jurisdiction(request.user, kwargs["slug"], action)

    def get_queryset(self) -> Any:
        rows = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):  # the schema is being written
            return rows.none()
        return rows.filter(**{self.jurisdiction_field: self.jurisdiction})


class AnyAccept(DefaultContentNegotiation):
    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type


class DownloadView(JurisdictionView):
    """The URL names the format, whatever the Accept header says. Errors are JSON."""

    content_negotiation_class = AnyAccept


def file_responses(kinds: Iterable[tuple[str, Any]]) -> dict[Any, Any]:
    media = [content_type.partition(";")[0] for content_type, _ in kinds]
    return {
        (200, kind): OpenApiTypes.OBJECT if kind.endswith("json") else OpenApiTypes.BINARY for kind in media
    }
