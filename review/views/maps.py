"""The GeoJSON behind templates/review/includes/map.html."""

from django.core.exceptions import BadRequest
from django.http import HttpRequest, JsonResponse
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from review.dashboard import maps
from review.dashboard.fishbones import fishbones_in
from review.views.query_string import chosen_run
from sync.accounts.permissions import get_jurisdiction


def _box(request: HttpRequest) -> maps.Box | None:
    if not (given := request.GET.get("bbox")):
        return None
    try:
        west, south, east, north = map(float, given.split(","))
        if -360 <= west <= east <= 360 and -90 <= south <= north <= 90:
            return west, south, east, north
    except ValueError:
        pass
    raise BadRequest("bbox must be west,south,east,north in degrees.")


def _respond(collection: maps.GeoJSON) -> JsonResponse:
    compact = {"separators": (",", ":")}
    return JsonResponse(collection, content_type="application/geo+json", json_dumps_params=compact)


@require_safe
@gzip_page
def map_streets(request: HttpRequest, slug: str) -> JsonResponse:
    """The centerlines of a `run` inside a `bbox`, with one `street` highlighted."""
    run = chosen_run(request, get_jurisdiction(request.user, slug))
    if run is None:
        return _respond(maps.collection([]))
    return _respond(maps.streets(run, _box(request), request.GET.get("street", "")))


@require_safe
@gzip_page
def map_failures(request: HttpRequest, slug: str) -> JsonResponse:
    """The failures of a `run` and `comparison` inside a `bbox`, or only those of one `cause`."""
    run = chosen_run(request, get_jurisdiction(request.user, slug))
    comparison = request.GET.get("comparison", "")
    if run is None or comparison not in run.comparisons:
        return _respond(maps.collection([]))
    return _respond(maps.failures(run, comparison, _box(request), request.GET.get("cause", "")))


@require_safe
@gzip_page
def map_fishbones(request: HttpRequest, slug: str) -> JsonResponse:
    """The fishbones of a `run` inside a `bbox`."""
    run = chosen_run(request, get_jurisdiction(request.user, slug))
    return _respond(fishbones_in(run, _box(request)) if run else maps.collection([]))
