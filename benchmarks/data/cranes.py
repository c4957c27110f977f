"""The instances with quay cranes of Correcher, Perea and Alvarez-Valdes, with their plans and results."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.data.files import Files, csv_file
from benchmarks.data.repository import Commit, DataError

_SHIPS = {"Meisel2009": (20, 30, 40, 50, 60), "ParkKim2003": (20, 25, 30, 35, 40)}
INSTANCES = [
    f"instance_Gen_{family}_10m_{ships}_{number}.dat"
    for family, sizes in _SHIPS.items()
    for ships in sizes
    for number in range(1, 8)
]
# The authors' workbooks say which runs ended with a gap. Their plans do not.
_OPEN = re.compile(r"Meisel2009_10m_[56]0_|ParkKim2003_10m_(35_[25]|40_[1367])\.")
_STAY = re.compile(
    r"Vessel (\d+), length: \d+, position: (\S+), start: (\S+), end: (\S+), ncranes: (\d+), cranes: (\d+)"
)


class Stay(NamedTuple):
    ship: int
    position: float
    start: float
    end: float
    cranes: int
    first_crane: int


def convert(instances_commit: Commit, results_commit: Commit, instances: Sequence[str] = INSTANCES) -> Files:
    files = instances_commit.read(instances)
    discrete, continuous = (_plans(results_commit, model, instances) for model in ("discrete", "continuous"))
    best_known = []
    for name in instances:
        _, *ships = (list(map(int, line.split())) for line in files[name].strip().splitlines())
        plans = [plan for plan in (discrete.get(name, []), continuous.get(name, [])) if len(plan) == len(ships)]
        if not plans:
            raise DataError(f"{name} has no published plan for all of its {len(ships)} ships")
        best = min(_cost(ships, plan) for plan in plans)
        best_known.append((name, len(ships), float(round(best)), int(not _OPEN.search(name))))
    stays = ((name, *stay) for name, plan in discrete.items() for stay in plan)
    return files | {
        "best_known.csv": csv_file("instance,ships,best_known,proven_optimal", best_known),
        "published_plans.csv": csv_file(",".join(["instance", *Stay._fields]), stays),
    }


def _plans(commit: Commit, model: str, instances: Sequence[str]) -> dict[str, list[Stay]]:
    """A run that found no plan has no file, or one without stays."""

    def path(name: str) -> str:
        family = "GenMB" if "Meisel" in name else "GenPK"
        return f"results/BACASP_results/BACASP_{model}/Solutions/{family}/{name}_solution.txt"

    names = [name for name in instances if commit.has(path(name))]
    return {name: _stays(text) for name, text in zip(names, commit.read(map(path, names)).values(), strict=True)}


def _stays(text: bytes) -> list[Stay]:
    return [
        Stay(int(ship), float(position), float(start), float(end), int(cranes), int(first_crane))
        for ship, position, start, end, cranes, first_crane in _STAY.findall(text.decode())
    ]


def _cost(ships: Sequence[Sequence[int]], plan: Sequence[Stay]) -> float:
    total = 0.0
    for stay in plan:
        _, arrival, due, per_section, per_hour_waiting, per_hour_late, wanted_position, *_ = ships[stay.ship - 1]
        total += per_hour_waiting * (stay.start - arrival)
        total += per_hour_late * max(0, stay.end - 1 - due)
        total += per_section * abs(stay.position - wanted_position)
    return total
