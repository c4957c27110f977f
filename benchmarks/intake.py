"""How fast input goes in, and how long a command takes to start. Each figure is a whole process's wall time."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.ais_traffic import TERMINAL, write_traffic
from benchmarks.report import Table

RECORDINGS = ("stream_example.txt", "Ais1000Lines.nm4", "nmea_data_sample.txt")
AIS_REPEATS = 50
STARTS = 5
TRAFFIC_SHIPS = (500, 100_000)
TRAFFIC_SENTENCES = 300_000
# A child's ru_maxrss starts from its parent's, so the command reads its own peak from the kernel.
_WITH_PEAK_MEMORY = (
    "import atexit, runpy, sys; atexit.register(lambda: print(open('/proc/self/status').read(), file=sys.stderr)); "
    "runpy.run_module('planner', run_name='__main__')"
)


def run(data: Path) -> Iterator[Table]:
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        # All commands share one new cache, so the first compiles and the others find its work.
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(scratch / "cache")}

        def seconds(*arguments: str | Path) -> float:
            return _seconds(arguments, environment)

        compiling = seconds("compile")
        example = data / "worked-example" / "terminal.toml", data / "worked-example" / "calls.csv"
        planning = median(seconds("plan", *example, "--generations", "1") for _ in range(STARTS))
        helping = median(seconds("--help") for _ in range(STARTS))
        traffic = [_following(scratch, ships, environment) for ships in TRAFFIC_SHIPS]
        if (data / "ais").is_dir():  # `make data` does not download the recordings.
            recording, sentences = _long_recording(data, scratch)
            taken = seconds("convert", "ais", recording, "--terminal", example[0], "--destination", "Rotterdam")
            traffic.insert(
                0, [f"`convert ais`, {sentences:,} recorded sentences", f"{sentences / taken:,.0f} a second"]
            )
        year = data / "busan" / "terminal.toml", data / "busan" / "calls.csv"
        replaying, with_closed_loop = seconds("replay", *year, "--seeds", "0"), seconds("replay", *year)
    rows = [
        *traffic,
        ["`replay --seeds 0` of Busan's year", f"{replaying:.1f} s"],
        ["`replay` of it, with five runs of the closed loop", f"{with_closed_loop:.0f} s"],
        ["First `compile` of all kernels", f"{compiling:.1f} s"],
        ["`plan` of two calls, start to end", f"{planning:.2f} s"],
        ["`--help`", f"{helping:.2f} s"],
    ]
    yield Table("intake", ["What", "Measured"], rows)


def _long_recording(data: Path, folder: Path) -> tuple[Path, int]:
    """The real recordings over and over, so that start-up is a small share. Time lines do not count as sentences."""
    text = b"".join((data / "ais" / name).read_bytes() + b"\n" for name in RECORDINGS) * AIS_REPEATS
    path = folder / "recording.nmea"
    path.write_bytes(text)
    return path, len(re.findall(rb"!..VD[MO],", text))


def _following(folder: Path, ships: int, environment: dict[str, str]) -> list[str]:
    """Made-up traffic at a port with coordinates. More ships than a feed remembers must take no more memory."""
    terminal, recording = folder / "located.toml", folder / "traffic.nmea"
    terminal.write_text(TERMINAL)
    sentences = write_traffic(recording, ships, TRAFFIC_SENTENCES)
    command = [sys.executable, "-c", _WITH_PEAK_MEMORY, "convert", "ais", str(recording), "--terminal", str(terminal)]
    began = time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    rate = sentences / (time.perf_counter() - began)
    [peak_kb] = re.findall(r"VmHWM:\s*(\d+)", done.stderr)
    what = f"`convert ais` following positions, {sentences:,} sentences of {ships:,} ships"
    return [what, f"{rate:,.0f} a second, in {int(peak_kb) / 1024:.0f} MB"]


def _seconds(arguments: tuple[str | Path, ...], environment: dict[str, str]) -> float:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "planner", *arguments], env=environment, capture_output=True, text=True
    )
    if done.returncode != 0:
        raise RuntimeError(f"berth-planner {arguments[0]} ended with status {done.returncode}:\n{done.stderr}")
    return time.perf_counter() - began
