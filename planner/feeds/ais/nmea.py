"""Voyage reports from NMEA sentences."""

import re
from collections import deque
from collections.abc import Callable
from datetime import datetime
from typing import cast

from pyais.exceptions import AISBaseException
from pyais.messages import AISSentence, MessageType5

from planner.feeds.ais.fragments import Fragments
from planner.feeds.ais.reception import TIME_LINE, time_around
from planner.feeds.ais.voyage import OTHER_TYPE, Voyage
from planner.feeds.streams.tally import Skip, Tally

NOT_AIS = "not AIS"
DAMAGED = "damaged, or a wrong checksum"

_SENTENCE = re.compile(r"![\w-]{2}VD[MO],[ -)+-~]{0,200}\*[0-9A-Fa-f]{2}", re.ASCII)
_BEGUN_SENTENCE = re.compile(r"![\w-]{2}VD[MO],")
# Nine in ten sentences are whole messages of another type, which the payload's first character gives.
_PLAINLY_OTHER = re.compile(r".{6},1,1,\d*,\w?,[^5]")
_GROUP = re.compile(r"[\\,]g:\d+-\d+-(\d+)")
# The standard says 424 bits. Some transponders leave out the last four, and some receivers count the padding.
_VOYAGE_BITS = range(420, 433)


class NmeaReader:
    """Reads line after line. A line that states no time of reception gets the clock's.

    In a recording it gets the last time that was stated, if there was one.
    """

    def __init__(self, tally: Tally, clock: Callable[[], datetime], *, recorded: bool) -> None:
        self._clock = clock
        self._recorded = recorded
        self._fragments = Fragments(tally)
        self._stated_at: datetime | None = None
        # What stood around the last sentences. Few lines need their time, so it is worked out only when one does.
        self._surroundings: deque[tuple[str, str]] = deque(maxlen=4)
        self._sentences = 0

    def read(self, line: str) -> Voyage | None:
        """None for a line that is only part of a message. Raises Skip."""
        if (found := _SENTENCE.search(line)) is None:
            if not line.lstrip().startswith(TIME_LINE):
                raise Skip(DAMAGED if _BEGUN_SENTENCE.search(line) else NOT_AIS)
            self._surroundings.append((line, ""))
            return None
        before, text, after = line[: found.start()], found[0], line[found.end() :]
        self._sentences += 1
        if before or after:
            self._surroundings.append((before, after))
        if _PLAINLY_OTHER.match(text):
            self._end_message()
            raise Skip(OTHER_TYPE)
        sentence, received_at = _parsed(text), self._received_at()
        if sentence.frag_num == sentence.frag_cnt:
            self._end_message()
        if sentence.frag_cnt == 1:
            return _voyage(sentence, received_at)
        group = _GROUP.search(before)
        whole = self._fragments.join(sentence, group[1] if group else None, received_at, self._sentences)
        if whole is None:
            return None
        return _voyage(AISSentence.assemble_from_iterable(whole.sentences), whole.received_at)

    def break_off(self) -> None:
        self._fragments.give_up_all()
        self._end_message()

    def _received_at(self) -> datetime:
        times = (time_around(before, after) for before, after in reversed(self._surroundings))
        self._stated_at = next(filter(None, times), self._stated_at)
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


def _voyage(sentence: AISSentence, received_at: datetime) -> Voyage:
    if sentence.ais_id != 5:
        raise Skip(OTHER_TYPE)
    if len(sentence.bv) not in _VOYAGE_BITS:
        raise Skip(DAMAGED)
    try:
        report = cast(MessageType5, sentence.decode())
    except (AISBaseException, ValueError):
        raise Skip(DAMAGED) from None
    return Voyage(
        received_at=received_at,
        mmsi=report.mmsi,
        imo=report.imo,
        name=report.shipname,
        length_m=report.to_bow + report.to_stern,
        draught_m=report.draught,
        destination=report.destination,
        month=report.month,
        day=report.day,
        hour=report.hour,
        minute=report.minute,
    )
