"""A user's file as bytes and as text, whatever saved it."""

import codecs
import re
import sys
from pathlib import Path
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.feeds.wording import printable, quoted

MIB = 1024 * 1024
MAX_FILE_BYTES = 64 * MIB

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {b"\x1f\x8b": "a gzip archive", b"PK\x03\x04": "a zip archive or a workbook", b"%PDF": "a PDF document"}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp932", "cp949", "gbk", "big5")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_COMMON_HANGUL = re.compile(rb"(?:[\xa1-\xa3\xb0-\xc8][\xa1-\xfe])+")
_COMMON_FINALS = frozenset((ord(syllable) - ord("가")) % 28 for syllable in "가각간갈감갑강")
_WESTERN = re.compile("[À-ÖØ-öø-ÿŠšŽžŒœ°ºª§µ·–—‘’´“”«»…€£®\xa0]{1,3}")


class Text(NamedTuple):
    text: str
    note: str | None = None
    """Which code page was taken, if the file does not say."""


def name_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else printable(str(path))


def check_one_standard_input(*paths: Path | str | None) -> None:
    if [str(path) for path in paths].count("-") > 1:
        raise InputError("Only one of the files can be standard input (-).")


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The whole file, or standard input for "-". No more than the limit is ever read."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(limit_bytes + 1)
        else:
            with path.open("rb") as file:
                data = file.read(limit_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{name_of(path)}: there is no such file.") from None
    except IsADirectoryError:
        raise InputError(f"{name_of(path)}: expected a file, found a folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name_of(path)}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(data) > limit_bytes:
        raise InputError(f"{name_of(path)}: the file is larger than the limit of {limit_bytes // MIB} MiB.")
    return data


def decode(data: bytes, source: str, encoding: str | None = None, advice: str = "Save the file as UTF-8.") -> Text:
    """The text, with every line end as a line feed. A byte-order mark outranks `encoding`."""
    for magic, kind in _PACKED.items():
        if data.startswith(magic):
            raise InputError(f"{source}: expected text, found {kind}.")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding, note = marked or encoding or _unmarked_utf16(data), None
    if encoding is None:
        encoding, note = _recognised_encoding(data, source, advice)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = _line_at(data, getattr(error, "start", 0))
        advice = "The file is damaged; save it again." if marked else advice
        raise InputError(f"{source}, line {line}: the text is not {encoding}. {advice}") from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(text.replace("\ufeff", "").rstrip("\x1a\x00"), note)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recognised_encoding(data: bytes, source: str, advice: str) -> tuple[str, str | None]:
    """UTF-8, or a code page that the text's shape gives away. Statistics mislead on a few ship names."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        offset = error.start
    else:
        return "utf-8", None
    if b"\x00" in data[:400]:
        raise InputError(f"{source}: expected text, found binary data.")
    runs = list(_BEYOND_ASCII.finditer(data, 0, offset + MIB))
    where = f"{source}, line {_line_at(data, offset)}"
    western = all(_is_western(run) for run in runs)
    if not western and _is_korean(runs):
        encoding = "cp949"
    elif western and not any(_UTF8_LETTER.fullmatch(run[0]) for run in runs):
        encoding = "cp1252"
    elif sum(len(_UTF8_LETTER.sub(b"", run[0])) for run in runs) * 3 <= sum(len(run[0]) for run in runs):
        remedy = f"Retype this line. Is the whole file in a code page? {advice}"
        raise InputError(f"{where}: the file seems to mix UTF-8 with another encoding. {remedy}")
    else:
        raise InputError(f"{where}: the text is not UTF-8{_readings(data, offset)}. {advice}")
    return encoding, f"read as {encoding}, which gives {_word_at(data, offset, encoding)}. Wrong? {advice}"


def _is_western(run: re.Match[bytes]) -> bool:
    """Western text has its accents singly, or a few together inside a word."""
    beside = run.string[max(run.start() - 1, 0) : run.start()], run.string[run.end() : run.end() + 1]
    letters = run[0].decode("cp1252", "replace")
    return bool(_WESTERN.fullmatch(letters)) and (len(letters.strip()) <= 1 or any(map(bytes.isalpha, beside)))


def _is_korean(runs: list[re.Match[bytes]]) -> bool:
    """Chinese read as cp949 is Hangul too, but with final consonants that Korean words seldom have."""
    if not all(_COMMON_HANGUL.fullmatch(run[0]) for run in runs):
        return False
    letters = b"".join(run[0] for run in runs).decode("cp949", "replace")
    finals = [(ord(letter) - ord("가")) % 28 for letter in letters if "가" <= letter <= "힣"]
    return sum(final not in _COMMON_FINALS for final in finals) * 10 < len(finals)


def _readings(data: bytes, offset: int) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data[: offset + MIB].splitlines() if not line.isascii())
    likely = [match.encoding for match in from_bytes(sample, cp_isolation=list(_CODE_PAGES))][:3]
    readings = " or ".join(f"{name} ({_word_at(data, offset, name)})" for name in likely)
    return f", and could be {readings}" if readings else ""


def _word_at(data: bytes, offset: int, encoding: str) -> str:
    before = re.split(rb'[,;\t\r\n"]', data[max(offset - 200, 0) : offset])[-1]
    after = re.split(rb'[,;\t\r\n"]', data[offset : offset + 200])[0]
    return quoted((before + after).decode(encoding, "replace"))


def _line_at(data: bytes, offset: int) -> int:
    return len((data[:offset] + b".").splitlines())


def holds_json(data: bytes) -> bool:
    """Whether the text begins as JSON objects do, in any of the Unicode encodings."""
    return bool(
        re.match(rb'[\xef\xbb\xbf\xfe\xff\s]*((\[\s*)?(\{|\]\s*$)|\[\s*\[\s*")', data[:4096].replace(b"\x00", b""))
    )
