"""Endpoints that list, preview, make, undo, approve and reject decisions."""

from collections.abc import Callable
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from review.api.request_bodies import ChoiceSerializer, WhySerializer, read_body, read_choice
from review.api.responses import (
    ConflictSerializer,
    DecisionDetailSerializer,
    DecisionPreviewSerializer,
    DecisionSerializer,
)
from review.decisions.actions import approve, decide, reject, undo
from review.decisions.drafts import AlreadyDecided
from review.decisions.preview import preview
from review.models import Decision
from review.queue.history_filters import DecisionFilters, decisions_of
from sync.accounts.permissions import signed_in
from sync.api.base import JurisdictionView


class DecidingView(JurisdictionView):
    write_action = "decide"

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, AlreadyDecided):
            conflict = {"detail": str(exc), "code": exc.code, "item": exc.item.key, "decision": exc.decision}
            return Response(ConflictSerializer(conflict).data, 409)
        return super().handle_exception(exc)


class DecisionList(DecidingView, generics.ListAPIView[Decision]):
    """List decisions, newest first, including those that were undone."""

    queryset = Decision.objects.all()
    serializer_class = DecisionSerializer
    filterset_class = DecisionFilters

    def filter_queryset(self, queryset: Any) -> Any:
        return decisions_of(self.jurisdiction, self.request.query_params)

    @extend_schema(request=ChoiceSerializer, responses={201: DecisionSerializer, 409: ConflictSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        """Make a correction, an alias or an exception for one or more items.

        An editor's alias or exception is `proposed` until a coordinator approves it. The response is 409 if
        someone has already decided an item. It is 400 if the body has an unknown field, or if one decision on
        several items would cause new problems, such as breaking a match.
        """
        decision = decide(self.jurisdiction, signed_in(request), read_choice(request))
        return Response(DecisionSerializer(decision).data, 201)


class DecisionPreview(DecidingView):
    """Preview what a decision would fix and break once it is in effect. Nothing is saved."""

    serializer_class = ChoiceSerializer

    @extend_schema(
        request=ChoiceSerializer, responses={200: DecisionPreviewSerializer, 409: ConflictSerializer}
    )
    def post(self, request: Request, **kwargs: Any) -> Response:
        return Response(DecisionPreviewSerializer(preview(self.jurisdiction, read_choice(request))).data)


class DecisionDetail(JurisdictionView):
    """Get a decision, with the addresses that it covers and its history."""

    serializer_class = DecisionDetailSerializer

    def get(self, request: Request, decision_id: int, **kwargs: Any) -> Response:
        decision = get_object_or_404(self.jurisdiction.decisions, pk=decision_id)
        return Response(DecisionDetailSerializer(decision).data)


class DecisionVerb(JurisdictionView):
    serializer_class = WhySerializer
    verb: Callable[..., list[Decision]]

    @extend_schema(request=WhySerializer, responses=DecisionSerializer)
    def post(self, request: Request, decision_id: int, **kwargs: Any) -> Response:
        decision = get_object_or_404(self.jurisdiction.decisions, pk=decision_id)
        why = read_body(request, WhySerializer).get("reason", "")
        (moved,) = self.verb(self.jurisdiction, signed_in(request), [decision.pk], why)
        return Response(DecisionSerializer(moved).data)


class DecisionUndo(DecisionVerb):
    """Undo a decision of any age. The decision stays in the history."""

    verb, write_action = staticmethod(undo), "undo"


class DecisionApprove(DecisionVerb):
    """Approve a proposed alias or exception. Only a coordinator can do this."""

    verb, write_action = staticmethod(approve), "approve"


class DecisionReject(DecisionVerb):
    """Reject a proposed alias or exception, which reopens its records. Only a coordinator can do this."""

    verb, write_action = staticmethod(reject), "approve"
