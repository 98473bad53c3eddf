"""Root URLs. Each module of a `views` or `api` package brings its own `urlpatterns`."""

from importlib import import_module
from pkgutil import iter_modules

from django.urls import URLPattern, URLResolver, include, path


def collect(*packages: str) -> list[URLPattern | URLResolver]:
    return [
        route
        for package in packages
        for module in iter_modules(import_module(package).__path__, f"{package}.")
        for route in getattr(import_module(module.name), "urlpatterns", [])
    ]


urlpatterns = [
    path("api/v1/", include((collect("sync.api", "review.api"), "api"))),
    *collect("sync.views", "review.views"),
]

handler404 = "sync.views.site.not_found"
handler500 = "sync.error_pages.server_error"
