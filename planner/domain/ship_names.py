"""Which names stand for one particular ship."""

import re
import unicodedata
from functools import lru_cache

LENGTH_TOLERANCE = 0.1
"""By this share of the greater, two stated lengths of one ship may differ: lists round, and not all give the LOA."""

_WORD = re.compile(r"\d+|[^\W\d_]+")
_PREFIX = re.compile(r"^m ?v ")
_NOT_YET_NAMED = re.compile(
    r"\b(?:t ?b ?[nacd]|to be (?:nominated|named|advised|announced|confirmed|determined|decided)|unknown|unnamed|"
    r"dummy|placeholder|(?:a|por) (?:confirmar|definir|nomear|nominar|designar)|a (?:confirmer|designer)|"
    r"da (?:nominare|definire)|unbekannt|onbekend|미정|待定|未定)\b"
)
_COMMON_WORDS = frozenset([
    "vessel", "ship", "barge", "barges", "feeder", "feeders", "lighter", "tug", "coaster", "tanker", "bulker", "ferry",
    "container", "containership", "cruise", "bunker", "inland", "river", "mother", "mainliner", "adhoc", "ad", "hoc",
    "extra", "loader", "spot", "new", "newbuilding", "reserved", "name", "no", "none", "null", "nil", "mv",
    "navio", "buque", "nave", "navire", "schiff", "schip", "barcaca", "balsa", "barcaza", "gabarra", "chiatta",
    "peniche", "binnenschiff", "leichter", "binnenschip", "lichter", "duwbak", "바지", "부선", "驳船",
])  # fmt: skip
_NO_NAMES = frozenset(["na", "nn", "nd", "x", "xx", "xxx", "0"])


@lru_cache(maxsize=16_384)
def proper_name(name: str | None) -> str | None:
    """The name without case, accents, spacing, punctuation or a leading MV. None for a placeholder.

    `MSC TBN 2` and `Feeder` are placeholders. `BARGE 12` and `BALTIC FEEDER` are names.
    """
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name or "")).casefold()
    spaced = "".join(" " if unicodedata.category(letter)[0] in "PSZC" else letter for letter in letters)
    spaced = _PREFIX.sub("", " ".join(unicodedata.normalize("NFC", spaced).split()))
    words, joined = _WORD.findall(spaced), spaced.replace(" ", "")
    if _COMMON_WORDS.issuperset(words) or joined in _NO_NAMES or _NOT_YET_NAMED.search(" ".join(words)):
        return None
    return joined
