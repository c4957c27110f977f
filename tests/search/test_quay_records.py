import csv
import json
from itertools import product

import pytest

from benchmarks.quay import RECORDS, best_known


@pytest.mark.parametrize("path", sorted(RECORDS.glob("*.csv")), ids=lambda path: path.stem)
def test_a_kept_plan_is_valid_and_beats_the_published_record(shared_data, path):
    instance = json.loads((shared_data / "quay-benchmark" / f"{path.stem}.json").read_text(encoding="utf-8"))
    _, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    stays = [tuple(map(int, row)) for row in rows]
    assert [ship for ship, _, _ in stays] == list(range(instance["n_ships"]))
    taken = []
    for ship, start, module in stays:
        assert start >= instance["arrival_time"][ship]
        hours, modules = instance["handling_time"][ship], instance["ship_len"][ship]
        taken += product(range(start, start + hours), range(module, module + modules))
    assert len(set(taken)) == len(taken)
    assert set(taken) <= set(product(range(instance["n_periods"]), range(instance["n_berths"])))
    assert sum(start for _, start, _ in stays) - sum(instance["arrival_time"]) < best_known(shared_data)[path.stem]
