import json
from datetime import UTC, datetime, timedelta

from tests.web.hosting import MIDNIGHT, WRITE_TOKEN, at, bearer, eta, open_site


async def test_a_what_if_answers_with_changes_against_the_live_plan_and_changes_nothing(site):
    site.report(eta("A", 8), eta("B", 9, hours=5))
    live = (await site.client.get("/terminals/port/plan")).json()
    answer = (await site.what_if({"type": "eta", "call_id": "A", "eta": at(20)})).json()
    assert {each["call_id"]: each["start"] for each in answer["berthings"]} == {"B": at(9), "A": at(20)}
    assert {each["call_id"]: each["old"]["start"] for each in answer["changes"]} == {"A": at(8), "B": at(12)}
    assert (await site.client.get("/terminals/port/plan")).json() == live
    assert site.adapter.sent == []


async def test_of_events_without_a_time_the_last_in_the_list_wins(site):
    site.report(eta("A", 8))
    answer = await site.what_if(*(eta("A", hour) for hour in range(30, 10, -1)))
    assert answer.json()["berthings"][0]["start"] == at(11)


async def test_published_events_are_dated_by_the_terminals_clock_unless_they_say_otherwise(site):
    site.report(eta("A", 8))
    answer = await site.publish(eta("A", 9) | {"event_id": None}, eta("B", 9) | {"event_id": 7, "occurred_at": at(1)})
    first, second = site.adapter.sent
    assert (answer.status_code, answer.json()) == (202, {"event_ids": [first.event_id, "7"]})
    assert (first.terminal_id, first.occurred_at) == ("port", MIDNIGHT)
    assert second.occurred_at == MIDNIGHT + timedelta(hours=1)


async def test_on_the_wall_clock_an_event_from_the_future_is_refused():
    async with open_site(clock="wall") as site:
        tomorrow = (datetime.now(UTC) + timedelta(days=1)).isoformat()
        answer = await site.publish({"type": "cancelled", "call_id": "A", "occurred_at": tomorrow})
        assert (answer.status_code, site.adapter.sent) == (422, [])
        assert "in the future" in answer.json()["detail"]


async def test_publishing_says_when_the_broker_is_away(site):
    site.adapter.trouble = "Kafka is away."
    answer = await site.publish({"type": "cancelled", "call_id": "A"})
    assert (answer.status_code, answer.headers["retry-after"]) == (503, "1")
    assert answer.json() == {"detail": "Kafka is away."}


def after_a_good_event(event):
    return json.dumps({"events": [eta("B", 9), event]}).encode()


UNUSABLE = [
    (b"", "not JSON at line 1, column 1"),
    (b'{"events": [', "not JSON at line 1, column 13"),
    (b'{"events": ["\xff"]}', "not UTF-8"),
    (b"[" * 100_000, "nests too deeply"),
    (b'{"events": [' + b"9" * 5000 + b"]}", "endless number"),
    (b"[]", "no list of events"),
    (b'{"events": {}}', "no list of events"),
    (after_a_good_event(None), "events[1], expected an object"),
    (after_a_good_event({"type": "sunk"}), "events[1], type"),
    (after_a_good_event({"type": "cancelled"}), "events[1], call_id"),
    (after_a_good_event({"type": "cancelled", "call_id": "\ud800"}), "events[1], not UTF-8"),
    (after_a_good_event({"type": "pinned", "call_id": "A", "berth_id": "9"}), 'events[1], berth_id: unknown berth "9"'),
    (after_a_good_event(eta("A", 8) | {"terminal_id": "tidal"}), 'events[1], terminal_id: expected "port"'),
    (after_a_good_event(eta("A", 8) | {"eta": "2026-03-02T08:00:00"}), "events[1], eta"),
    (after_a_good_event(eta("A", 8, length_m=float("nan"))), "events[1], ship.length_m"),
    (after_a_good_event(eta("A", 8) | {"note": "x" * 70_000}), "events[1], an event may have at most 64 KiB"),
]


async def test_an_unusable_body_is_refused_whole_with_its_cause(site):
    site.report(eta("A", 8))
    for route in ("what-if", "events"):
        for body, cause in UNUSABLE:
            answer = await site.client.post(f"/terminals/port/{route}", content=body, headers=bearer(WRITE_TOKEN))
            assert answer.status_code == 422, cause
            assert cause in answer.json()["detail"]
    assert site.adapter.sent == []
