"""Cutting a stream of bytes into messages: lines, and JSON documents that may run over several."""

import codecs
import re

from planner.feeds.streams.sources import BREAK

_LINE_END = re.compile(r"\r\n?|\n")
# Inside a JSON string, a quote would be escaped or be followed by punctuation.
_JOINED_OBJECTS = re.compile(r'\}\{(?="[A-Za-z])')
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?')
_BRACKET = re.compile(r"[][{}]")
_OPENS_JSON = re.compile(r"\s*(\{|\[\s*(\{|$))")


class Splitter:
    """Takes chunks and gives whole messages. A message past the limit is cut short, and so reads as damaged."""

    def __init__(self, max_characters: int) -> None:
        self._max_characters = max_characters
        self._lines = _Lines(max_characters)
        self._document: list[str] = []
        self._characters = 0
        self._open_brackets: list[str] = []

    def take(self, chunk: bytes) -> list[str]:
        messages: list[str] = []
        for line in self._lines.take(chunk):
            if self._document and self._begins_anew(line):
                messages.append(self._release())
            if self._document or _OPENS_JSON.match(line):
                self._gather(line)
                if not self._open_brackets or self._characters > self._max_characters:
                    messages.append(self._release())
            else:
                messages.append(line)
        if chunk == BREAK:
            self._lines = _Lines(self._max_characters)
            messages += [self._release()] if self._document else []
        return messages

    def _begins_anew(self, line: str) -> bool:
        """Whether the line cannot continue the open document, which must then have been cut off."""
        if line.startswith("{"):
            return self._open_brackets[-1] != "[" or not self._document[-1].rstrip().endswith(("[", ","))
        return line.startswith(("!", "$", "\\"))

    def _gather(self, line: str) -> None:
        self._document.append(line)
        self._characters += len(line)
        for bracket in _BRACKET.findall(_STRING.sub("", line)):
            if bracket in "[{":
                self._open_brackets.append(bracket)
            else:
                del self._open_brackets[-1:]

    def _release(self) -> str:
        text = "\n".join(self._document).strip()
        self._document, self._characters, self._open_brackets = [], 0, []
        return text


class _Lines:
    """The lines of one connection that are not blank, in UTF-8 or UTF-16, with any line ends."""

    def __init__(self, max_characters: int) -> None:
        self._max_characters = max_characters
        self._decoder: codecs.IncrementalDecoder | None = None
        self._unfinished = ""

    def take(self, chunk: bytes) -> list[str]:
        self._decoder = self._decoder or codecs.getincrementaldecoder(_encoding_of(chunk))("replace")
        text = self._decoder.decode(chunk).replace("\ufeff", "").replace("\x00", "").replace("\x1a", "")
        # WebSocket clients print frames with nothing between them, and the joint may straddle two chunks.
        head, text = self._unfinished[:-3], self._unfinished[-3:] + ("\n" if chunk == BREAK else text)
        lines = _LINE_END.split(_JOINED_OBJECTS.sub("}\n{", text))
        lines[0] = (head + lines[0])[: self._max_characters]
        self._unfinished = lines.pop()
        return [line for line in lines if line.strip()]


def _encoding_of(start: bytes) -> str:
    if start.startswith(codecs.BOM_UTF16_LE):
        return "utf-16-le"
    # Without a mark, UTF-16 still reads well: these formats are ASCII, and zero bytes are dropped.
    return "utf-16-be" if start.startswith(codecs.BOM_UTF16_BE) else "utf-8"
