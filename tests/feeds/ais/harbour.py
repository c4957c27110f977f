"""A made-up port on a flat map, and ships that sail in it. A spot is metres east and north of the quay's low end."""

import math
import random
from datetime import timedelta

from planner.domain.projection import situation_of_events
from planner.domain.terminal import AisSettings, Terminal
from planner.feeds.ais.converter import AisConverter
from planner.feeds.streams.sources import BREAK
from planner.feeds.terminal_file import TerminalFile
from planner.messages.events import decode_event, encode_event
from tests.domain.port import at, clock
from tests.feeds.ais.radio import IMO, MMSI, NOW, position, report

ANCHORAGE = (9_000, -4_000)
OPEN_SEA = (60_000, -4_000)
MILE = 1852


def point(spot):
    return -26.9 + spot[1] / 111_195, -48.66 + spot[0] / (111_195 * math.cos(math.radians(26.9)))


def port(*, quay=True, ends=True, located=True, **settings):
    """Berths 1, 2 and 3 of 400 m each, running east, with the water to their south."""
    berths = [{"id": str(index + 1), "length_m": 400} for index in range(3)]
    for index, berth in enumerate(berths):
        if quay:
            berth |= {"quay": "main", "start_m": 400 * index}
        if ends:
            berth["ends"] = [point((400 * index, 0)), point((400 * index + 400, 0))]
    ais = AisSettings(position=point((0, 0)) if located else None, **settings)
    terminal = Terminal(id="port", berths=berths, ais=ais, defaults={"handling_hours": 12})
    return TerminalFile(terminal, ais=ais)


class Ship:
    """Its antenna is 220 m from the bow and 80 m from the stern. Each method goes on from where the last ended."""

    def __init__(self, spot=OPEN_SEA, time="00:00", *, noise_m=0, seed=0, **voyage):
        self.spot, self.time, self.lines = spot, at(time), []
        self.voyage = {"mmsi": MMSI, "imo": IMO, "ship_type": 70, "day": 2, "hour": 6, "minute": 0} | voyage
        self._noise_m, self._chance = noise_m, random.Random(seed)

    def types(self, **voyage):
        self.voyage |= voyage
        self.lines += [(self.time, line) for line in report(at=f"{self.time:%FT%T}", **self.voyage)]
        return self

    def fix(self, knots=0.0, *, spot=None, **fields):
        noisy = [metres + self._chance.gauss(0, self._noise_m) for metres in spot or self.spot]
        self.lines.append((self.time, position(self.time, point(noisy), knots, mmsi=self.voyage["mmsi"], **fields)))
        return self

    def lies(self, until, *, every=3, **fields):
        while self.time < at(until):
            self.fix(self._chance.uniform(0, self._noise_m / 30), **fields).types()
            self.time = min(at(until), self.time + timedelta(minutes=every))
        return self

    def sails(self, spot, knots=12.0, *, every=1, **fields):
        origin, minutes = self.spot, math.ceil(math.dist(self.spot, spot) / (knots * MILE / 60))
        for minute in range(minutes):
            self.spot = [one + (other - one) * minute / minutes for one, other in zip(origin, spot, strict=True)]
            if minute % every == 0:
                self.fix(knots, **fields)
            if minute % 6 == 0:
                self.types()
            self.time += timedelta(minutes=1)
        self.spot = spot
        return self

    def reappears(self, time, spot=None):
        self.time, self.spot = at(time), spot or self.spot
        return self


def heard(file, *ships, between=("00:00", "+99 00:00"), say=print):
    """The events of one run of a feed, as the service would read them."""
    lines = sorted((line for ship in ships for line in ship.lines), key=lambda line: line[0])
    text = "".join(f"{line}\n" for time, line in lines if at(between[0]) <= time < at(between[1]))
    converter = AisConverter(file, ["BRITJ"], lambda: NOW, recorded=True, say=say)
    return [decode_event(encode_event(event)) for chunk in (text.encode(), BREAK) for event in converter.take(chunk)]


def movements(events):
    return [
        (event.type, clock(event.at), *filter(None, [getattr(event, "berth_id", None)]))
        for event in events
        if event.type != "eta"
    ]


def situation(file, events):
    return situation_of_events(file.terminal, events)
