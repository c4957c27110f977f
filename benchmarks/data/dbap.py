"""The dynamic berth allocation instances of Kramer, Lalla-Ruiz, Iori and Voss, with reference values."""

from collections.abc import Sequence

from benchmarks.data.dbap_bounds import first_come_first_served, lower_bound, parse_instance
from benchmarks.data.files import Files, csv_file
from benchmarks.data.repository import Commit

INSTANCES = [f"f{size}-{number:02}" for size in ("200x15", "250x20") for number in (1, 3, 4, 6, 7, 9, 10)]


def convert(commit: Commit, instances: Sequence[str] = INSTANCES) -> Files:
    files = commit.read(f"{name}.txt" for name in instances)
    rows = []
    for name in instances:
        instance = parse_instance(files[f"{name}.txt"])
        queue_hours = first_come_first_served(instance)
        rows.append((name, lower_bound(instance, queue_hours), queue_hours))
    return files | {"bounds.csv": csv_file("instance,lower_bound,first_come_first_served", rows)}
