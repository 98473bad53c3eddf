"""What the review endpoints take. A mistyped field is refused, since ignoring one could widen a decision."""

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
from review.decisions.build import Choice
from review.decisions.bulk import MOST_IN_A_BATCH, Action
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
        raise InputError("The body is nested too deeply.") from None
    _check_storable(data)
    body = definition(data=data)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)


def _check_storable(value: object, depth: int = 0) -> None:
    """Before any message quotes it back."""
    if depth > DEEPEST:
        raise InputError("The body is nested too deeply.")
    if isinstance(value, str) and UNSTORABLE.search(value):
        raise InputError("The body holds a NUL character or half of a surrogate pair.")
    if isinstance(value, dict | list):
        for part in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_storable(part, depth + 1)


class Strict(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            raise serializers.ValidationError(
                {min(unknown): [f"No such field. Use {', '.join(self.fields)}."]}
            )
        return super().to_internal_value(data)


def _only(given: Mapping[str, Any], allowed: set[str], what: str) -> None:
    """An empty value counts as not given."""
    if misplaced := {name for name, value in given.items() if value} - allowed:
        raise serializers.ValidationError({min(misplaced): [f"This does not apply to {what}."]})


def _texts(**more: Any) -> serializers.DictField:
    return serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=LONGEST_VALUE), **more
    )


def _ids(most: int, **more: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=32), max_length=most, **more)


def _note() -> serializers.CharField:
    return serializers.CharField(
        required=False, allow_blank=True, max_length=LONGEST_NOTE, help_text="A note."
    )


class AliasSerializer(Strict):
    kind = serializers.ChoiceField(ALIAS_KINDS)
    name = serializers.CharField(max_length=LONGEST_VALUE)
    means = serializers.CharField(max_length=LONGEST_VALUE)
    community = serializers.CharField(
        required=False, allow_blank=True, max_length=LONGEST_VALUE, help_text="Where a street alias holds."
    )


class EditSerializer(Strict):
    dataset = serializers.ChoiceField(EDITED_DATASETS)
    action = serializers.ChoiceField(EDIT_ACTIONS, default=CHANGE)
    where = serializers.ListField(
        child=_texts(),
        required=False,
        help_text="The records that agree with any one entry in all its fields.",
    )
    values = _texts(required=False)


class Reasons(Strict):
    reason = _note()
    code = serializers.ChoiceField(Decision.Code.choices, required=False, help_text="`other` by default.")
    expires = serializers.DateField(required=False, allow_null=True, help_text="An exception's last day.")


class ChoiceSerializer(Reasons):
    """A correction takes one of `suggestion`, `values`, `delete` and `edits`; by default suggestion 0."""

    items = _ids(MOST_IN_A_BATCH, allow_empty=False)
    kind = serializers.ChoiceField(Kind.choices)
    addresses = _ids(
        MOST_ADDRESSES, required=False, allow_empty=False, help_text="Of one item. Every open one by default."
    )
    suggestion = serializers.IntegerField(
        required=False, min_value=0, help_text="Its place in the list, from 0."
    )
    values = _texts(
        required=False, allow_empty=False, help_text="What the failing records should say instead."
    )
    delete = serializers.BooleanField(required=False, help_text="The failing records should not exist.")
    edits = serializers.ListField(child=EditSerializer(), required=False, allow_empty=False, max_length=1_000)
    alias = AliasSerializer(required=False, help_text="By default, the two names of the suggestion.")

    WAYS = {
        Kind.CORRECTION: {"suggestion", "values", "delete", "edits"},
        Kind.ALIAS: {"suggestion", "alias"},
    }

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        ways = self.WAYS.get(attrs["kind"], set())
        allowed = {"items", "kind", "reason", "addresses", *(ways or ("code", "expires"))}
        _only(attrs, allowed, f"the kind {attrs['kind']}")
        if len(given := sorted(way for way in ways if attrs.get(way))) > 1:
            raise serializers.ValidationError({given[0]: [f"Give only one of {' and '.join(given)}."]})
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
    """Give `items` or `filter`."""

    action = serializers.ChoiceField(Action.choices)
    items = _ids(MOST_IN_A_BATCH, required=False, allow_empty=False)
    filter = serializers.DictField(
        child=FilterValue(), required=False, help_text="The parameters of `items/`. `{}` is every item."
    )
    assignee = serializers.CharField(
        required=False, allow_null=True, help_text="For `assign`; null is nobody."
    )
    dry_run = serializers.BooleanField(default=False, help_text="Say what would happen, and change nothing.")
    run = serializers.IntegerField(required=False, help_text="Refuse unless this run is still the latest.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        action = attrs["action"]
        own = {Action.EXCEPT: {"reason", "code", "expires"}, Action.ASSIGN: {"assignee"}}.get(
            action, {"reason"}
        )
        _only(attrs, {"action", "items", "filter", "dry_run", "run", *own}, f"the action {action}")
        if ("items" in attrs) == ("filter" in attrs):
            raise serializers.ValidationError({"items": ["Give either items or filter."]})
        if unknown := attrs.get("filter", {}).keys() - ItemFilters.base_filters.keys():
            known = ", ".join(ItemFilters.base_filters)
            raise serializers.ValidationError({"filter": [f"{min(unknown)} is no filter. Use {known}."]})
        if action == Action.ASSIGN and "assignee" not in attrs:
            raise serializers.ValidationError({"assignee": ["Give a user name, or null for nobody."]})
        return attrs


class WhySerializer(Strict):
    reason = _note()


class AssignmentSerializer(Strict):
    assignee = serializers.CharField(allow_null=True, help_text="A user name, or null for nobody.")


class CommentSerializer(Strict):
    text = serializers.CharField(max_length=LONGEST_NOTE)
