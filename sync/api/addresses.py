"""Endpoints that standardize or match a batch of addresses."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fileio.limits import MATCH_BATCH
from matching import Street, parse_number, parse_street
from matching.core.text_arrays import listed, texts
from matching.lookup import AGAINST, Address, as_records, match_addresses
from matching.standardize.addresses import split_address
from matching.standardize.streets import LegacyStreet
from sync.api.base import JurisdictionView
from sync.api.results import VerdictSerializer
from sync.runs.filtered_results import get_run
from sync.runs.result_filters import RunChoice, read_query
from sync.runs.stored_results import prepared

BATCH_LIMIT = MATCH_BATCH.most
PARTS = ("number_prefix", "number", "number_suffix", "pre_dir", "street", "street_type", "post_dir")
HELP = {
    "address": "The house number and street on one line, instead of their separate parts. A town after a "
    "comma is ignored.",
    "street": "The street name alone, or the whole street with its direction and type.",
    "community": "The MSAG community. If it is omitted or empty, it is not compared.",
    "esn": "The ESN. If it is omitted or empty, it is not compared.",
}


class AddressSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {
            name: serializers.CharField(
                required=False, allow_blank=True, allow_null=True, max_length=200, help_text=HELP.get(name)
            )
            for name in ("address", *PARTS, "community", "esn")
        }

    def to_internal_value(self, data: Any) -> Any:
        # A suffix or a zone that was quietly ignored could make a false match.
        if isinstance(data, Mapping) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError({name: ["This field is not known."] for name in unknown})
        given = {name: value for name, value in super().to_internal_value(data).items() if value}
        if "address" in given and given.keys() & PARTS:
            raise serializers.ValidationError(
                {"address": ["Send either the whole address or its parts, not both."]}
            )
        return given


class BatchSerializer(serializers.Serializer[Any]):
    addresses = serializers.ListField(
        child=AddressSerializer(),
        max_length=BATCH_LIMIT,
        help_text=f"A batch can have at most {BATCH_LIMIT:,} addresses.",
    )

    def to_internal_value(self, data: Any) -> Any:
        # The field's own check comes only after it has read every address.
        given = data.get("addresses") if isinstance(data, Mapping) else None
        if isinstance(given, list) and len(given) > BATCH_LIMIT:
            refusal = f"A batch can have at most {BATCH_LIMIT:,} addresses. Send the rest in another request."
            raise serializers.ValidationError({"addresses": [refusal]})
        return super().to_internal_value(data)


def _read_batch(request: Request) -> list[Address]:
    batch = BatchSerializer(data=request.data)
    batch.is_valid(raise_exception=True)
    return list(batch.validated_data["addresses"])


class HouseNumberSerializer(serializers.Serializer[Any]):
    prefix = serializers.CharField()
    number = serializers.IntegerField()
    suffix = serializers.CharField()


class StreetSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {part.name: serializers.CharField() for part in fields(Street)}


class LegacyStreetSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {name: serializers.CharField() for name in LegacyStreet._fields}


class StandardizedSerializer(serializers.Serializer[Any]):
    number = HouseNumberSerializer(
        allow_null=True, help_text="This is null if the house number cannot be read."
    )
    ng911 = StreetSerializer()
    legacy = LegacyStreetSerializer()
    unit = serializers.CharField()


class StandardizedBatchSerializer(serializers.Serializer[Any]):
    results = StandardizedSerializer(many=True)


class Standardize(APIView):
    """Split each address into its house number, its eight NG9-1-1 street parts and four legacy parts."""

    parser_classes = (JSONParser,)

    @extend_schema(request=BatchSerializer, responses=StandardizedBatchSerializer)
    def post(self, request: Request) -> Response:
        addresses = _read_batch(request)
        records = as_records(addresses)
        streets = map(parse_street, listed(texts(records, "street")))
        parts = (listed(texts(records, name)) for name in ("number", "number_prefix", "number_suffix"))
        units = (split_address(address.get("address", "")).unit for address in addresses)
        results = [
            {"number": number, "ng911": street, "legacy": street.legacy, "unit": unit}
            for number, street, unit in zip(map(parse_number, *parts), streets, units, strict=True)
        ]
        return Response(StandardizedBatchSerializer({"results": results}).data)


class AddressVerdictSerializer(VerdictSerializer):
    left_out = serializers.ListField(
        child=serializers.CharField(),
        help_text="Lists `community` or `esn` if it was not compared because the address or the dataset "
        "has none.",
    )


class MatchedSerializer(serializers.Serializer[Any]):
    """The address's result against each dataset in the run."""

    def get_fields(self) -> dict[str, Any]:
        return {target: AddressVerdictSerializer(required=False) for target in AGAINST.values()}


class MatchedBatchSerializer(serializers.Serializer[Any]):
    run = serializers.IntegerField()
    results = MatchedSerializer(many=True)


class Match(JurisdictionView):
    """Match each address as if it were an ALI record. Nothing is stored, so the viewer role is enough."""

    parser_classes = (JSONParser,)
    serializer_class = BatchSerializer
    write_action = "view"

    @extend_schema(parameters=[RunChoice], request=BatchSerializer, responses=MatchedBatchSerializer)
    def post(self, request: Request, slug: str) -> Response:
        addresses = _read_batch(request)
        run = get_run(self.jurisdiction, read_query(RunChoice, request.query_params).get("run"))
        results = [
            {AGAINST[name]: verdict for name, verdict in answer.items()}
            for answer in match_addresses(prepared(run), addresses)
        ]
        return Response(MatchedBatchSerializer({"run": run.number, "results": results}).data)
