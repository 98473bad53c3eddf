"""Every route, and an address for each with real objects behind it."""

from contextlib import contextmanager

from django.db import transaction
from django.urls import URLResolver, get_resolver, reverse

from sync.accounts.passwords import make_link_code
from sync.models import Member, Token
from tests.support import uploads
from tests.support.builder import road, tn
from tests.support.change_requests import some_export
from tests.support.datasets import load
from tests.support.downloads import some_download
from tests.support.queue import some_decision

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


def url_of(cast, name, parameters, **chosen):
    unknown = set(parameters) - set(PARAMETERS)
    assert not unknown, f"add {unknown} to PARAMETERS in {__file__}"
    return reverse(name, kwargs={key: PARAMETERS[key](cast) for key in parameters} | chosen)


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
