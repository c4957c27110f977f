"""The paper's decoder on a quay: ships in a given order, each into the hole that is best for it."""

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined, kernel
from planner.search.problem import NEVER, NOWHERE, Problem, Scoring
from planner.search.quay.holes import STAY, Site, place, site_of
from planner.search.quay.port import Port, blocks_of, port_of


@inlined
def _book(site: Site, stay: Records) -> None:
    index = site.tally[0].coming
    site.tally[0].coming += 1
    while index and site.coming[index - 1].start > stay.start:
        site.coming[index] = site.coming[index - 1]
        site.coming[index].reach = max(site.coming[index].reach, stay.free)
        index -= 1
    box = site.coming[index]
    box.low, box.high, box.start, box.free = stay.low, stay.high, stay.start, stay.free
    box.reach = max(stay.free, site.coming[index - 1].reach if index else 0)


@kernel
def _place_all(port: Port, site: Site, stays: Records, together: bool) -> None:
    for index in range(len(stays)):
        stay = stays[index]
        place(port, site, stay, port.ships[stay.ship].ready)
        if together and stay.low != NOWHERE:
            _book(site, stay)


def decode(port: Port, blocks: Records, stays: Records, *, together: bool = True) -> None:
    """Place the stays in turn, around each other or each as if alone. A ship costs what it has to wait for."""
    _place_all(port, site_of(blocks, len(stays), rolling=True), stays, together)


def surveyed_port(problem: Problem, scoring: Scoring) -> Port:
    """A port that knows when the blocks and the tide first allow each option, and each ship's best score alone."""
    port = port_of(problem, scoring)
    counts = port.ships["past_last"] - port.ships["first"]
    stays = np.zeros(len(port.options), STAY)
    stays["ship"] = each = np.arange(len(stays))
    ships = port.ships.repeat(counts)
    ships["first"], ships["past_last"] = each, each + 1
    # A later start can save a tariff period alongside, so a floor has to leave those that the tide adds out.
    options = port.options.copy()
    options["period_charge"] = 0
    ship_an_option = port._replace(ships=ships, options=options, tide_class=port.tide_class.repeat(counts))
    decode(ship_an_option, blocks_of(problem), stays, together=False)
    fits = stays["low"] != NOWHERE
    port.options["ready"] = np.where(fits, stays["start"], NEVER)
    port.ships["best_alone"] = np.minimum.reduceat(np.where(fits, stays["score"], np.inf), port.ships["first"])
    return port
