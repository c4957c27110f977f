"""python -m benchmarks [NAME...]: measure, print, and rewrite the tables in docs/benchmarks.md."""

import argparse
from importlib import import_module
from pathlib import Path

from benchmarks.data.location import data_folder
from benchmarks.report import publish

BENCHMARKS = (
    "berths",
    "scaling",
    "operators",
    "parts",
    "quay",
    "cranes",
    "warm_start",
    "steadiness",
    "closed_loop",
    "service",
    "service_load",
    "what_if_crowd",
    "data_folder",
    "kafka",
    "intake",
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; all by default")
parser.add_argument("--data", type=Path, default=data_folder())
parser.add_argument("--print-only", action="store_true", help="leave the page as it is")
options = parser.parse_args()
if not options.data.is_dir():
    parser.error(f"{options.data} is missing; `make data` downloads it")
if unknown := set(options.names) - set(BENCHMARKS):
    parser.error(f"there is no benchmark named {', '.join(sorted(unknown))}")
for name in options.names or BENCHMARKS:
    for table in import_module(f"benchmarks.{name}").run(options.data):
        print(f"\n{table.name}\n{table.markdown()}", flush=True)
        if not options.print_only:
            publish(table)
