"""The API's page sizes. They cannot be in base.py, since DRF loads them before its own views."""

from rest_framework.pagination import PageNumberPagination


class Pagination(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
