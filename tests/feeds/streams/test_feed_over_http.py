"""`feed --to`, against a service on a data folder."""

import asyncio
import os

import pytest

from planner.service.clock import Clock
from tests.feeds.ais.radio import TERMINAL, report
from tests.feeds.running import line_with, started, terminal_file
from tests.service.backends import OnDataFolder
from tests.web.hosting import WRITE_TOKEN, open_site


def voyages(*mmsis, at="2026-03-02T09:00"):
    return "".join(f"{line}\n" for mmsi in mmsis for line in report(at=at, mmsi=mmsi, imo=0))


def feed(source, terminal, url, token=WRITE_TOKEN):
    environment = os.environ | {"BERTH_PLANNER_WRITE_TOKEN": token}
    return started("feed", "ais", source, "--terminal", terminal, "--to", url, env=environment)


@pytest.fixture
def terminal(tmp_path):
    return terminal_file(tmp_path, 'unlocode = "BRITJ"')


@pytest.fixture
async def service(tmp_path):
    async with OnDataFolder(tmp_path / "data").running(TERMINAL, clock=Clock("wall")) as running:
        yield running


@pytest.mark.parametrize(("source", "status"), [("-", 0), ("ais.nmea", 2)])
async def test_an_event_that_the_service_refuses_is_named_and_costs_no_other(
    service, terminal, tmp_path, source, status
):
    text = voyages(1, 2) + voyages(3, at="2099-03-02T09:00") + voyages(4)
    (tmp_path / "ais.nmea").write_text(text)
    with feed(source if source == "-" else tmp_path / source, terminal, service.url) as process:
        _, said = await asyncio.to_thread(process.communicate, text)
    said = " ".join(said.split())
    assert (process.returncode, "refused event ais-3-2099" in said) == (status, True)
    assert "acknowledged 3 events, and refused 1" in said


async def test_a_wrong_token_ends_the_feed_before_its_first_event(service, terminal):
    with feed("-", terminal, service.url, "wrong") as process:
        _, said = await asyncio.to_thread(process.communicate, "")
    assert (process.returncode, "BERTH_PLANNER_WRITE_TOKEN was refused" in " ".join(said.split())) == (2, True)


async def test_a_feed_holds_its_events_while_the_service_cannot_take_them(tmp_path):
    (terminal := tmp_path / "port.toml").write_text('id = "port"\nunlocode = "BRITJ"\n[[berths]]\nid = "1"')
    async with open_site() as site:
        site.adapter.trouble = "The disk is full."
        with feed("-", terminal, f"http://{site.address}") as process:
            print(voyages(1, 2), file=process.stdin, flush=True)
            assert "The disk is full" in await asyncio.to_thread(line_with, "Trying again", process.stderr)
            site.adapter.trouble = None
            await asyncio.to_thread(process.communicate)
    assert (process.returncode, [event.ship.mmsi for event in site.adapter.sent]) == (0, [1, 2])
