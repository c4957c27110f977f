"""The paper's decoder on a quay: ships in a given order, each into the hole that is best for it."""

from planner.search.berths.port import Records
from planner.search.kernel import kernel
from planner.search.problem import NOWHERE, Ints
from planner.search.quay.holes import COUNT, NEXT_BLOCK, Site, forget_before, occupy, place
from planner.search.quay.port import Port


@kernel
def decode_stays(port: Port, site: Site, stays: Records, floors: Ints, first_to_end: bool) -> None:
    """Place the stays in turn. No ship from an index on is ready before the floor at that index."""
    site.counters[COUNT] = site.counters[NEXT_BLOCK] = 0
    for index in range(len(stays)):
        forget_before(site, floors[index])
        place(port, site, stays[index], floors[index], first_to_end)
        if stays[index].low != NOWHERE:
            occupy(site, stays, index)
