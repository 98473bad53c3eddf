"""Endpoints for a run's rates, and for the rates of every run."""

from typing import Any

from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import generics, serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from review.rates.run_rates import MEANINGS, ComparisonRates, RunRates, rates_of, rates_of_runs
from sync.api.base import JurisdictionView
from sync.models import Run
from sync.runs.create_run import latest_run
from sync.runs.filtered_results import get_run
from sync.runs.result_filters import RunChoice, read_query


def _rate(meaning: str, **more: Any) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=meaning, **more)


def _count(name: str, meaning: str, **more: Any) -> serializers.IntegerField:
    return serializers.IntegerField(source=f"summary.{name}", help_text=meaning, **more)


class ComparisonRatesSerializer(serializers.Serializer[ComparisonRates]):
    """Rates are percentages, truncated to two decimals. A rate is null if no record is eligible."""

    gating = serializers.BooleanField(help_text="Whether this comparison must reach the threshold.")
    strict = _rate(MEANINGS["strict"])
    measured = _rate(MEANINGS["measured"])
    adjusted = _rate(MEANINGS["adjusted"])
    projected = _rate(MEANINGS["projected"])
    roads_to_draw = serializers.SerializerMethodField(
        help_text="How many new roads the projected rate includes that have not been drawn yet."
    )
    judged = _rate("The rate that is compared with the threshold. `judged_by` says which rate that is.")
    judged_passed = serializers.BooleanField(
        source="passed", help_text="Whether `judged` is at or above the threshold."
    )
    judged_short = serializers.IntegerField(
        source="short", help_text="How many more matches `judged` needs to reach the threshold."
    )
    new = _count("new", "Failures that the previous run did not have.", allow_null=True)
    fixed = _count("fixed", "Failures in the previous run that are gone in this run.", allow_null=True)

    def get_roads_to_draw(self, figures: ComparisonRates) -> int:
        return len(figures.roads_to_draw)


class ComparisonSummarySerializer(ComparisonRatesSerializer):
    """The rates, plus the comparison's fields from summary.json. Decisions do not change those fields."""

    total = _count("total", "The number of records.")
    excluded = _count("excluded", "Records that are out of scope.")
    eligible = _count("eligible", "Records that count toward the rate: `total` minus `excluded`.")
    matched = _count("matched", "Records that match.")
    rate = _rate("The same as `measured`.", source="summary.rate")
    strict_rate = _rate("The same as `strict`.", source="summary.strict_rate")
    address_rate = _rate(
        "The rate with each distinct address counted once. ALI only.", source="summary.address_rate"
    )
    ties = _count("ties", "Records that match more than one feature.")
    outcomes = serializers.DictField(source="summary.outcomes", child=serializers.IntegerField())
    exclusions = serializers.DictField(source="summary.exclusions", child=serializers.IntegerField())
    passed = serializers.BooleanField(
        source="summary.passed", help_text="Whether the threshold was reached before any decision."
    )
    short = _count("short", "How many more matches were needed before any decision.")
    causes = _count("causes", "The number of causes. A cause is the failures that one correction would fix.")
    causes_to_cure = _count(
        "causes_to_cure",
        "How many of the largest causes must be fixed to reach the threshold.",
        allow_null=True,
    )
    largest_causes = serializers.ListField(source="summary.largest_causes", child=serializers.DictField())


class RunRatesSerializer(serializers.Serializer[RunRates]):
    run = serializers.IntegerField(source="run.number")
    date = serializers.DateField(source="run.date")
    threshold = serializers.FloatField()
    judged_by = serializers.ChoiceField(["adjusted", "strict"])
    passed = serializers.BooleanField(help_text="Whether every required comparison reaches the threshold.")
    comparisons = serializers.DictField(child=ComparisonRatesSerializer())


class LatestRatesSerializer(RunRatesSerializer):
    comparisons = serializers.DictField(child=ComparisonSummarySerializer())


class LatestRates(JurisdictionView):
    """Get a run's rates for each comparison. The latest run is the default."""

    serializer_class = LatestRatesSerializer

    @extend_schema(
        parameters=[RunChoice],
        responses={200: LatestRatesSerializer, 404: OpenApiResponse(description="There is no such run.")},
    )
    def get(self, request: Request, **kwargs: Any) -> Response:
        number = read_query(RunChoice, request.query_params).get("run")
        run = get_run(self.jurisdiction, number) if number else latest_run(self.jurisdiction)
        if run is None:
            raise NotFound(
                "There is no finished run yet. Import at least two of the MSAG, the ALI and the GIS first."
            )
        return Response(LatestRatesSerializer(rates_of(run)).data)


class RatesHistory(JurisdictionView, generics.ListAPIView[Run]):
    """List the rates of every run, newest first. A run's rates stop changing when the next run is made."""

    queryset = Run.objects.all()
    serializer_class = RunRatesSerializer

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return rates_of_runs(super().paginate_queryset(queryset) or [])
