"""Whether the destination that a crew typed means this port."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from planner.domain.errors import InputError
from planner.feeds.ais.voyage import text_of
from planner.feeds.wording import quoted

_WORD = re.compile(r"[A-Z0-9]+")
_NEXT_LEG = re.compile(r">|\bTO\b")
_SHUTTLE = re.compile(r"<[-= ]*>|><")
_MAY_PRECEDE = re.compile(r"(^|[-/=]|\b[A-Z]{2} ?[A-Z2-9]{3} )\W*((\w\w?|PORTO?|PUERTO)\W+)*$")
_LOCODE = re.compile(r"\W*([A-Z]{2}) ?[A-Z2-9]{3}\W*")
_PARTS_OF_A_PORT = ("ANCH", "BERTH", "ORDER", "PILOT", "PORT", "ROAD", "TERM")
_UNACCENTED = str.maketrans({"Ø": "O", "Æ": "AE", "Œ": "OE", "Ł": "L", "Đ": "D", "Þ": "TH", "_": " "})


class Destinations:
    """The names and UN/LOCODEs of one port. Case, accents, spaces and punctuation do not matter."""

    def __init__(self, names: Iterable[str]) -> None:
        self._patterns = [_pattern(name) for name in names]

    def match(self, destination: str) -> bool:
        text = _plain(text_of(destination))
        if _SHUTTLE.search(text):  # It does not say which end the ETA is for.
            return False
        leg = _NEXT_LEG.split(text)[-1]
        return any(
            _MAY_PRECEDE.search(leg[: found.start()]) and not _goes_on(leg[found.end() :])
            for pattern in self._patterns
            for found in pattern.finditer(leg)
        )


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.upper().translate(_UNACCENTED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _pattern(name: str) -> re.Pattern[str]:
    letters = "".join(_WORD.findall(_plain(name)))
    if not letters:
        raise InputError(f"The destination {quoted(name)} has no Latin letter or digit, and AIS sends no others.")
    return re.compile(r"\b" + r"\W*".join(letters) + r"\b")


def _goes_on(rest: str) -> bool:
    """Whether what follows the port's name is another port, and not its country or a part of it."""
    words = _WORD.findall(rest)
    if not words or words[0].startswith(_PARTS_OF_A_PORT) or _names_a_country(words[0]):
        return False
    if (locode := _LOCODE.fullmatch(rest)) and locode[1] in _countries():
        return True
    return len(words[0]) > 3 and rest.lstrip().startswith(("-", "/", "="))


def _names_a_country(word: str) -> bool:
    # By its beginning, because 20 characters cut names short, and with S for Z, as in BRASIL.
    start = word.replace("Z", "S")
    return len(word) > 3 and any(name.replace("Z", "S").startswith(start) for name in _countries().values())


@cache
def _countries() -> dict[str, str]:
    """Names by ISO 3166 code, from the table that comes with the time zones."""
    lines = files("tzdata.zoneinfo").joinpath("iso3166.tab").read_text(encoding="utf-8").splitlines()
    return dict(_plain(line).split("\t") for line in lines if line and not line.startswith("#"))
