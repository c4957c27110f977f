import logging

from tests.web.hosting import READ_TOKEN, WRITE_TOKEN, bearer, eta, open_site

CANCELLED = {"type": "cancelled", "call_id": "A"}
GUARDED = [
    ("GET", "/terminals"),
    ("GET", "/terminals/port/plan"),
    ("GET", "/terminals/port/plan.csv"),
    ("GET", "/terminals/port/stream"),
    ("GET", "/terminals/port/plans/1"),
    ("GET", "/terminals/port/view"),
    ("GET", "/terminals/port/calls"),
    ("GET", "/terminals/port/events"),
    ("GET", "/me"),
    ("POST", "/terminals/port/what-if"),
]


async def statuses(site, routes, **options):
    found = set()
    for method, path in routes:
        body = {"events": []} if method == "POST" else None
        async with site.client.stream(method, path, json=body, **options) as answer:
            found.add(answer.status_code)
    return found


async def test_a_read_token_guards_all_that_names_a_ship_or_a_terminal():
    async with open_site(read_token=READ_TOKEN) as site:
        site.report(eta("A", 8))
        assert await statuses(site, [*GUARDED, ("GET", "/terminals/nowhere/plan")]) == {401}
        trials = [("POST", "/terminals/port/line-up"), ("POST", "/terminals/port/events/1/undo?dry_run=true")]
        assert await statuses(site, trials) == {401}
        assert await statuses(site, GUARDED, headers=bearer(READ_TOKEN[:-1])) == {401}
        assert await statuses(site, GUARDED, headers={"Authorization": "Bearer é".encode()}) == {401}
        assert await statuses(site, GUARDED, params={"token": READ_TOKEN}) == {401}
        assert await statuses(site, GUARDED, headers=bearer(READ_TOKEN)) == {200}
        assert await statuses(site, GUARDED, headers=bearer(WRITE_TOKEN)) == {200}
        unguarded = ["/", "/board/main.js", "/healthz", "/readyz", "/metrics", "/openapi.json"]
        assert await statuses(site, [("GET", path) for path in unguarded]) == {200}


async def test_only_the_write_token_publishes_and_no_token_is_logged(caplog):
    caplog.set_level(logging.DEBUG)
    async with open_site(read_token=READ_TOKEN) as site:
        for token in (None, READ_TOKEN, WRITE_TOKEN.upper()):
            answer = await site.publish(CANCELLED, token=token)
            assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")
        assert site.adapter.sent == []
        assert (await site.publish(CANCELLED)).status_code == 202
    assert READ_TOKEN not in caplog.text
    assert WRITE_TOKEN not in caplog.text


async def test_publishing_is_off_without_a_write_token():
    async with open_site(write_token=None) as site:
        assert {(await site.publish(CANCELLED, token=token)).status_code for token in (None, "None")} == {403}
        assert site.adapter.sent == []
        async with site.stream() as stream:
            assert (await stream.next("pulse"))["applying"] == "off"


async def test_the_stream_tells_its_reader_whether_it_may_publish(site):
    for headers, applying in [({}, "needs_token"), (bearer(WRITE_TOKEN), "allowed")]:
        async with site.stream(headers=headers) as stream:
            assert (await stream.next("pulse"))["applying"] == applying


async def test_another_sites_page_can_post_nothing_even_with_the_token(site):
    foreign = [
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
    ]
    for headers in foreign:
        assert (await site.publish(CANCELLED, headers=headers)).status_code == 403
        assert (await site.what_if(CANCELLED, headers=headers)).status_code == 403
    preflight = await site.client.options("/terminals/port/events", headers=foreign[2])
    assert "access-control-allow-origin" not in preflight.headers
    assert site.adapter.sent == []


async def test_the_boards_own_page_can_post_directly_or_through_a_proxy(site):
    through_a_proxy = {"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}
    for headers in ({"Origin": f"http://{site.address}"}, through_a_proxy):
        assert (await site.publish(CANCELLED, headers=headers)).status_code == 202


async def test_every_answer_carries_a_strict_policy_and_no_plan_is_cached(site):
    site.report(eta("A", 8))
    for path in ("/", "/board/main.js", "/terminals/port/plan", "/missing"):
        policy = (await site.client.get(path)).headers["content-security-policy"]
        assert policy.startswith("default-src 'none'")
        assert not any(loophole in policy for loophole in ("unsafe", "*", "http", "data:"))
    assert (await site.client.get("/terminals/port/plan")).headers["cache-control"] == "no-store"
