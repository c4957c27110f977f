"""The crossovers of orders that the paper's is compared with, compiled as it is."""

import numpy as np

from planner.search.core.kernel import kernel
from planner.search.genetic.crossover import Crossover, mean_position
from planner.search.problem import Ints


@kernel
def _fill_in_order(mothers: Ints, fathers: Ints, kept: Ints, taken: Ints, out: Ints) -> None:
    """The mother's ships stay at the kept places, and the others follow in the father's order."""
    for row in range(len(out)):
        for place in range(out.shape[1]):
            out[row, place] = mothers[row, place]
            taken[mothers[row, place]] = kept[row, place]
        place = 0
        for ship in fathers[row]:
            if not taken[ship]:
                while kept[row, place]:
                    place += 1
                out[row, place] = ship
                place += 1


@kernel
def _swap_into_place(mothers: Ints, fathers: Ints, kept: Ints, place_of: Ints, out: Ints) -> None:
    """The father's order, with the mother's ships swapped into the kept places."""
    for row in range(len(out)):
        for place in range(out.shape[1]):
            out[row, place], place_of[fathers[row, place]] = fathers[row, place], place
        for place in range(out.shape[1]):
            if kept[row, place]:
                wanted, ousted = mothers[row, place], out[row, place]
                out[row, place_of[wanted]], place_of[ousted] = ousted, place_of[wanted]
                out[row, place], place_of[wanted] = wanted, place


def _stretches(parents: Ints, random: np.random.Generator) -> Ints:
    first, last = np.sort(random.integers(parents.shape[1], size=(2, len(parents), 1)), axis=0)
    places = np.arange(parents.shape[1])
    return np.where((first <= places) & (places <= last), 1, 0)


def order(mothers: Ints, fathers: Ints, random: np.random.Generator) -> Ints:
    """Davis's order crossover in its linear form, since a berthing order does not wrap around."""
    _fill_in_order(mothers, fathers, _stretches(mothers, random), mothers[0].copy(), children := mothers.copy())
    return children


def partially_mapped(mothers: Ints, fathers: Ints, random: np.random.Generator) -> Ints:
    _swap_into_place(mothers, fathers, _stretches(mothers, random), mothers[0].copy(), children := mothers.copy())
    return children


def position_based(mothers: Ints, fathers: Ints, random: np.random.Generator) -> Ints:
    _fill_in_order(
        mothers, fathers, random.integers(2, size=mothers.shape), mothers[0].copy(), children := mothers.copy()
    )
    return children


CROSSOVERS: dict[str, Crossover] = {
    "mean position (the paper's)": mean_position,
    "order": order,
    "partially mapped": partially_mapped,
    "position based": position_based,
}
