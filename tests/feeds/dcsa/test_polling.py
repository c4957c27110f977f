from contextlib import closing
from typing import NamedTuple
from urllib.parse import parse_qsl

import pytest

from planner.domain.errors import InputError
from planner.feeds.dcsa.endpoint import Credentials, Endpoint
from planner.feeds.dcsa.polling import MAX_REFUSALS, Poller
from tests.feeds.ais.radio import NOW
from tests.feeds.dcsa.carrier import said
from tests.feeds.dcsa.partner import failure, page, serving
from tests.feeds.dcsa.test_jit import timestamp
from tests.feeds.running import line_with, run, started, terminal_file

ROUND = 60


class Polled(NamedTuple):
    batches: list
    pauses: list
    notes: str
    error: str


def poll(partner, *answers):
    partner.answers, batches, pauses, notes = list(answers), [], [], []
    with closing(Endpoint(f"{partner.url}?UNLocationCode=BRITJ", Credentials())) as endpoint:
        poller = Poller(endpoint, ROUND, lambda: NOW, notes.append, pauses.append)
        with pytest.raises(InputError) as refusal:
            batches.extend([entry.fields for entry in batch.entries] for batch in poller.batches() if batch.entries)
    return Polled(batches, pauses, "\n".join(notes), str(refusal.value))


def asked(partner, name):
    return [request.query.get(name) for request in partner.asked]


@pytest.fixture
def convert(capsys, tmp_path, partner):
    command = "convert", "dcsa", partner.url, "--terminal", terminal_file(tmp_path), "--poll-seconds", 0.1
    return lambda *flags: run(capsys, *command, *flags)


def test_a_round_is_all_its_pages_and_the_next_asks_for_news_by_the_publishers_clock(partner):
    first = 200, {"Next-Page-Cursor": "p+/=2", "Date": "Mon, 02 Mar 2026 09:00:00 GMT"}, {"events": [1]}
    polled = poll(partner, first, page(cursor="3"), page(2), page(3, cursor="4"), page())
    assert (polled.batches, polled.pauses) == ([[1, 2], [3]], [ROUND, ROUND])
    assert asked(partner, "cursor")[:5] == [None, "p+/=2", "3", None, "4"]
    assert asked(partner, "eventTimestampMin")[:5] == [None] * 3 + ["2026-03-02T08:00:00Z"] * 2
    assert set(asked(partner, "UNLocationCode")) == {"BRITJ"}
    assert {request.headers["API-Version"] for request in partner.asked} == {"2.0.0"}


@pytest.mark.parametrize("status", [429, 503])
@pytest.mark.parametrize(
    "headers",
    [{"Retry_After": "120"}, {"Retry_After": "Mon, 02 Mar 2026 09:02:00 GMT", "Date": "Mon, 02 Mar 2026 09:00:00 GMT"}],
)
def test_a_busy_publisher_is_left_alone_as_long_as_it_asks_and_paging_goes_on(partner, status, headers):
    polled = poll(partner, page(1, cursor="2"), failure(status, "Slow down", **headers), page(2))
    assert (polled.batches, polled.pauses) == ([[1], [2]], [120, ROUND])
    assert asked(partner, "cursor")[:3] == [None, "2", "2"]
    assert f"status {status} (ERROR: Slow down). Trying again in 120.0 s." in polled.notes


def test_after_a_failure_the_round_starts_again_since_its_cursor_may_be_spent(partner):
    polled = poll(partner, page(1, cursor="2"), *[failure(500, "Oops")] * 9, page(1, cursor="2"), page(2))
    assert polled.batches == [[1], [1, 2]]
    assert asked(partner, "cursor")[:3] == [None, "2", None]
    assert polled.pauses[0] <= 0.5 < 20 < polled.pauses[8] <= 30


def test_a_refusal_ends_the_feed_with_the_publishers_words(partner):
    polled = poll(partner, failure(400, "vesselIMONumber is required"))
    assert "/events: answered with status 400 (ERROR: vesselIMONumber is required)." in polled.error
    assert len(partner.asked) == 1


def test_a_round_with_an_error_is_shown_used_and_asked_for_again(partner):
    partial = failure(200, "Results are incomplete")
    partial[2]["events"] = [1]
    polled = poll(partner, partial, page(1, 2))
    assert polled.batches == [[1], [1, 2]]
    assert "/events says ERROR: Results are incomplete" in polled.notes
    assert [since is None for since in asked(partner, "eventTimestampMin")] == [True, True, False]


def test_rounds_of_nothing_but_an_error_keep_the_usual_pace_and_a_good_one_starts_the_count_again(partner):
    outage = [failure(200, "Back end down")] * (MAX_REFUSALS - 1)
    polled = poll(partner, *outage, page(1), *outage, page(2))
    assert (polled.batches, set(polled.pauses)) == ([[1], [2]], {ROUND})
    assert asked(partner, "eventTimestampMin")[:MAX_REFUSALS] == [None] * MAX_REFUSALS


def test_a_publisher_that_refuses_the_time_filter_is_asked_without_it(partner):
    polled = poll(partner, page(1), failure(400, "Not supported"), page(1, 2), page(3))
    assert polled.batches == [[1], [1, 2], [3]]
    assert [since is None for since in asked(partner, "eventTimestampMin")] == [True, False, True, True, True]


