"""The endpoint that looks up an address or a telephone number."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from matching.core.comparisons import OUTCOMES
from sync.api.base import JurisdictionView
from sync.runs.filtered_results import get_run
from sync.runs.lookup import LookupQuery, look_up
from sync.runs.result_filters import read_query


class PlaceSerializer(serializers.Serializer[Any]):
    tn = serializers.CharField()
    number = serializers.CharField()
    street = serializers.CharField()
    community = serializers.CharField()
    esn = serializers.CharField()


class LookupVerdictSerializer(serializers.Serializer[Any]):
    comparison = serializers.CharField()
    records = serializers.IntegerField(
        help_text="The number of records with this result. It is 0 if the address is not in the ALI and "
        "was compared as typed."
    )
    outcome = serializers.ChoiceField(list(OUTCOMES))
    level = serializers.CharField()
    reason = serializers.CharField()
    suggestion = serializers.CharField()
    cause = serializers.CharField()
    left_out = serializers.ListField(
        child=serializers.CharField(),
        help_text="What was not compared, for an address that was compared as typed.",
    )


class EntrySerializer(serializers.Serializer[Any]):
    numbers = serializers.CharField(help_text="A house number or a range.")
    parity = serializers.CharField()
    street = serializers.CharField()
    community = serializers.CharField()
    esn = serializers.CharField()
    side = serializers.CharField()
    ids = serializers.ListField(child=serializers.CharField(), help_text="The ids of the first few records.")
    records = serializers.IntegerField()
    holds = serializers.BooleanField(
        help_text="Whether the range includes, or the record has, the house number."
    )
    differences = serializers.ListField(
        child=serializers.CharField(), help_text="How the community or ESN differs, in sentences."
    )
    note = serializers.CharField(help_text="Why the record is excluded or invalid.")


class PanelSerializer(serializers.Serializer[Any]):
    dataset = serializers.CharField()
    loaded = serializers.BooleanField()
    records = serializers.IntegerField(help_text="The number of records on the street.")
    holding = serializers.IntegerField(help_text="The number of records that include the house number.")
    entries = EntrySerializer(many=True)
    more = serializers.IntegerField(help_text="The number of entries that are not listed.")


class LookupSerializer(serializers.Serializer[Any]):
    run = serializers.IntegerField()
    kind = serializers.CharField(help_text="`address`, `street` or `telephone`.")
    place = PlaceSerializer(help_text="How the search text was read, or the telephone number's address.")
    other_telephones = PlaceSerializer(
        many=True, help_text="Other ALI records whose telephone numbers end in the same digits."
    )
    did_you_mean = serializers.ListField(child=serializers.CharField())
    verdicts = LookupVerdictSerializer(many=True)
    more_verdicts = serializers.IntegerField(help_text="The number of verdicts that are not listed.")
    panels = PanelSerializer(
        many=True, help_text="One panel for each dataset. Empty if the telephone number is not in the ALI."
    )


class Lookup(JurisdictionView):
    """Look up an address, street or telephone number in the ALI, MSAG, centerlines and address points."""

    @extend_schema(parameters=[LookupQuery], responses=LookupSerializer)
    def get(self, request: Request, slug: str) -> Response:
        query = read_query(LookupQuery, request.query_params)
        run = get_run(self.jurisdiction, query.pop("run", None))
        return Response(LookupSerializer(look_up(run, **query)).data)
