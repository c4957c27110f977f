"""Voyage reports and positions from NMEA sentences."""

import re
from binascii import a2b_base64
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache, reduce
from operator import xor
from typing import cast

from pyais.exceptions import AISBaseException
from pyais.messages import AISSentence, MessageType5

from planner.feeds.ais.fragments import Fragments, Origin
from planner.feeds.ais.position import NO_NEWS, PositionReport
from planner.feeds.ais.reception import TIME_LINE, time_around
from planner.feeds.ais.voyage import OTHER_TYPE, Voyage
from planner.feeds.streams.tally import Skip, Tally

NOT_AIS = "not AIS"
DAMAGED = "damaged, or a wrong checksum"

_SENTENCE = re.compile(r"![\w-]{2}VD[MO],[ -)+-~]{0,200}\*[0-9A-Fa-f]{2}", re.ASCII)
_BEGUN_SENTENCE = re.compile(r"![\w-]{2}VD[MO],")
# Nine in ten sentences are whole messages of another type, which the payload's first character gives.
_NO_VOYAGE = re.compile(r".{6},1,1,\d*,\w?,(?:([123][0-W`-w]{23})[0-W`-w]{4}|[^5])")
_TAG_BLOCKS_ALONE = re.compile(r"\s*(\\\w+:[^\\]*\\)+\s*")
_STATION = re.compile(r"[\\,]s:([^,*\\]+)")
# As NMEA 4.10 writes a group, and as IEC 62320-1 does.
_GROUP = re.compile(r"[\\,](?:g:\d+-\d+-|\d+G\d+:)(\w+)")
# The standard says 424 bits. Some transponders leave out the last four, and some pad to the end of the slot.
_VOYAGE_BITS = range(420, 451)
_ARMOUR_AS_BASE64 = bytes.maketrans(
    bytes([*range(48, 88), *range(96, 120)]), b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
)
_REMEMBERED_REPORTS = 4_096


class NmeaReader:
    """Reads line after line. A line that states no time of reception gets the clock's.

    In a recording it gets the last time that was stated, if there was one.
    """

    def __init__(
        self, tally: Tally, clock: Callable[[], datetime], wants_positions_of: Callable[[int], bool], *, recorded: bool
    ) -> None:
        self._clock = clock
        self._wants_positions_of = wants_positions_of
        self._recorded = recorded
        self._fragments = Fragments(tally)
        self._stated_at: datetime | None = None
        # What stood around the last sentences. Few lines need their time, so it is worked out only when one does.
        self._surroundings: deque[tuple[str, str]] = deque(maxlen=4)
        self._sentences = 0

    def read(self, line: str) -> Voyage | PositionReport | None:
        """None for a line that is only part of a message. Raises Skip."""
        if (found := _SENTENCE.search(line)) is None:
            if not (line.lstrip().startswith(TIME_LINE) or _TAG_BLOCKS_ALONE.fullmatch(line)):
                raise Skip(DAMAGED if _BEGUN_SENTENCE.search(line) else NOT_AIS)
            self._surroundings.append((line, ""))
            return None
        before, text, after = line[: found.start()], found[0], line[found.end() :]
        self._sentences += 1
        if before or after:
            self._surroundings.append((before, after))
        if other := _NO_VOYAGE.match(text):
            try:
                return self._position(text, other[1])
            finally:
                self._end_message()
        sentence, received_at = _parsed(text), self._received_at()
        if sentence.frag_num == sentence.frag_cnt:
            self._end_message()
        if sentence.frag_cnt == 1:
            return _voyage([sentence], received_at)
        station, group = _STATION.search(before), _GROUP.search(before)
        origin = Origin(station[1] if station else None, group[1] if group else None)
        whole = self._fragments.join(sentence, origin, received_at, self._sentences)
        if whole is None:
            return None
        return _voyage(whole.sentences, whole.received_at)

    def break_off(self) -> None:
        self._fragments.give_up_all()
        self._end_message()

    def _position(self, text: str, payload: str | None) -> PositionReport:
        """Positions are most of the traffic, so their few fields are cut from the first 144 bits by hand."""
        if payload is None:
            raise Skip(OTHER_TYPE)
        bits = int.from_bytes(a2b_base64(payload.encode().translate(_ARMOUR_AS_BASE64)))
        if not self._wants_positions_of(mmsi := bits >> 106 & 0x3FFFFFFF):
            raise Skip(NO_NEWS)
        if reduce(xor, text[1:-3].encode()) != int(text[-2:], 16):
            raise Skip(DAMAGED)
        # Both are in two's complement, in ten-thousandths of a minute.
        longitude = ((bits >> 55 & 0xFFFFFFF) ^ 0x8000000) - 0x8000000
        latitude = ((bits >> 28 & 0x7FFFFFF) ^ 0x4000000) - 0x4000000
        knots, course = (bits >> 84 & 0x3FF) / 10, (bits >> 16 & 0xFFF) / 10
        heading, status = bits >> 7 & 0x1FF, bits >> 102 & 0xF
        return PositionReport(
            self._received_at(), mmsi, latitude / 600_000, longitude / 600_000, knots, course, heading, status
        )

    def _received_at(self) -> datetime:
        while self._surroundings:
            if stated_at := time_around(*self._surroundings.pop()):
                self._stated_at = stated_at
                self._surroundings.clear()
        return self._stated_at or self._clock()

    def _end_message(self) -> None:
        if not self._recorded:
            self._stated_at = None
            self._surroundings.clear()


def _parsed(text: str) -> AISSentence:
    try:
        sentence = AISSentence(text.encode())
    except (AISBaseException, ValueError):
        raise Skip(DAMAGED) from None
    if not sentence.is_valid:
        raise Skip(DAMAGED)
    return sentence


def _voyage(sentences: list[AISSentence], received_at: datetime) -> Voyage:
    if sentences[0].ais_id != 5:
        raise Skip(OTHER_TYPE)
    payload = b"".join([sentence.payload for sentence in sentences])
    return _decoded(payload, sentences[-1].fill_bits)._replace(received_at=received_at)


@lru_cache(maxsize=_REMEMBERED_REPORTS)
def _decoded(payload: bytes, fill_bits: int) -> Voyage:
    """The report without its time. Decoding is dear, and ships repeat theirs to the bit."""
    try:
        sentence = AISSentence(b"!AIVDM,1,1,,A,%s,%d*00" % (payload, fill_bits))
    except (AISBaseException, ValueError):
        raise Skip(DAMAGED) from None
    if len(sentence.bv) not in _VOYAGE_BITS:
        raise Skip(DAMAGED)
    try:
        report = cast(MessageType5, sentence.decode())
    except (AISBaseException, ValueError):
        raise Skip(DAMAGED) from None
    return Voyage(
        received_at=datetime.min.replace(tzinfo=UTC),
        mmsi=report.mmsi,
        imo=report.imo,
        name=report.shipname,
        ship_type=int(sentence.bv.get(232, 8)),
        length_m=report.to_bow + report.to_stern,
        to_bow_m=report.to_bow,
        beam_m=report.to_port + report.to_starboard,
        draught_m=report.draught,
        destination=report.destination,
        month=report.month,
        day=report.day,
        hour=report.hour,
        minute=report.minute,
    )