def test_a_cursor_that_names_a_session_is_followed_to_the_end(partner):
    pages = [page(number, cursor="session") for number in range(3)]
    assert poll(partner, *pages, page(3)).batches == [[0, 1, 2, 3]]


@pytest.mark.parametrize(
    ("answers", "trouble"),
    [
        ([page(1, cursor="2"), failure(400, "Cursor expired")], "Cursor expired"),
        ([page(1, cursor="2")] * 2, "go round in a circle"),
        ([(200, {}, b"<html>Log in</html>")], "not valid JSON"),
        ([failure(200, "No access to this port")], "an error in place of events (ERROR: No access to this port)"),
    ],
)
def test_a_round_that_can_never_finish_is_not_tried_for_ever(partner, answers, trouble):
    polled = poll(partner, *answers * 20)
    assert trouble in polled.error
    assert len(partner.asked) == MAX_REFUSALS * len(answers)


@pytest.mark.parametrize("link", ["c2", "https://elsewhere.invalid/v1/events?UNLocationCode=BRITJ&cursor=c2"])
def test_a_jit_publisher_is_paged_and_filtered_in_its_own_way(partner, link):
    polled = poll(partner, (200, {"Next-Page": link}, [timestamp()]), (200, {}, [timestamp(2)]))
    assert polled.batches == [[timestamp(), timestamp(2)]]
    assert [sorted(request.query)[1:] for request in partner.asked] == [[], ["cursor"], ["eventCreatedDateTime:gte"]]
    assert partner.asked[-1].headers["API-Version"] == "1"


def test_a_token_that_has_expired_ends_the_command_with_a_status(partner, convert, monkeypatch):
    monkeypatch.setenv("BERTH_PLANNER_DCSA_TOKEN", "secret")
    monkeypatch.setenv("BERTH_PLANNER_DCSA_HEADERS", "X-Api-Key: key")
    partner.answers = [page(said(1)), page(said(1)), failure(401, "Token expired")]
    done = convert("--header", "Request-Sending-Party: Terminal-456")
    assert (done.status, done.out.count("\n")) == (2, 1)
    assert "status 401 (ERROR: Token expired). Check the bearer token in BERTH_PLANNER_DCSA_TOKEN" in done.err
    names = "Authorization", "X-Api-Key", "Request-Sending-Party"
    assert [[request.headers[name] for name in names] for request in partner.asked] == [
        ["Bearer secret", "key", "Terminal-456"]
    ] * 3


def test_a_token_in_a_file_may_be_replaced_while_the_feed_runs(partner, convert, monkeypatch, tmp_path):
    def expire():
        token.write_text("new\n")
        return failure(401, "Token expired")

    (token := tmp_path / "token").write_text("old\n")
    monkeypatch.setenv("BERTH_PLANNER_DCSA_TOKEN_FILE", str(token))
    partner.answers = [expire, page(said(1))]
    assert convert().out.count("\n") == 1
    assert [request.headers["Authorization"] for request in partner.asked[:2]] == ["Bearer old", "Bearer new"]


def test_an_oauth_client_gets_a_new_token_when_its_own_is_refused(partner, convert, monkeypatch):
    with serving() as issuer:
        for name, value in {"TOKEN_URL": issuer.url, "CLIENT_ID": "id", "CLIENT_SECRET": "pw", "SCOPE": "r"}.items():
            monkeypatch.setenv(f"BERTH_PLANNER_DCSA_{name}", value)
        grants = [(200, {}, {"access_token": token, "expires_in": 3600}) for token in "ab"]
        issuer.answers = [*grants, *[(401, {}, {"error": "invalid_client"})] * 2]
        partner.answers = [page(), failure(401, "Token expired"), page(said(1))]
        done = convert()
    assert [request.headers["Authorization"][7:] for request in partner.asked] == ["a", "a", "b", "b"]
    assert dict(parse_qsl(issuer.asked[0].body.decode())) == {"grant_type": "client_credentials", "scope": "r"}
    assert issuer.asked[0].headers["Authorization"] == "Basic aWQ6cHc="
    assert (done.status, done.out.count("\n")) == (2, 1)
    assert "invalid_client" in done.err


def test_a_redirect_to_another_server_takes_no_secret_along(partner, convert, monkeypatch):
    monkeypatch.setenv("BERTH_PLANNER_DCSA_TOKEN", "secret")
    with serving() as other:
        partner.answers, other.answers = [(302, {"Location": other.url}, {})], [page(said(1))]
        assert convert("--header", "X-Api-Key: key").out.count("\n") == 1
    assert [other.asked[0].headers[name] for name in ("Authorization", "X-Api-Key")] == [None, None]


def test_a_malformed_header_is_refused_without_being_shown(convert):
    done = convert("--header", "my-secret")
    assert (done.status, done.err) == (2, '--header: expected "Name: value", in ASCII.\n')


def test_a_publisher_with_no_news_counts_as_silent(partner, tmp_path):
    partner.answers = [page(said(1))] * 5_000
    flags = "--poll-seconds", 0.1, "--silence-seconds", 0.1
    with started("convert", "dcsa", partner.url, "--terminal", terminal_file(tmp_path), *flags) as convert:
        assert convert.stdout.readline()
        assert partner.url in line_with("Warning: no data from", convert.stderr)
