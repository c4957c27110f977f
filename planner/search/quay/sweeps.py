"""Runs the beam search over a plan again and again, each time wider and with slightly different guesses."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from planner.search.berths.port import Records
from planner.search.problem import NEVER, NOWHERE, Ints
from planner.search.quay.beam import advance, trace
from planner.search.quay.branching import beam_of
from planner.search.quay.holes import site_of
from planner.search.quay.outlook import Outlook, Taste, outlook_of
from planner.search.quay.port import Port
from planner.search.quay.prices import Prices
from planner.search.quay.shortlist import empty_shortlist

_FIRST_WIDTH, _GROWTH, _WIDEST = 8, 1.5, 8_000
_PATIENCE = 14
_MOST_STEPS, _MOST_MOORED = 2_000_000, 300_000
"""These bound the memory."""
_FIRST_PACES, _LATER_PACES = np.geomspace(0.3, 0.03, 100), np.geomspace(0.1, 0.01, 30)
_USABLE = (0.86, 0.99)
"""Ships never pack a quay fully, so prices for somewhat less room foresee the queue better."""
_LATE_WEIGHTS = 20
"""Prices take a late minute as this many minutes of waiting; its true score would swamp them."""
_STEPS_A_SLICE, _WORK_A_SLICE = 1_000, 400_000


def sweep_repeatedly(port: Port, blocks: Records, best: Callable[[], Records], seed: int) -> Iterator[Records | None]:
    """Work in short slices, yielding None or a draft that beats the stays which `best` gave. Ends when gains do."""
    random = np.random.default_rng(seed)
    prices = Prices(_port_to_price(port, best()), blocks)
    width, paces, failures = float(_FIRST_WIDTH), _FIRST_PACES, 0
    while failures < _PATIENCE:
        yield from _in_slices(prices.adjust(paces, random.uniform(*_USABLE)))
        known = best()
        known = known[known["low"] != NOWHERE]
        known = known[np.argsort(known["start"], kind="stable")]
        if not _loses(port, known).any():
            return
        failures += 1
        for draft in _sweep(port, blocks, outlook_of(prices, _draw_taste(port, random)), known, int(width)):
            failures = failures if draft is None else 0
            yield draft
        width, paces = min(width * _GROWTH, _WIDEST), _LATER_PACES


def _port_to_price(port: Port, stays: Records) -> Port:
    """Unplaced ships ask for no room."""
    options = port.options.copy()
    options["ready"][(stays["low"] == NOWHERE).repeat(port.ships["past_last"] - port.ships["first"])] = NEVER
    return port._replace(options=options, late_minute=_LATE_WEIGHTS * float(port.ships["weight"].mean()))


def _in_slices(work: Iterator[int]) -> Iterator[None]:
    steps = 0
    for done in work:
        steps += done
        if steps >= _STEPS_A_SLICE:
            steps = 0
            yield None


def _loses(port: Port, stays: Records) -> NDArray[np.bool_]:
    return np.asarray(stays["score"] > port.ships["best_alone"][stays["ship"]])


def _draw_taste(port: Port, random: np.random.Generator) -> Taste:
    place_grain = port.options["width"].max() * 2 ** random.uniform(-4.5, -0.5)
    time_grain = np.median(port.options["handling"]) * 2 ** random.uniform(-5, -0.5)
    foresight = random.integers(3) / 2
    return Taste(
        random.uniform(0.04, 0.14), float(foresight), int(place_grain).bit_length(), int(time_grain).bit_length()
    )


def _sweep(port: Port, blocks: Records, outlook: Outlook, known: Records, width: int) -> Iterator[Records | None]:
    known["reach"] = np.minimum.accumulate(port.ships["ready"][known["ship"]][::-1])[::-1]
    alongside = np.arange(1, len(known) + 1) - np.searchsorted(np.sort(known["free"]), known["start"], side="right")
    abreast = 2 * int(alongside.max()) + 4
    widths = _widths(port, known, min(width, _MOST_MOORED // abreast + 1))
    beam, shortlist = beam_of(known, widths, abreast), empty_shortlist(int(widths.max()))
    site, cursor, finished, untold_slices = site_of(blocks, 2 * abreast), beam.cursor[0], False, 0
    while not finished:
        finished = advance(port, site, outlook, beam, shortlist, _WORK_A_SLICE)
        untold_slices += 1
        # Telling of a gain costs what the horizon holds, so a long one tells seldom.
        if cursor["gains"] and (finished or untold_slices > 2 + len(known) // 100):
            draft, cursor["gains"], untold_slices = known.copy(), 0, 0
            trace(beam.steps, beam.first_step, int(cursor["level"]), draft)
            yield draft
        else:
            yield None


def _widths(port: Port, known: Records, width: int) -> Ints:
    """Full width before and around each ship that is worse off than alone, and little elsewhere."""
    losers, levels = np.r_[0, _loses(port, known).cumsum()], np.arange(len(known))
    busy = losers[np.minimum(levels + 12, len(known))] > losers[np.maximum(levels - 4, 0)]
    return np.where(busy, max(1, min(width, _MOST_STEPS // int(busy.sum()))), min(width, 4))
