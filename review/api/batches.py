"""Endpoints that act on many items at once, and undo such a batch."""

from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from fileio.errors import NotAvailable
from review.api.request_bodies import OrderSerializer, WhySerializer, read_body
from review.api.responses import BatchSerializer, BatchUndoneSerializer, entry_fields
from review.decisions.actions import batch_ids, undo
from review.decisions.batch_summary import summarize_batch
from review.decisions.bulk import (
    NO_RUN,
    Action,
    Batch,
    Order,
    check_run,
    decide_in_bulk,
    keys_to_assign,
    named_items,
)
from review.decisions.history import assign, person_named
from review.models import Item
from review.queue.filters import items_of
from sync.accounts.permissions import signed_in
from sync.api.base import JurisdictionView
from sync.runs.create_run import latest_run


class Batches(JurisdictionView):
    """Apply one action to many items, making a separate decision for each.

    A batch can have at most 2,000 items. An item is skipped if it is already decided, or if its correction
    would cause new problems. To apply exactly what a dry run showed, send back its `items` and `run`.
    """

    serializer_class = OrderSerializer
    write_action = "decide"

    @extend_schema(request=OrderSerializer, responses={200: BatchSerializer, 201: BatchSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        given, user, run = (
            read_body(request, OrderSerializer),
            signed_in(request),
            latest_run(self.jurisdiction),
        )
        if run is None:
            raise NotAvailable(NO_RUN)
        if "run" in given:
            check_run(self.jurisdiction, given["run"])
        if "items" in given:
            items = named_items(self.jurisdiction, given["items"])
        else:
            items = items_of(run, given["filter"], user)
        if given["action"] == Action.ASSIGN:
            done = self._assign(request, items, given)
        else:
            order = Order(**{name: given[name] for name in Order.__dataclass_fields__ if name in given})
            batch = decide_in_bulk(self.jurisdiction, user, items, order, dry_run=given["dry_run"])
            done = _described(batch, saved=not given["dry_run"])
        body = BatchSerializer(done | {"run": run.number, "dry_run": given["dry_run"]}).data
        return Response(body, 201 if done["id"] else 200)

    def _assign(self, request: Request, items: QuerySet[Item], given: dict[str, Any]) -> dict[str, Any]:
        keys, assignee = keys_to_assign(items), person_named(self.jurisdiction, given["assignee"])
        if keys and not given["dry_run"]:
            assign(self.jurisdiction, signed_in(request), keys, assignee)
        return {"id": None, "items": keys, "decisions": [], "skipped": [], "rates": []}


def _described(batch: Batch, *, saved: bool) -> dict[str, Any]:
    summary = summarize_batch(batch)
    decisions = [entry_fields(entry, saved=saved) for entry in summary.entries]
    return {
        "id": batch.id if saved and decisions else None,
        "items": [decision["item"] for decision in decisions],
        "decisions": decisions,
        "skipped": summary.left_out,
        "rates": summary.totals,
    }


class BatchUndo(JurisdictionView):
    """Undo every decision in a batch that is still active or awaiting approval."""

    serializer_class = WhySerializer
    write_action = "undo"

    @extend_schema(request=WhySerializer, responses=BatchUndoneSerializer)
    def post(self, request: Request, batch_id: UUID, **kwargs: Any) -> Response:
        if not (ids := batch_ids(self.jurisdiction, batch_id)):
            raise NotFound("There is no batch with this ID.")
        why = read_body(request, WhySerializer).get("reason", "")
        undone = undo(self.jurisdiction, signed_in(request), ids, why)
        return Response({"undone": sorted(decision.pk for decision in undone)})
