"""Santini's instances on Barcelona's quays, with their best known results."""

import json
from collections.abc import Sequence
from itertools import product
from typing import Any

from benchmarks.data.files import Files, csv_file
from benchmarks.data.repository import Commit, DataError

_WEEKS = {"24B": (22, 34, 43), "36A": (6, 7, 10, 11, 13, 14, 15, 16, 19, 20, 22, 23)}
INSTANCES = [f"bcn_{quay}_{week}_100" for quay, weeks in _WEEKS.items() for week in weeks]


def convert(commit: Commit, instances: Sequence[str] = INSTANCES) -> Files:
    texts = commit.read(f"instances/hyb_dyn_fix_max-compl/{name}.json" for name in instances).values()
    results = commit.read(f"bks/hyb_dyn_fix_sum-compl/{name}.json" for name in instances).values()
    files, rows = {}, []
    for name, text, result_text in zip(instances, texts, results, strict=True):
        instance, result = json.loads(text), json.loads(result_text)
        _check_plan(name, instance, result)
        # The published values are sums of completion times, and no plan can change this part of them.
        fixed_hours = sum(instance["arrival_time"]) + sum(instance["handling_time"])
        waits = (round(result[bound]) - fixed_hours for bound in ("primal_bound", "dual_bound"))
        files[f"{name}.json"] = text
        rows.append((name, instance["n_ships"], instance["n_berths"], *waits))
    return files | {"best_known.csv": csv_file("instance,n_ships,n_berths,total_wait_primal,total_wait_dual", rows)}


def _check_plan(name: str, instance: dict[str, Any], result: dict[str, Any]) -> None:
    """The published plan must fit the instance as it is read here, and give the published total."""
    stays = sorted((ship["data_ship_id"], ship["mooring_time"], ship["mooring_berth"]) for ship in result["ships"])
    if [ship for ship, _, _ in stays] != list(range(instance["n_ships"])):
        raise DataError(f"{name}: the published plan does not have each ship once")
    taken: list[tuple[int, int]] = []
    total = 0
    for ship, start, module in stays:
        end, last_module = start + instance["handling_time"][ship], module + instance["ship_len"][ship]
        if start < instance["arrival_time"][ship] or module < 0 or last_module > instance["n_berths"]:
            raise DataError(f"{name}: the published plan has ship {ship} before its arrival or off the quay")
        taken += product(range(start, end), range(module, last_module))
        total += end
    if len(set(taken)) != len(taken):
        raise DataError(f"{name}: ships overlap in the published plan")
    if total != round(result["primal_bound"]):
        raise DataError(f"{name}: the published plan gives {total}, and not the published {result['primal_bound']:g}")
