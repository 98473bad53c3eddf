import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from sync.jobs import enqueue, run_and_wait

HTMX = {"HX-Request": "true"}


def test_a_job_page_polls_and_then_leads_to_the_result(county, viewer, client_for):
    client = client_for(viewer)
    job = enqueue(county, "scripted", {"result": {"url": "/j/county/"}})
    url = job.get_absolute_url()
    assert f'hx-get="{url}progress/"' in client.get(url).text
    assert "Waiting for its turn" in client.get(f"{url}progress/", headers=HTMX).text
    run_and_wait(job)
    assert client.get(f"{url}progress/", headers=HTMX)["HX-Refresh"] == "true"
    assert client.get(url).url == "/j/county/"
    assert "See the result" in client.get(f"{url}?details").text


def test_a_result_never_leads_to_another_site(county, viewer, client_for):
    job = run_and_wait(enqueue(county, "scripted", {"result": {"url": "//elsewhere.invalid/"}}))
    assert "elsewhere" not in client_for(viewer).get(job.get_absolute_url()).text


def test_a_failure_is_shown_as_text_with_retry_for_editors_only(county, viewer, editor, client_for):
    job = run_and_wait(enqueue(county, "scripted", {"refuse": "<b>ali.csv</b> is empty."}))
    url = job.get_absolute_url()
    assert "&lt;b&gt;ali.csv" in client_for(viewer).get(url).text
    assert "Try again" not in client_for(viewer).get(url).text
    assert "Queued" in client_for(editor).post(f"{url}retry/", follow=True).text
    assert "Only a failed job" in client_for(editor).post(f"{url}retry/", follow=True).text


def test_polling_after_signing_out_reloads_the_page(county, client):
    response = client.get(f"{enqueue(county, 'scripted').get_absolute_url()}progress/", headers=HTMX)
    assert (response.status_code, response["HX-Refresh"]) == (401, "true")


@pytest.mark.parametrize("url", ["/j/county/jobs/", "/api/v1/jurisdictions/county/jobs/"])
def test_listing_more_jobs_takes_no_more_queries(county, editor, client_for, url):
    client, counts = client_for(editor), []
    for many in (1, 110):
        for _ in range(many):
            enqueue(county, "scripted", user=editor)
        with CaptureQueriesContext(connection) as queries:
            text = client.get(url).text
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert "?page=2" in text


def test_jobs_are_filtered_read_and_retried_over_rest(county, editor, api_for):
    api, url = api_for(editor), "/api/v1/jurisdictions/county/jobs/"
    failed = run_and_wait(enqueue(county, "scripted", {"refuse": "Empty."}, editor))
    unowned = enqueue(county, "scripted")
    [listed] = api.get(url, {"state": "failed"}).json()["results"]
    assert (listed["id"], listed["error"], listed["created_by"]) == (failed.pk, "Empty.", "editor")
    assert api.get(f"{url}{unowned.pk}/").json()["created_by"] is None
    retried = api.post(f"{url}{failed.pk}/retry/")
    assert (retried.status_code, retried.json()["state"]) == (202, "queued")
    assert api.post(f"{url}{failed.pk}/retry/").status_code == 400
    assert api.get(url, {"state": "sleeping"}).status_code == 400
