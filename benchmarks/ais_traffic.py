"""Made-up AIS traffic around a port with ten berths, as a receiver with tag blocks records it."""

import math
import random
from functools import reduce
from operator import xor
from pathlib import Path

from pyais.encode import encode_dict

_LATITUDE, _LONGITUDE = -26.9, -48.66
_BERTHS, _BERTH_DEGREES = 10, 0.004
_BEGINS = 1_772_409_600
"""2 March 2026."""
_ROUND_SECONDS = 180

TERMINAL = f'id = "port"\nunlocode = "BRITJ"\n[ais]\nposition = [{_LATITUDE}, {_LONGITUDE}]\n' + "".join(
    f'[[berths]]\nid = "{berth}"\nends = [[{_LATITUDE}, {_LONGITUDE + berth * _BERTH_DEGREES:.4f}], '
    f"[{_LATITUDE}, {_LONGITUDE + (berth + 1) * _BERTH_DEGREES:.4f}]]\n"
    for berth in range(_BERTHS)
)


def write_traffic(path: Path, ships: int, sentences: int) -> int:
    """Every ship reports its position in each round, and its voyage in every tenth. Returns the count of sentences.

    A ship lies at each berth. Of the rest, half lie at anchor and half sail in, and one in four is bound here.
    """
    chance, written, turn = random.Random(0), 0, 0
    with path.open("w") as file:
        while written < sentences:
            round_number, ship = divmod(turn, ships)
            at = _BEGINS + round_number * _ROUND_SECONDS + ship * _ROUND_SECONDS // ships
            messages = [_position(ship, at - _BEGINS, chance)]
            if (round_number + ship) % 10 == 0:
                messages.append(_voyage(ship))
            for message in messages:
                fields: dict[str, str | float | bytes] = {**message, "mmsi": 200_000_000 + ship}
                for sentence in encode_dict(fields):
                    file.write(f"\\c:{at}*{reduce(xor, f'c:{at}'.encode()):02X}\\{sentence}\n")
                    written += 1
            turn += 1
    return written


def _position(ship: int, seconds: int, chance: random.Random) -> dict[str, float | str]:
    if ship < _BERTHS:
        knots, north, east = 0, -0.0002, (ship + 0.5) * _BERTH_DEGREES
    else:
        knots = 12 * (ship % 2)
        degrees = 0.02 + ship % 97 / 600 + (knots and abs(15 - knots * seconds / 3600 / 60))
        north, east = degrees * math.cos(ship), degrees * math.sin(ship)
    latitude, longitude = _LATITUDE + north + chance.gauss(0, 5e-5), _LONGITUDE + east + chance.gauss(0, 5e-5)
    return {"type": 1, "lat": latitude, "lon": longitude, "speed": knots, "course": 360, "heading": 90}


def _voyage(ship: int) -> dict[str, float | str]:
    destination = "BRSSZ>BRITJ" if ship < _BERTHS or ship % 8 < 2 else "BRPNG"
    particulars: dict[str, float | str] = {"shipname": f"SHIP {ship}", "ship_type": 70, "to_bow": 150, "to_stern": 50}
    return particulars | {"type": 5, "destination": destination, "month": 3, "day": 3, "hour": 6, "minute": 0}
