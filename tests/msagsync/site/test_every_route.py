"""Every route, with every method. A new route is tried here without being listed.

A new URL parameter needs a line in PARAMETERS. The other tables are the exceptions to the rules.
"""

import re
from contextlib import contextmanager

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from sync.accounts.passwords import make_link_code
from sync.models import Member, Token
from tests.support import uploads
from tests.support.builder import road, tn
from tests.support.change_requests import some_export
from tests.support.datasets import load
from tests.support.downloads import some_download
from tests.support.queue import some_decision
from tests.support.validations import some_validation

SECRET = "PRIVATE-TO-THE-COUNTY"  # put it in the text of the objects below: it must never leak


def a_run(cast):
    return cast.county.runs.first() or load(cast.county, road("MAIN ST", left=(1, 9)), tn(f"1 {SECRET}"))


# URL parameter -> function(cast) giving a value for it that belongs to cast.county.
PARAMETERS = {
    "slug": lambda cast: cast.county.slug,
    "job_id": lambda cast: cast.county.jobs.create(kind="scripted", state="failed", error=SECRET).pk,
    "upload_id": lambda cast: uploads.some_upload(cast.county, cast.editor, SECRET).pk,
    "dataset_id": lambda cast: uploads.some_dataset(cast.county, SECRET).pk,
    "member_id": lambda cast: Member.objects.get(user=cast.editor).pk,
    "token_id": lambda cast: Token.objects.create(user=cast.editor, name=SECRET, digest="0").pk,
    "code": lambda cast: make_link_code(cast.outsider, cast.editor),  # from one with no right to
    "comparison": lambda cast: next(iter(a_run(cast).comparisons)),
    "run_number": lambda cast: a_run(cast).number,
    "export_number": lambda cast: some_export(cast.county, SECRET).number,
    "download_number": lambda cast: some_download(cast.county, SECRET).number,
    "copy_name": lambda cast: a_run(cast) and "ali",
    "decision_id": lambda cast: some_decision(cast.county, cast.editor, SECRET).pk,
    "batch_id": lambda cast: some_decision(cast.county, cast.editor, SECRET).batch,
    "key": lambda cast: a_run(cast).items.first().key,
    "extension": lambda cast: "csv",
    "file_name": lambda cast: "report.xlsx",
}
# Parameters that name no object of a jurisdiction, and so are as good in one as in another.
UNOWNED = {"slug"}
# Routes that need no sign-in.
PUBLIC = {"sign-in", "set-password", "health", "favicon"}
# Routes under a jurisdiction to which a viewer may POST, since they only compute.
VIEWERS_MAY_POST = {"api:match"}

READS = ("GET", "HEAD", "OPTIONS", "TRACE")
METHODS = (*READS, "POST", "PUT", "PATCH", "DELETE")
BOOKKEEPING = re.compile(r'django_session|SET "last_used_on"')


def walk(patterns, prefix="", parameters=()):
    for pattern in patterns:
        names = (*parameters, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            inner = f"{prefix}{pattern.namespace}:" if pattern.namespace else prefix
            yield from walk(pattern.url_patterns, inner, names)
        else:
            assert pattern.name, f"give the route {pattern.pattern} a name"
            yield prefix + pattern.name, names


ROUTES = list(walk(get_resolver().url_patterns))


def routes(wanted):
    chosen = [pytest.param(name, names, id=name) for name, names in ROUTES if wanted(names)]
    return pytest.mark.parametrize(("name", "parameters"), chosen)


every_route = routes(lambda parameters: True)


def url_of(cast, name, parameters, **chosen):
    unknown = set(parameters) - set(PARAMETERS)
    assert not unknown, f"add {unknown} to PARAMETERS in {__file__}"
    return reverse(name, kwargs={key: PARAMETERS[key](cast) for key in parameters} | chosen)


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def try_every_method(make_client, url):
    """Each method's status, its body, and the statements that changed something."""
    for method in METHODS:
        with undone():
            client = make_client()
            with CaptureQueriesContext(connection) as queries:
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
    return lambda user, name: [lambda: client_for(user), *[lambda: api_for(user)] * name.startswith("api:")]


def test_the_walk_finds_pages_and_endpoints_and_the_tables_name_real_routes():
    names = [name for name, _ in ROUTES]
    assert {"home", "job-retry", "api:job-retry"} | PUBLIC | VIEWERS_MAY_POST <= set(names)
    assert len(names) == len(set(names))


def test_a_parameter_with_no_object_fails(cast):
    with pytest.raises(AssertionError, match="add .* to PARAMETERS"):
        url_of(cast, "job", ["slug", "unheard_of"])


@every_route
def test_a_stranger_gets_nothing(cast, name, parameters):
    for _, response, body in try_every_method(Client, url_of(cast, name, parameters)):
        assert_tells_nothing(cast, body)
        if name not in PUBLIC:
            assert response.status_code == 401 or response.get("Location", "").startswith("/sign-in/?next=")


@every_route
def test_a_member_of_another_jurisdiction_gets_nothing(cast, clients_of, name, parameters):
    url = url_of(cast, name, parameters)
    for make_client in clients_of(cast.outsider, name):
        for _, response, body in try_every_method(make_client, url):
            assert_tells_nothing(cast, body)
            if "slug" in parameters or set(parameters) - UNOWNED:
                assert response.status_code in (404, 405)


@routes(lambda parameters: "slug" in parameters and set(parameters) - UNOWNED)
def test_an_object_cannot_be_reached_through_another_jurisdiction(cast, clients_of, name, parameters):
    url = url_of(cast, name, parameters, slug=cast.other.slug)
    for make_client in clients_of(cast.outsider, name):
        for method, response, body in try_every_method(make_client, url):
            assert_tells_nothing(cast, body)
            if method != "OPTIONS":
                assert response.status_code in (404, 405)


@every_route
def test_a_viewer_changes_nothing(cast, clients_of, name, parameters):
    url = url_of(cast, name, parameters)
    for make_client in clients_of(cast.viewer, name):
        for method, response, _ in try_every_method(make_client, url):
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
