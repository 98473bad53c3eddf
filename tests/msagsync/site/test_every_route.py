"""Every route, with every method. A new route is tried here without being listed.

A new URL parameter needs a line in tests.support.routes.PARAMETERS. The tables here are the exceptions.
"""

import re
from copy import deepcopy

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from tests.support.routes import PARAMETERS, ROUTES, SECRET, a_run, undone, url_of
from tests.support.validations import some_validation

# Parameters that name no object of a jurisdiction, and so are as good in one as in another.
UNOWNED = {"slug"}
# Routes that need no sign-in.
PUBLIC = {"sign-in", "set-password", "health", "favicon"}
# Routes under a jurisdiction to which a viewer may POST, since they only compute.
VIEWERS_MAY_POST = {"api:match"}

READS = ("GET", "HEAD", "OPTIONS", "TRACE")
METHODS = (*READS, "POST", "PUT", "PATCH", "DELETE")
BOOKKEEPING = re.compile(r'django_session|SET "last_used_on"')


def routes(wanted):
    chosen = [pytest.param(name, names, id=name) for name, names in ROUTES if wanted(names)]
    return pytest.mark.parametrize(("name", "parameters"), chosen)


every_route = routes(lambda parameters: True)


def try_every_method(client, url):
    """Each method's status, its body, and the statements that changed something."""
    cookies = client.cookies
    for method in METHODS:
        client.cookies = deepcopy(cookies)  # an earlier method may have signed out
        with undone(), CaptureQueriesContext(connection) as queries:
            response = client.generic(method, url)
            body = response.getvalue().decode(errors="replace")
        writes = [query["sql"] for query in queries if re.match("INSERT|UPDATE|DELETE", query["sql"])]
        assert response.status_code < 500
        assert [sql for sql in writes if not BOOKKEEPING.search(sql)] == [], f"{method} {url} wrote"
        yield method, response, body


def assert_tells_nothing(cast, body):
    assert SECRET not in body
    assert cast.county.name not in body


@pytest.fixture
def clients_of(client_for, api_for):
    return lambda user, name: [client_for(user), *[api_for(user)] * name.startswith("api:")]


def test_the_walk_finds_pages_and_endpoints_and_the_tables_name_real_routes():
    names = [name for name, _ in ROUTES]
    assert {"home", "job-retry", "api:job-retry"} | PUBLIC | VIEWERS_MAY_POST <= set(names)
    assert len(names) == len(set(names))


def test_a_parameter_with_no_object_fails(cast):
    with pytest.raises(AssertionError, match="add .* to PARAMETERS"):
        url_of(cast, "job", ["slug", "unheard_of"])


@every_route
def test_a_stranger_gets_nothing(cast, name, parameters):
    for _, response, body in try_every_method(Client(), url_of(cast, name, parameters)):
        assert_tells_nothing(cast, body)
        if name not in PUBLIC:
            assert response.status_code == 401 or response.get("Location", "").startswith("/sign-in/?next=")


@every_route
def test_a_member_of_another_jurisdiction_gets_nothing(cast, clients_of, name, parameters):
    url = url_of(cast, name, parameters)
    for client in clients_of(cast.outsider, name):
        for _, response, body in try_every_method(client, url):
            assert_tells_nothing(cast, body)
            if "slug" in parameters or set(parameters) - UNOWNED:
                assert response.status_code in (404, 405)


@routes(lambda parameters: "slug" in parameters and set(parameters) - UNOWNED)
def test_an_object_cannot_be_reached_through_another_jurisdiction(cast, clients_of, name, parameters):
    url = url_of(cast, name, parameters, slug=cast.other.slug)
    for client in clients_of(cast.outsider, name):
        for method, response, body in try_every_method(client, url):
            assert_tells_nothing(cast, body)
            if method != "OPTIONS":
                assert response.status_code in (404, 405)


@every_route
def test_a_viewer_changes_nothing(cast, clients_of, name, parameters):
    url = url_of(cast, name, parameters)
    for client in clients_of(cast.viewer, name):
        for method, response, _ in try_every_method(client, url):
            # Refused for the role, not merely because this request's empty body was invalid.
            if "slug" in parameters and method not in READS and name not in VIEWERS_MAY_POST:
                assert response.status_code in (403, 405)


@every_route
def test_the_objects_are_real_so_that_the_refusals_mean_something(cast, client_for, name, parameters):
    client = client_for(cast.admin if "slug" in parameters or not parameters else cast.editor)
    if name == "api:rates":  # a 404 until there is a run
        a_run(cast)
    if "validation" in name:  # or a validation
        some_validation(cast.county, SECRET)
    url = url_of(cast, name, parameters)
    statuses = {client.generic(method, url).status_code for method in ("GET", "POST")}
    if name == "item-move":  # its object is named in the form
        statuses = {client.post(url, {"undo": PARAMETERS["decision_id"](cast)}).status_code}
    assert name == "set-password" or statuses - {401, 403, 404, 405}
