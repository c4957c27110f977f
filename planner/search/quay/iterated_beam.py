"""Runs the beam search over a plan again and again, each time wider and with slightly different guesses."""

from collections.abc import Callable, Iterator

import numpy as np

from planner.search.core.records import Records
from planner.search.problem import NEVER, NOWHERE, Ints, Mask
from planner.search.quay.beam import advance, beam_of, trace
from planner.search.quay.beam_heuristic import BeamParams, Heuristic, heuristic_of
from planner.search.quay.placement import Stay, window_of
from planner.search.quay.problem_data import Box, ProblemData, option_counts
from planner.search.quay.shortlist import empty_shortlist
from planner.search.quay.subgradient import QuayPrices

_FIRST_MOVES, _NARROWEST, _GROWTH, _WIDEST = 4_000, 8, 1.4, 8_000
_PATIENCE = 14
_MOST_MOVES, _MOST_ALONGSIDE = 2_000_000, 300_000
"""These bound the memory."""
_COLD_STEP_SIZES, _WARM_STEP_SIZES = np.geomspace(0.3, 0.03, 100), np.geomspace(0.2, 0.02, 30)
_LATER_STEP_SIZES = np.geomspace(0.1, 0.01, 15)
_USABLE = (0.86, 0.99)
"""Ships never pack a quay fully, so prices for somewhat less room foresee the queue better."""
_LATE_WEIGHTS = 20
"""Prices take a late minute as this many minutes of waiting; its true score would swamp them."""
_STEPS_A_SLICE, _WORK_A_SLICE = 1_000, 400_000


def beam_searches(
    data: ProblemData, prices: QuayPrices, best: Callable[[], Records[Stay]], seed: int
) -> Iterator[Records[Stay] | None]:
    """Work in short slices, yielding None or a draft that beats the stays which `best` gave. Ends when gains do."""
    random = np.random.default_rng(seed)
    width, failures = min(max(_FIRST_MOVES / len(data.ships), _NARROWEST), 2 * len(data.ships)), 0
    step_sizes = _WARM_STEP_SIZES if prices.is_warm else _COLD_STEP_SIZES
    while failures < _PATIENCE:
        yield from _in_slices(prices.adjust(step_sizes, random.uniform(*_USABLE)))
        known = best()
        known = known[known["low"] != NOWHERE]
        known = known[np.argsort(known["start"], kind="stable")]
        if not _loses(data, known).any():
            return
        failures += 1
        for draft in _beam_search(
            data, prices.blocks, heuristic_of(prices, _draw_params(data, random)), known, int(width)
        ):
            failures = failures if draft is None else 0
            yield draft
        width, step_sizes = min(width * _GROWTH, _WIDEST), _LATER_STEP_SIZES


def data_to_price(data: ProblemData, stays: Records[Stay]) -> ProblemData:
    """Unplaced ships ask for no room."""
    options = data.options.copy()
    options["ready"][(stays["low"] == NOWHERE).repeat(option_counts(data))] = NEVER
    late_minute = _LATE_WEIGHTS * float(data.ships["rate"].mean())
    return data._replace(options=options, late_minute=late_minute, long_wait_minute=late_minute)


def _in_slices(work: Iterator[int]) -> Iterator[None]:
    steps = 0
    for done in work:
        steps += done
        if steps >= _STEPS_A_SLICE:
            steps = 0
            yield None


def _loses(data: ProblemData, stays: Records[Stay]) -> Mask:
    return np.asarray(stays["score"] > data.ships["best_alone"][stays["ship"]])


def _draw_params(data: ProblemData, random: np.random.Generator) -> BeamParams:
    place_grain = data.options["width"].max() * 2 ** random.uniform(-4.5, -0.5)
    time_grain = np.median(data.options["handling"]) * 2 ** random.uniform(-5, -0.5)
    lookahead = random.integers(3) / 2
    return BeamParams(
        random.uniform(0.04, 0.14), float(lookahead), int(place_grain).bit_length(), int(time_grain).bit_length()
    )


def _beam_search(
    data: ProblemData, blocks: Records[Box], heuristic: Heuristic, known: Records[Stay], width: int
) -> Iterator[Records[Stay] | None]:
    alongside = np.arange(1, len(known) + 1) - np.searchsorted(np.sort(known["free"]), known["start"], side="right")
    abreast = 2 * int(alongside.max()) + 4
    widths = _widths(data, known, min(width, _MOST_ALONGSIDE // abreast + 1))
    beam, shortlist = beam_of(data, known, widths, abreast), empty_shortlist(int(widths.max()))
    window, cursor, finished, untold_slices = window_of(blocks, 2 * abreast), beam.cursor, False, 0
    while not finished:
        finished = advance(data, window, heuristic, beam, shortlist, _WORK_A_SLICE)
        untold_slices += 1
        # Telling of a gain costs what the horizon holds, so a long one tells seldom.
        if cursor["gains"][0] and (finished or untold_slices > 2 + len(known) // 100):
            draft, cursor["gains"], untold_slices = known.copy(), 0, 0
            trace(beam.moves, beam.first_move, int(cursor["level"][0]), draft)
            yield draft
        else:
            yield None


def _widths(data: ProblemData, known: Records[Stay], width: int) -> Ints:
    """Full width before and around each ship that is worse off than alone, and little elsewhere."""
    losers, levels = np.r_[0, _loses(data, known).cumsum()], np.arange(len(known))
    busy = losers[np.minimum(levels + 12, len(known))] > losers[np.maximum(levels - 4, 0)]
    return np.where(busy, max(1, min(width, _MOST_MOVES // int(busy.sum()))), min(width, 4))
