"""The request bodies of the review endpoints. An unknown field is refused, since it may be a typo."""

import json
import re
from collections.abc import Mapping
from typing import Any

from django.http import QueryDict
from rest_framework import serializers
from rest_framework.request import Request

from fileio.errors import InputError
from matching.overlay import Alias, Edit
from matching.overlay.aliases import ALIAS_KINDS
from matching.overlay.edits import CHANGE, DELETE, INSERT, SELECTORS
from review.decisions.bulk import MOST_IN_A_BATCH, Action
from review.decisions.drafts import Choice
from review.models import Decision
from review.queue.filters import ItemFilters

Kind = Decision.Kind
UNSTORABLE = re.compile("[\0\ud800-\udfff]")
LONGEST_NOTE, LONGEST_VALUE, MOST_ADDRESSES, DEEPEST = 2_000, 200, 50_000, 6
EDITED_DATASETS, EDIT_ACTIONS = list(SELECTORS), [CHANGE, INSERT, DELETE]


def read_body(request: Request, definition: type[serializers.Serializer[Any]]) -> dict[str, Any]:
    try:
        data = request.data.dict() if isinstance(request.data, QueryDict) else request.data
    except RecursionError:
        raise InputError("The request body is nested too deeply.") from None
    _check_storable(data)
    body = definition(data=data)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)


def _check_storable(value: object, depth: int = 0) -> None:
    """Refuse text that cannot be stored, before an error message can quote it."""
    if depth > DEEPEST:
        raise InputError("The request body is nested too deeply.")
    if isinstance(value, str) and UNSTORABLE.search(value):
        raise InputError("The request body contains a NUL character or half of a surrogate pair.")
    if isinstance(value, dict | list):
        for part in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_storable(part, depth + 1)


class Strict(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            raise serializers.ValidationError(
                {min(unknown): [f"There is no such field. The fields are {', '.join(self.fields)}."]}
            )
        return super().to_internal_value(data)


def _only(given: Mapping[str, Any], allowed: set[str], what: str) -> None:
    """Refuse the fields that are not allowed here. An empty value counts as not given."""
    if misplaced := {name for name, value in given.items() if value} - allowed:
        raise serializers.ValidationError({min(misplaced): [f"This field does not apply to {what}."]})


def _texts(**more: Any) -> serializers.DictField:
    return serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=LONGEST_VALUE), **more
    )


def _ids(most: int, **more: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=32), max_length=most, **more)


def _note() -> serializers.CharField:
    return serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=LONGEST_NOTE,
        help_text="A note of up to 2,000 characters that says why.",
    )


class AliasSerializer(Strict):
    kind = serializers.ChoiceField(ALIAS_KINDS)
    name = serializers.CharField(max_length=LONGEST_VALUE)
    means = serializers.CharField(max_length=LONGEST_VALUE)
    community = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=LONGEST_VALUE,
        help_text="The community in which a street alias applies. Blank means everywhere.",
    )


class EditSerializer(Strict):
    dataset = serializers.ChoiceField(EDITED_DATASETS)
    action = serializers.ChoiceField(EDIT_ACTIONS, default=CHANGE)
    where = serializers.ListField(
        child=_texts(),
        required=False,
        help_text="Selects the records to change or delete: those that match every field of any one entry.",
    )
    values = _texts(required=False)


class Reasons(Strict):
    reason = _note()
    code = serializers.ChoiceField(
        Decision.Code.choices,
        required=False,
        help_text="The reason for an exception. The default, `other`, needs a note in `reason`.",
    )
    expires = serializers.DateField(
        required=False, allow_null=True, help_text="The last day on which an exception applies."
    )


class ChoiceSerializer(Reasons):
    """A correction uses one of `suggestion`, `values`, `delete` and `edits`. The default is suggestion 0."""

    items = _ids(MOST_IN_A_BATCH, allow_empty=False)
    kind = serializers.ChoiceField(Kind.choices)
    addresses = _ids(
        MOST_ADDRESSES,
        required=False,
        allow_empty=False,
        help_text="The IDs of the addresses to decide, for one item only. The default is every open address.",
    )
    suggestion = serializers.IntegerField(
        required=False, min_value=0, help_text="Which of the item's suggestions to use, counting from 0."
    )
    values = _texts(
        required=False, allow_empty=False, help_text="The correct values for the failing records, by field."
    )
    delete = serializers.BooleanField(required=False, help_text="Whether to delete the failing records.")
    edits = serializers.ListField(child=EditSerializer(), required=False, allow_empty=False, max_length=1_000)
    alias = AliasSerializer(required=False, help_text="The default is the two names in the suggestion.")

    WAYS = {
        Kind.CORRECTION: {"suggestion", "values", "delete", "edits"},
        Kind.ALIAS: {"suggestion", "alias"},
    }

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        ways = self.WAYS.get(attrs["kind"], set())
        allowed = {"items", "kind", "reason", "addresses", *(ways or ("code", "expires"))}
        _only(attrs, allowed, f"the kind {attrs['kind']}")
        if len(given := sorted(way for way in ways if attrs.get(way))) > 1:
            raise serializers.ValidationError({given[0]: [f"Use only one of {' and '.join(given)}."]})
        return attrs


def read_choice(request: Request) -> Choice:
    given = read_body(request, ChoiceSerializer)
    given["edits"] = [Edit(**edit) for edit in given.get("edits", [])]
    given["alias"] = Alias(**given["alias"]) if "alias" in given else None
    return Choice(**given)


class FilterValue(serializers.CharField):
    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(json.dumps(data) if isinstance(data, bool) else data)


class OrderSerializer(Reasons):
    """Choose the items with either `items` or `filter`. A batch can have at most 2,000 items."""

    action = serializers.ChoiceField(Action.choices)
    items = _ids(MOST_IN_A_BATCH, required=False, allow_empty=False)
    filter = serializers.DictField(
        child=FilterValue(),
        required=False,
        help_text="The same filters as `items/` takes. `{}` selects every item.",
    )
    assignee = serializers.CharField(
        required=False,
        allow_null=True,
        help_text="For the action `assign`: a user name, or null to unassign.",
    )
    dry_run = serializers.BooleanField(default=False, help_text="Report what would happen, but save nothing.")
    run = serializers.IntegerField(
        required=False, help_text="A run number. The batch is refused if this is not the latest run."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        action = attrs["action"]
        own = {Action.EXCEPT: {"reason", "code", "expires"}, Action.ASSIGN: {"assignee"}}.get(
            action, {"reason"}
        )
        _only(attrs, {"action", "items", "filter", "dry_run", "run", *own}, f"the action {action}")
        if ("items" in attrs) == ("filter" in attrs):
            raise serializers.ValidationError({"items": ["Send either items or filter, but not both."]})
        if unknown := attrs.get("filter", {}).keys() - ItemFilters.base_filters.keys():
            known = ", ".join(ItemFilters.base_filters)
            raise serializers.ValidationError(
                {"filter": [f"{min(unknown)} is not a filter. The filters are {known}."]}
            )
        if action == Action.ASSIGN and "assignee" not in attrs:
            raise serializers.ValidationError({"assignee": ["Send a user name, or null to unassign."]})
        return attrs


class WhySerializer(Strict):
    reason = _note()


class AssignmentSerializer(Strict):
    assignee = serializers.CharField(allow_null=True, help_text="A user name, or null to unassign.")


class CommentSerializer(Strict):
    text = serializers.CharField(max_length=LONGEST_NOTE)
