import math
from itertools import permutations, product

import numpy as np

from benchmarks.data.dbap_bounds import Instance, first_come_first_served, lower_bound

SHIPS, BERTHS = 5, 2


def made_up(seed):
    chance = np.random.default_rng(seed)
    arrival, hours = chance.integers(0, 12, SHIPS), chance.integers(1, 10, (SHIPS, BERTHS))
    hours[0, 0] = 99_999
    return Instance(arrival, chance.integers(0, 6, BERTHS), hours, np.array([20, 80]), np.full(SHIPS, 70))


def optimum(instance):
    def total(order, berth_of):
        free, hours = instance.opening.tolist(), 0
        for ship in order:
            berth = berth_of[ship]
            free[berth] = max(free[berth], instance.arrival[ship]) + instance.hours[ship, berth]
            if free[berth] > min(instance.closing[berth], instance.deadline[ship]):
                return math.inf
            hours += free[berth] - instance.arrival[ship]
        return hours

    return min(total(*plan) for plan in product(permutations(range(SHIPS)), product(range(BERTHS), repeat=SHIPS)))


def test_the_bound_is_never_above_the_optimum_and_seldom_below_it():
    instances = map(made_up, range(30))
    gaps = [optimum(each) - lower_bound(each, first_come_first_served(each)) for each in instances]
    assert min(gaps) == 0
    assert gaps.count(0) >= 25
