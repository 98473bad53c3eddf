"""The responses of the review endpoints."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from matching.suggest.corrections.trial import Conflict
from review.api.request_bodies import AliasSerializer, EditSerializer
from review.decisions.batch_summary import DecisionSummary
from review.decisions.preview import Effect, Preview
from review.models import Decision, Event, Item
from review.rates.run_rates import ComparisonRates


def _person(source: str, **more: Any) -> serializers.CharField:
    return serializers.CharField(source=f"{source}.username", **more)


def _texts(**more: Any) -> serializers.DictField:
    return serializers.DictField(child=serializers.CharField(), **more)


def _counts(help_text: str) -> serializers.DictField:
    return serializers.DictField(child=serializers.IntegerField(), help_text=help_text)


class EventSerializer(serializers.ModelSerializer[Event]):
    who = _person("who", allow_null=True, help_text="The user name, or null for an import or an expiration.")

    class Meta:
        model = Event
        fields = ["id", "when", "who", "action", "item", "title", "decision", "why", "before", "after"]


class NamedItemSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    comparison = serializers.CharField()
    title = serializers.CharField()


class DecisionSerializer(serializers.ModelSerializer[Decision]):
    items = NamedItemSerializer(many=True)
    created_by = _person("created_by")
    approved_by = _person("approved_by", allow_null=True)
    alias = AliasSerializer(allow_null=True)
    edits = EditSerializer(many=True)

    class Meta:
        model = Decision
        fields = [
            *("id", "kind", "state", "summary", "reason", "items", "records", "batch", "created_by"),
            *("created_at", "approved_by", "alias", "code", "expires", "edits", "delivery", "sent_at"),
        ]


class DecisionDetailSerializer(DecisionSerializer):
    covers = serializers.ListField(
        child=_texts(), help_text="The failing addresses that the decision resolves."
    )
    history = serializers.SerializerMethodField()

    class Meta(DecisionSerializer.Meta):
        fields = [*DecisionSerializer.Meta.fields, "covers", "history"]

    @extend_schema_field(EventSerializer(many=True))
    def get_history(self, decision: Decision) -> Any:
        return EventSerializer(decision.events.select_related("who"), many=True).data


class ConflictSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    code = serializers.CharField(help_text="Always `already_decided`.")
    item = serializers.CharField(help_text="The ID of the item that was already decided.")
    decision = DecisionSerializer()


class ItemSuggestionSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    reasons = serializers.ListField(child=serializers.CharField())
    cures = serializers.IntegerField(help_text="How many of the item's open records would then match.")
    confident = serializers.BooleanField()
    dataset = serializers.CharField(help_text="The dataset that the suggestion would change.")
    action = serializers.CharField(help_text="Empty if there is no correction to accept, only advice.")
    values = _texts()


class ItemSerializer(serializers.ModelSerializer[Item]):
    id = serializers.CharField(source="key", help_text="The item's ID, which is the same in every run.")
    new = serializers.BooleanField(source="is_new", help_text="Whether the item was not in the previous run.")
    assignee = _person("assignee", allow_null=True)
    suggestion = serializers.SerializerMethodField(help_text="The text of the top suggestion.")

    class Meta:
        model = Item
        fields = [
            *(
                "id",
                "comparison",
                "outcome",
                "title",
                "street",
                "community",
                "esn",
                "records",
                "open_records",
            ),
            *("telephones", "status", "assignee", "new", "suggestion", "confident", "who", "why"),
            "severity",
        ]

    def get_suggestion(self, item: Item) -> str:
        return str(item.suggestions[0]["text"])


class ItemAddressSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(help_text="The ID to send in a decision's `addresses`.")
    says = _texts(help_text="The fields of the address or range, as imported.")
    records = serializers.IntegerField()
    status = serializers.ChoiceField(Item.Status.choices)
    decision = serializers.IntegerField(allow_null=True)


class ItemDetailSerializer(ItemSerializer):
    suggestions = ItemSuggestionSerializer(many=True)
    addresses = ItemAddressSerializer(many=True)
    findings = ItemSerializer(many=True, help_text="The GIS findings that may explain a match failure.")
    history = EventSerializer(many=True)

    class Meta(ItemSerializer.Meta):
        fields = [*ItemSerializer.Meta.fields, "suggestions", "addresses", "findings", "history"]


class EffectSerializer(serializers.Serializer[Effect]):
    comparison = serializers.CharField(source="comparison.name")
    cures = serializers.IntegerField(help_text="Failing records that would match.")
    breaks = serializers.IntegerField(
        help_text="Records that would stop matching, plus new records that would not match."
    )
    removes = serializers.IntegerField(help_text="Failures that would be deleted or become exceptions.")
    broken = serializers.ListField(child=_texts(), help_text="Examples of records that would stop matching.")


class NewConflictSerializer(serializers.Serializer[Conflict]):
    kind = serializers.CharField(help_text="`overlap`, `duplicate` or `esn`.")
    text = serializers.CharField()


class DecisionPreviewSerializer(serializers.Serializer[Preview]):
    summary = serializers.CharField()
    edits = serializers.ListField(child=serializers.CharField())
    records = serializers.IntegerField(help_text="How many records were selected.")
    cures = serializers.IntegerField(help_text="How many of the selected records would match.")
    still_failing = serializers.DictField(
        child=serializers.IntegerField(),
        help_text="How many of the selected records would still fail, by outcome.",
    )
    effects = EffectSerializer(many=True)
    conflicts = NewConflictSerializer(
        many=True,
        help_text="New overlapping ranges, duplicate addresses, and ESNs that disagree with the ESN "
        "polygons.",
    )


class BatchRatesSerializer(serializers.Serializer[ComparisonRates]):
    adjusted = serializers.FloatField(allow_null=True)
    projected = serializers.FloatField(allow_null=True)
    projected_short = serializers.IntegerField()
    projected_matched = serializers.IntegerField()
    projected_eligible = serializers.IntegerField()


class BatchMoveSerializer(serializers.Serializer[Any]):
    comparison = serializers.CharField(source="comparison.name")
    before = BatchRatesSerializer(source="move.before")
    after = BatchRatesSerializer(source="move.after")
    falls = serializers.BooleanField(source="move.falls")
    fixes = serializers.IntegerField(help_text="The sum of the decisions' `fixes`.")
    adds = serializers.IntegerField(help_text="The sum of the decisions' `adds`.")
    together = serializers.IntegerField(
        help_text="Matches that need several decisions. `fixes`, `adds` and `together` add up to the "
        "change in `projected_matched`."
    )


class LeftOutSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    why = serializers.CharField()
    harms = serializers.ListField(
        child=serializers.CharField(),
        help_text="The problems that the correction would cause, if that is why the item was left out.",
    )
    resolved_by = serializers.CharField(
        source="resolved_by.key",
        allow_null=True,
        help_text="The ID of another item whose decision also resolves this item.",
    )


class BatchSkipSerializer(LeftOutSerializer):
    item = serializers.CharField()


class EditLineSerializer(serializers.Serializer[Any]):
    dataset = serializers.CharField()
    feature = serializers.CharField(help_text="The feature's ID and side, if the edit names a feature.")
    before = serializers.CharField(
        help_text="The record as imported, in words. Empty for an insert or a delete."
    )
    after = serializers.CharField()


class ResolvedSerializer(serializers.Serializer[Any]):
    item = serializers.CharField()
    title = serializers.CharField()
    comparison = serializers.CharField()
    records = serializers.IntegerField()


class EntrySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(
        allow_null=True, help_text="The decision's ID. Null in a dry run or a preview."
    )
    item = serializers.CharField()
    title = serializers.CharField()
    summary = serializers.CharField()
    records = serializers.IntegerField()
    needs_review = serializers.BooleanField(
        help_text="Whether the accepted suggestion is marked Needs review."
    )
    edits = EditLineSerializer(many=True)
    fixes = _counts("Failing records that the decision makes match, by comparison.")
    adds = _counts("Matching records added, minus matching records deleted, by comparison.")
    still_failing = serializers.IntegerField(
        help_text="How many of `records` still fail for another reason, and will return as new items."
    )
    also_resolves = ResolvedSerializer(
        many=True, help_text="Other items' records that the decision also resolves."
    )


def entry_fields(entry: DecisionSummary, *, saved: bool) -> dict[str, Any]:
    lines = [vars(line) | {"dataset": each.dataset} for each in entry.edited for line in each.lines]
    named = {"id": entry.decision.pk if saved else None, "item": entry.item.key, "title": entry.item.title}
    return vars(entry.decision) | vars(entry) | named | {"edits": lines}


class BatchDecisionSerializer(EntrySerializer):
    state = serializers.ChoiceField(Decision.State.choices)


class BatchSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField(allow_null=True, help_text="The batch's ID. Null if no decision was saved.")
    run = serializers.IntegerField()
    dry_run = serializers.BooleanField()
    items = serializers.ListField(
        child=serializers.CharField(), help_text="The IDs of the items that were decided or assigned."
    )
    decisions = BatchDecisionSerializer(many=True)
    skipped = BatchSkipSerializer(many=True)
    rates = BatchMoveSerializer(many=True)


class BatchUndoneSerializer(serializers.Serializer[Any]):
    undone = serializers.ListField(
        child=serializers.IntegerField(), help_text="The IDs of the undone decisions."
    )
