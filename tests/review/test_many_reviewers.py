"""Twenty people deciding at once, against a real server."""

import json
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from django.contrib.auth.models import User

from review.rates.run_rates import rates_of
from sync.accounts.tokens import issue_token
from tests.support.builder import road, tn
from tests.support.datasets import load

REVIEWERS, STREETS, TRIES = 20, 60, 6


def test_twenty_reviewers_get_no_error_and_lose_no_decision(county, site):
    names = [f"{number} AVE" for number in range(1, STREETS + 1)]
    run = load(county, *(road(name, (1, 9)) for name in names), *(tn(f"11 {name}") for name in names))
    keys, tokens = list(run.items.values_list("key", flat=True)), []
    for number in range(REVIEWERS):
        user = User.objects.create_user(f"reviewer-{number}")
        county.members.create(user=user, role="coordinator")
        tokens.append(issue_token(user, "test"))

    def decide(token, key, kind):
        typed = {"values": {"number": "9"}} if kind == "correction" else {}
        body = json.dumps({"items": [key], "kind": kind, "reason": "Seen"} | typed).encode()
        headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}
        request = Request(f"{site}/api/v1/jurisdictions/county/decisions/", body, headers)
        try:
            with build_opener(ProxyHandler({})).open(request) as response:
                return key, response.status, json.load(response)["id"]
        except HTTPError as refusal:
            return key, refusal.code, None

    def review(number):
        kind = "exception" if number % 2 else "correction"
        return [decide(tokens[number], key, kind) for key in random.Random(number).sample(keys, TRIES)]

    with ThreadPoolExecutor(REVIEWERS) as pool:
        answers = [answer for theirs in pool.map(review, range(REVIEWERS)) for answer in theirs]
    tried = {key for key, _, _ in answers}
    refused = len(answers) - len(tried)
    assert Counter(status for _, status, _ in answers) == {201: len(tried), 409: refused}
    assert {pk for _, _, pk in answers if pk} == set(county.decisions.values_list("pk", flat=True))
    assert county.events.filter(action="too_late").count() == refused
    assert set(run.items.exclude(status="open").values_list("key", flat=True)) == tried
    figures = rates_of(run).comparisons["ali_centerline"]
    assert figures.projected_eligible - figures.projected_matched == STREETS - len(tried)
