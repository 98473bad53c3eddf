"""The endpoint that looks up an address or a telephone number."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from matching.core.comparisons import OUTCOMES
from sync.api.base import JurisdictionView
from sync.runs.lookup import LookupQuery, look_up
from sync.runs.result_filters import read_query
from sync.runs.result_rows import get_run


class PlaceSerializer(serializers.Serializer[Any]):
    tn = serializers.CharField()
    number = serializers.CharField()
    street = serializers.CharField()
    community = serializers.CharField()
    esn = serializers.CharField()


class LookupVerdictSerializer(serializers.Serializer[Any]):
    comparison = serializers.CharField()
    records = serializers.IntegerField(help_text="0 where the ALI lacks the address: it is judged as typed.")
    outcome = serializers.ChoiceField(list(OUTCOMES))
    level = serializers.CharField()
    reason = serializers.CharField()
    suggestion = serializers.CharField()
    cause = serializers.CharField()
    left_out = serializers.ListField(child=serializers.CharField(), help_text="For an address as typed.")


class EntrySerializer(serializers.Serializer[Any]):
    numbers = serializers.CharField(help_text="A house number or a range.")
    parity = serializers.CharField()
    street = serializers.CharField()
    community = serializers.CharField()
    esn = serializers.CharField()
    side = serializers.CharField()
    ids = serializers.ListField(child=serializers.CharField(), help_text="Of its first few records.")
    records = serializers.IntegerField()
    holds = serializers.BooleanField(help_text="Whether it holds the number.")
    differences = serializers.ListField(child=serializers.CharField(), help_text="Of its zone, in words.")
    note = serializers.CharField(help_text="Why it is excluded or invalid.")


class PanelSerializer(serializers.Serializer[Any]):
    dataset = serializers.CharField()
    loaded = serializers.BooleanField()
    records = serializers.IntegerField(help_text="On the street.")
    holding = serializers.IntegerField(help_text="Records that hold the number.")
    entries = EntrySerializer(many=True)
    more = serializers.IntegerField(help_text="Entries left off.")


class LookupSerializer(serializers.Serializer[Any]):
    run = serializers.IntegerField()
    kind = serializers.CharField(help_text="`address`, `street` or `telephone`.")
    place = PlaceSerializer(help_text="How the text was read, or where the telephone is.")
    other_telephones = PlaceSerializer(many=True, help_text="More ALI records that have the digits.")
    did_you_mean = serializers.ListField(child=serializers.CharField())
    verdicts = LookupVerdictSerializer(many=True)
    more_verdicts = serializers.IntegerField(help_text="Verdicts left off.")
    panels = PanelSerializer(many=True, help_text="None for a telephone number that the ALI lacks.")


class Lookup(JurisdictionView):
    """What the ALI, MSAG, centerlines and points each say of an address, a street or a telephone number."""

    @extend_schema(parameters=[LookupQuery], responses=LookupSerializer)
    def get(self, request: Request, slug: str) -> Response:
        query = read_query(LookupQuery, request.query_params)
        run = get_run(self.jurisdiction, query.pop("run", None))
        return Response(LookupSerializer(look_up(run, **query)).data)
