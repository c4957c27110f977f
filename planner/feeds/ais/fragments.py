"""Joining the sentences of one message."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from pyais.messages import AISSentence

from planner.feeds.streams.tally import Tally

# A station has only ten sequence ids, so a fragment that waited long would meet another ship's.
EXPIRES_AFTER = timedelta(seconds=60)
EXPIRES_AFTER_SENTENCES = 500

INCOMPLETE = "a fragment is missing"


class Origin(NamedTuple):
    """What a tag block says of where a sentence comes from. Stations may use one sequence id at once."""

    station: str | None
    group: str | None

    def contradicts(self, other: "Origin") -> bool:
        return any(mine and theirs and mine != theirs for mine, theirs in zip(self, other, strict=True))


@dataclass(eq=False)
class Partial:
    sentences: list[AISSentence]
    origin: Origin
    received_at: datetime
    sentence_number: int

    def awaits(self, sentence: AISSentence, received_at: datetime) -> bool:
        return sentence.frag_num == len(self.sentences) + 1 and received_at - self.received_at <= EXPIRES_AFTER

    def shares_sequence(self, sentence: AISSentence, origin: Origin) -> bool:
        first = self.sentences[0]
        return (
            first.seq_id == sentence.seq_id
            and (first.channel, first.talker_id, first.frag_cnt)
            == (sentence.channel, sentence.talker_id, sentence.frag_cnt)
            and not origin.contradicts(self.origin)
        )


class Fragments:
    """The messages that still lack a fragment, oldest first."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._waiting: list[Partial] = []

    def join(self, sentence: AISSentence, origin: Origin, received_at: datetime, number: int) -> Partial | None:
        """The message that this sentence completes, if any. `number` counts the feed's sentences."""
        while self._waiting and number - self._waiting[0].sentence_number > EXPIRES_AFTER_SENTENCES:
            self._give_up(self._waiting[0])
        partial = next((each for each in self._waiting if each.shares_sequence(sentence, origin)), None)
        if sentence.frag_num == 1:
            if partial is not None:
                self._give_up(partial)
            self._waiting.append(Partial([sentence], origin, received_at, number))
            return None
        if partial is None or not partial.awaits(sentence, received_at):
            self._tally.skip(INCOMPLETE)
            return None
        partial.sentences.append(sentence)
        if len(partial.sentences) < sentence.frag_cnt:
            return None
        self._waiting.remove(partial)
        return partial

    def give_up_all(self) -> None:
        while self._waiting:
            self._give_up(self._waiting[0])

    def _give_up(self, partial: Partial) -> None:
        self._waiting.remove(partial)
        self._tally.skip(INCOMPLETE)
