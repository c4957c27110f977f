"""A carrier pushes to `feed`, the service plans, and `watch` answers the carrier."""

import asyncio
import json
import os
import signal

from planner.service.clock import Clock
from tests.feeds.dcsa.carrier import CALL, TERMINAL, VESSEL, said, uuid
from tests.feeds.dcsa.test_receiving import client_of
from tests.feeds.running import line_with, started, terminal_file
from tests.service.backends import OnDataFolder
from tests.web.hosting import WRITE_TOKEN


def negotiate(url, terminal, partner):
    secrets = {"BERTH_PLANNER_WRITE_TOKEN": WRITE_TOKEN, "BERTH_PLANNER_DCSA_LISTEN_TOKENS": "Ours:a,Rival:b"}
    common, environment = ("--terminal", terminal, "--to", url), os.environ | secrets
    partner.answers = [(200, {}, {})] * 50
    with (
        started("feed", "dcsa", "listen://127.0.0.1:0", *common, env=environment) as feed,
        started(
            "watch", "--format", "dcsa", "--line", "Ours", "--send-to", partner.url, *common, env=environment
        ) as watch,
        client_of(line_with("Listening", feed.stderr), "a") as carrier,
    ):

        def answer_to(event):
            assert carrier.post("/events", json={"events": [event]}).status_code == 200
            line_with("Sent 2 events", watch.stderr)
            return json.loads(partner.asked[-1].body)["events"][0]

        rival = said(1, at=20, portCall=None, terminalCall={"terminalCallID": uuid(9)}, vessel={"vesselName": "RIVAL"})
        assert carrier.post("/events", json=rival, headers={"Authorization": "Bearer b"}).status_code == 200
        request = answer_to(said(2, service_id=uuid(1), eventID=uuid(2), vessel=VESSEL))
        withdrawal = answer_to(said(3, at=None, service_id=uuid(1), vessel={"draft": 20, "draftUnit": "MTR"}))
        watch.send_signal(signal.SIGTERM)
        assert watch.wait() == 0
    return request, withdrawal


async def test_an_estimate_is_answered_and_the_answer_withdrawn_when_the_ship_turns_out_too_deep(tmp_path, partner):
    async with OnDataFolder(tmp_path / "data").running(TERMINAL, clock=Clock("event")) as service:
        request, withdrawal = await asyncio.to_thread(negotiate, service.url, terminal_file(tmp_path), partner)
    assert request["timestamp"] == {"classifierCode": "REQ", "serviceDateTime": "2026-03-04T08:00:00Z"}
    for event in (request, withdrawal):
        assert (event["replyToEventID"], event["terminalCall"]) == (uuid(2), {"terminalCallID": CALL})
        assert event["portCallService"]["portCallServiceID"] == uuid(1)
    assert withdrawal["portCallService"]["isDeclined"]
    assert not any(b"RIVAL" in asked.body for asked in partner.asked)
