"""Endpoints that list and create jurisdictions, and change their settings."""

import math
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from gistools.standards import NAMES, load_standard
from matching.core.comparisons import COMPARISONS
from sync.accounts.jurisdictions import (
    HIGHEST_THRESHOLD,
    LOWEST_THRESHOLD,
    SETTING_WORDS,
    change_jurisdiction,
    create_jurisdiction,
)
from sync.accounts.permissions import ADMINISTRATOR_ROLE, jurisdictions_for, require_administrator, signed_in
from sync.api.base import JurisdictionView
from sync.models import Jurisdiction, Role
from sync.models.jurisdiction import default_settings


def _setting_field(name: str, default: object) -> Any:
    label, help_text = SETTING_WORDS[name]
    common: dict[str, Any] = {"label": label, "help_text": help_text, "required": False}
    if name == "threshold":
        return serializers.FloatField(min_value=LOWEST_THRESHOLD, max_value=HIGHEST_THRESHOLD, **common)
    if name == "gating":
        comparison = serializers.ChoiceField(list(COMPARISONS))
        return serializers.ListField(child=comparison, allow_empty=False, **common)
    if isinstance(default, bool):
        return serializers.BooleanField(**common)
    return serializers.ListField(child=serializers.CharField(max_length=100), **common)


class SettingsSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {name: _setting_field(name, default) for name, default in default_settings().items()}

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return super().to_representation(default_settings() | instance)

    def to_internal_value(self, data: Any) -> Any:
        # Silently ignoring a misspelled setting could make a comparison pass or fail wrongly.
        if isinstance(data, Mapping) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError({name: ["This setting is not known."] for name in unknown})
        return super().to_internal_value(data)

    def validate_threshold(self, value: float) -> float:
        if math.isnan(value):
            raise serializers.ValidationError("A valid number is required.")
        return value


class JurisdictionSerializer(serializers.Serializer[Jurisdiction]):
    slug = serializers.SlugField(
        max_length=50, help_text="The short name that is used in URLs. It cannot be changed."
    )
    name = serializers.CharField(max_length=100)
    role = serializers.ChoiceField(Role.choices, read_only=True, help_text="Your role in this jurisdiction.")
    settings = SettingsSerializer(required=False)
    standard = serializers.ChoiceField(
        NAMES,
        allow_blank=True,
        required=False,
        help_text="The standard that the GIS is validated against, or empty for none.",
    )
    standard_gating = serializers.SerializerMethodField(
        help_text="The comparisons that the standard requires. To use them, send them as `settings.gating`."
    )
    created_at = serializers.DateTimeField(read_only=True)

    def get_standard_gating(self, jurisdiction: Jurisdiction) -> list[str]:
        return list(load_standard(jurisdiction.standard).gating) if jurisdiction.standard else []

    def validate_slug(self, slug: str) -> str:
        if isinstance(self.instance, Jurisdiction) and slug.lower() != self.instance.slug:
            raise serializers.ValidationError("A jurisdiction's slug cannot be changed.")
        return slug

    @transaction.atomic
    def create(self, validated_data: dict[str, Any]) -> Jurisdiction:
        jurisdiction = create_jurisdiction(validated_data["slug"], validated_data["name"])
        jurisdiction.role = ADMINISTRATOR_ROLE
        return self.update(jurisdiction, validated_data)

    def update(self, instance: Jurisdiction, validated_data: dict[str, Any]) -> Jurisdiction:
        change_jurisdiction(
            instance,
            signed_in(self.context["request"]),
            name=validated_data.get("name", ""),
            settings=validated_data.get("settings", {}),
            standard=validated_data.get("standard"),
        )
        return instance


class JurisdictionList(generics.ListCreateAPIView[Jurisdiction]):
    serializer_class = JurisdictionSerializer

    def get_queryset(self) -> QuerySet[Jurisdiction]:
        return jurisdictions_for(self.request.user)

    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """List the jurisdictions that you belong to, in order of name."""
        return self.list(request)

    def post(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Create a jurisdiction. Only an administrator can do this."""
        require_administrator(request.user)
        return self.create(request)


@extend_schema_view(
    get=extend_schema(description="Get a jurisdiction and its settings."),
    patch=extend_schema(
        description="Change a jurisdiction's name, standard or settings. Settings that you omit keep their "
        "values. Needs the coordinator role."
    ),
)
class JurisdictionDetail(JurisdictionView, generics.RetrieveUpdateAPIView[Jurisdiction]):
    serializer_class = JurisdictionSerializer
    write_action = "change_settings"
    http_method_names = ["get", "patch", "head", "options"]

    def get_object(self) -> Jurisdiction:
        return self.jurisdiction
