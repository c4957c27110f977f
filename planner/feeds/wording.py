"""Text from outside, made fit to stand in a message."""

import unicodedata
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher, get_close_matches

_QUOTED_CHARACTERS = 60
_UNPRINTABLE = frozenset({"Cc", "Cs", "Zl", "Zp"})
_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


def printable(text: str) -> str:
    """Replace what a terminal would obey, or XML refuse, instead of showing it."""
    if text.isprintable():
        return text
    return "".join(
        "\ufffd" if unicodedata.category(letter) in _UNPRINTABLE or letter in _DIRECTION_OVERRIDES else letter
        for letter in text
    )


def quoted(value: object) -> str:
    text = str(value)
    return f'"{printable(text[:_QUOTED_CHARACTERS])}{"..." if len(text) > _QUOTED_CHARACTERS else ""}"'


def listed(values: Iterable[object], most: int = 40) -> str:
    names = [quoted(value) for value in values]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """The choice that `word` is most likely a slip for. A slip is seldom in the first letter."""
    by_lower_case = {choice.casefold(): choice for choice in choices}
    typed = word.casefold()
    matches = get_close_matches(typed, by_lower_case, n=3, cutoff=likeness)

    def score(choice: str) -> float:
        return SequenceMatcher(None, choice, typed).ratio() + 0.1 * (choice[:1] == typed[:1])

    return by_lower_case[max(matches, key=score)] if matches else None


def rows_named(numbers: Sequence[int], most: int = 12) -> str:
    """Rising row numbers, as in `rows 3, 7-9 and 4 more`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    shown = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs[:most])
    more = sum(map(len, runs[most:]))
    return f"row{'s' * (len(numbers) > 1)} {shown}{f' and {more:,} more' if more else ''}"
