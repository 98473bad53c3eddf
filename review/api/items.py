"""Endpoints for the queue's items, their assignees and comments, and the history."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from fileio.errors import InputError
from review.api.request_bodies import AssignmentSerializer, CommentSerializer, read_body
from review.api.responses import EventSerializer, ItemDetailSerializer, ItemSerializer
from review.decisions.coverage import address_id
from review.decisions.history import assign, comment, find_items, person_named
from review.decisions.run_cache import run_data
from review.item_screen.findings import explaining, features_of
from review.models import Event, Item, Settled
from review.queue.facets import facets
from review.queue.filters import ItemFilters, filters_in, items_of
from review.queue.history_filters import EventFilters, events_of
from sync.accounts.permissions import signed_in
from sync.api.base import JurisdictionView
from sync.api.pagination import Pagination
from sync.runs.create_run import latest_run


class PagesWithFacets(Pagination):
    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        paged = super().get_paginated_response_schema(schema)
        paged["properties"]["run"] = {"type": "integer", "nullable": True}
        paged["properties"]["facets"] = {
            "description": "For each filter, how many items each value finds with the other filters applied.",
            "type": "object",
            "additionalProperties": {"type": "object", "additionalProperties": {"type": "integer"}},
        }
        return paged


class ItemList(JurisdictionView, generics.ListAPIView[Item]):
    """List the latest run's items, those with the most open records first. No filter is on by default."""

    queryset = Item.objects.none()  # for the schema
    serializer_class = ItemSerializer
    filterset_class = ItemFilters
    pagination_class = PagesWithFacets

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        run, user = latest_run(self.jurisdiction), signed_in(request)
        page = self.paginate_queryset(items_of(run, request.query_params, user).prefetch_related("assignee"))
        response = self.get_paginated_response(ItemSerializer(page, many=True).data)
        response.data["run"] = run and run.number
        response.data["facets"] = {
            name: {option.value: option.items for option in options}
            for name, options in facets(run, filters_in(request.query_params), user).items()
        }
        return response


class ItemView(JurisdictionView):
    def item(self) -> Item:
        try:
            return find_items(self.jurisdiction, [self.kwargs["key"]])[0]
        except InputError as error:
            raise NotFound(str(error)) from None


def _addresses(item: Item) -> list[dict[str, Any]]:
    if item.is_finding:
        return features_of(item)
    data = run_data(item.run)
    rows = data.rows_of(item.comparison, item.key)
    stored = Settled.objects.filter(run=item.run, item=item.key).values_list("position", "status", "decision")
    resolved = {position: (status, decision) for position, status, decision in stored}
    found: dict[str, dict[str, Any]] = {}
    for row, says in zip(rows.tolist(), data.says(item.comparison, rows), strict=True):
        address = found.setdefault(key := address_id(says), {"id": key, "says": says, "records": 0})
        address["records"] += 1
        if address.get("status") != Item.Status.OPEN:  # it is open while any of its records is
            address["status"], address["decision"] = resolved.get(row, (Item.Status.OPEN, None))
    return list(found.values())


class ItemDetail(ItemView):
    """Get an item with its suggestions (best first), its addresses or ranges, and history (newest first)."""

    serializer_class = ItemDetailSerializer

    def get(self, request: Request, **kwargs: Any) -> Response:
        item = self.item()
        vars(item).update(
            addresses=_addresses(item),
            findings=explaining(item),
            history=events_of(self.jurisdiction, {"item": item.key}),
        )
        return Response(ItemDetailSerializer(item).data)


class ItemAssign(ItemView):
    """Assign an item to an editor or coordinator. The assignment carries over to later runs."""

    serializer_class = AssignmentSerializer
    write_action = "decide"

    @extend_schema(request=AssignmentSerializer, responses=ItemSerializer)
    def post(self, request: Request, **kwargs: Any) -> Response:
        key, name = self.item().key, read_body(request, AssignmentSerializer)["assignee"]
        assign(self.jurisdiction, signed_in(request), [key], person_named(self.jurisdiction, name))
        return Response(ItemSerializer(self.item()).data)


class ItemComments(ItemView):
    """Add a comment to an item's history."""

    serializer_class = CommentSerializer
    write_action = "comment"

    @extend_schema(request=CommentSerializer, responses={201: EventSerializer})
    def post(self, request: Request, **kwargs: Any) -> Response:
        key, text = self.item().key, read_body(request, CommentSerializer)["text"]
        return Response(EventSerializer(comment(self.jurisdiction, signed_in(request), key, text)).data, 201)


class EventList(JurisdictionView, generics.ListAPIView[Event]):
    """List the history, newest first. An action on several items has an entry for each item."""

    queryset = Event.objects.all()
    serializer_class = EventSerializer
    filterset_class = EventFilters

    def filter_queryset(self, queryset: Any) -> Any:
        return events_of(self.jurisdiction, self.request.query_params)
