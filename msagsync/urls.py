"""The root of the site's addresses. Each app lists its own in urls.py and api/urls.py."""

from django.urls import include, path

endpoints = [path("", include("sync.api.urls")), path("", include("review.api.urls"))]

urlpatterns = [
    path("api/v1/", include((endpoints, "api"))),
    path("", include("sync.urls")),
    path("", include("review.urls")),
]

handler404 = "sync.views.error_pages.not_found"
handler500 = "sync.views.error_pages.server_error"
