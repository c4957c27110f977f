from contextlib import aclosing

import pytest
from fastapi import FastAPI

from planner.domain.errors import InputError
from planner.web import stream as stream_module
from planner.web.server import http_server
from tests.web.hosting import Stream, at, client_of, eta, open_site


async def test_a_view_comes_at_once_and_again_with_each_plan(site, monkeypatch):
    monkeypatch.setattr(stream_module, "PULSE_SECONDS", 3600)
    async with site.stream() as stream:
        assert (await stream.next("view"))["plan"] is None
        site.report(
            eta("A", 8, name="TWO\n\nLINES"), {"type": "closed", "closure_id": "c", "berth_id": "1", "start": at(20)}
        )
        view = await stream.next("view")
    assert (view["plan"]["version"], view["kpis"]["placed_calls"]) == (1, 1)
    assert [call["ship"]["name"] for call in view["calls"]] == ["TWO\n\nLINES"]
    assert [(closure["start"], closure["end"]) for closure in view["closures"]] == [(at(20), None)]


async def test_a_slow_reader_gets_the_latest_plan_and_not_a_backlog(site):
    async with site.stream() as stream:
        await stream.next("view")
        for hour in (8, 9, 10):
            site.report(eta(f"at {hour}", hour))
        assert (await stream.next("view"))["plan"]["version"] == 3


async def test_only_ships_that_need_the_tide_have_windows(site):
    site.report(eta("deep", 0, draught_m=11), eta("shallow", 0, draught_m=9), terminal_id="tidal")
    async with site.stream("tidal") as stream:
        windows = (await stream.next("view"))["tide_windows"]
    assert windows == [{"draught_m": 11, "windows": [[at(3), at(9)], [at(15), at(21)]]}]


async def test_the_pulse_goes_on_without_news_and_tells_of_trouble(site, monkeypatch):
    monkeypatch.setattr(stream_module, "PULSE_SECONDS", 0.01)
    site.report(eta("A", 8))
    async with site.stream() as stream:
        assert await stream.next("pulse") == {
            "now": at(0),
            "clock": "event",
            "trouble": None,
            "applying": "needs_token",
        }
        site.adapter.trouble = "Kafka is away."
        while (trouble := (await stream.next("pulse"))["trouble"]) is None:
            continue
    assert trouble == "Kafka is away."


async def test_a_stopped_terminal_says_so(site):
    site.service.read_model.show_snapshot("port", 1, b"not a snapshot")
    async with site.stream() as stream:
        assert "damaged" in (await stream.next("pulse"))["trouble"]


async def test_a_stream_is_ended_cleanly_and_not_cut_when_the_server_stops(monkeypatch, caplog):
    monkeypatch.setattr(stream_module, "PULSE_SECONDS", 3600)
    async with open_site() as site:
        outliving = client_of(site.address)
        stream = Stream(await outliving.send(outliving.build_request("GET", "/terminals/port/stream"), stream=True))
        await stream.next("view")
    async with aclosing(outliving):
        with pytest.raises(EOFError):
            await stream.next("view")
    assert caplog.records == []


async def test_a_port_that_is_taken_is_a_clear_error(site):
    with pytest.raises(InputError, match=rf"Cannot serve HTTP at {site.address}: Address already in use\. Choose"):
        async with http_server(FastAPI(), "127.0.0.1", int(site.address.split(":")[1])):
            pass
