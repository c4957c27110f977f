"""The made-up port's terminal file and tides."""

import math
from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path

TERMINAL_ID = "made-up-port"
START = datetime.fromisoformat("2026-03-02T06:00:00-03:00")
WEEK = timedelta(days=7)
DAYS_OF_TRAFFIC = 700

_HIGH_TO_LOW_WATER = timedelta(hours=6, minutes=13)
_SPRING_TO_SPRING = timedelta(days=14.77)
_MEAN_HEIGHT_M = 0.65


def write_terminal(folder: Path) -> Path:
    """Put the terminal file and its tide table in the folder, and return the former."""
    turns = (timedelta(days=DAYS_OF_TRAFFIC) + 4 * WEEK) // _HIGH_TO_LOW_WATER
    (folder / "tides.csv").write_text("time,height_m\n" + "".join(map(_tide_row, range(-4, turns))), encoding="utf-8")
    path = folder / "terminal.toml"
    path.write_bytes(files(__package__).joinpath("terminal.toml").read_bytes())
    return path


def _tide_row(turn: int) -> str:
    since = turn * _HIGH_TO_LOW_WATER
    amplitude_m = 0.5 + 0.12 * math.cos(math.tau * (since / _SPRING_TO_SPRING))
    return f"{(START + since).isoformat()},{_MEAN_HEIGHT_M + (amplitude_m if turn % 2 else -amplitude_m):.2f}\n"
