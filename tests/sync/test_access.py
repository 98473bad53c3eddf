import pytest
from django.contrib.auth.models import AnonymousUser
from django.http import Http404

from sync.accounts.permissions import allows, get_jurisdiction, jurisdictions_for
from sync.models import Member


def test_outsiders_strangers_and_disabled_accounts_find_no_jurisdiction(outsider, admin):
    admin.is_active = False
    for user in (outsider, AnonymousUser(), admin):
        with pytest.raises(Http404):
            get_jurisdiction(user, "county")


def test_each_jurisdiction_comes_once_with_the_askers_own_role(viewer, other):
    Member.objects.create(jurisdiction=other, user=viewer, role="editor")
    found = [(each.slug, each.role) for each in jurisdictions_for(viewer)]
    assert found == [("county", "viewer"), ("other", "editor")]


def test_fetching_and_checking_is_one_query(viewer, django_assert_num_queries):
    with django_assert_num_queries(1):
        assert not allows(get_jurisdiction(viewer, "County"), "decide")
