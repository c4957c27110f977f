"""One log on standard error, for the service and its libraries: JSON lines, or text on a terminal."""

import io
import logging
import os
import sys
from contextlib import suppress
from typing import TextIO, cast

import structlog
from structlog.typing import Processor

_STANDARD_ERROR = 2


class _LossyStandardError(io.TextIOBase):
    """Drops what cannot be written, so that a log on a full disk, or one whose reader has gone, stops no planning."""

    _is_mid_line = False

    def write(self, text: str) -> int:
        rest = b"\n" * self._is_mid_line + text.encode(errors="backslashreplace")
        with suppress(OSError):
            while rest:
                rest = rest[os.write(_STANDARD_ERROR, rest) :]
                self._is_mid_line = bool(rest)
        return len(text)


def configure_logs(level: str) -> None:
    stream = cast(TextIO, _LossyStandardError())
    # Neither traceback format shows local variables, where a password could be.
    rendering: list[Processor] = (
        [structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)]
        if sys.stderr.isatty()
        else [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    )
    stamps: list[Processor] = [structlog.processors.add_log_level, structlog.processors.TimeStamper("iso", utc=True)]
    structlog.configure(
        processors=[*stamps, *rendering],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(stream),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler(stream)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*stamps, structlog.stdlib.add_logger_name],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *rendering],
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.ERROR if level == "error" else logging.WARNING, force=True)
    logging.captureWarnings(True)
    # The client logs each of its retries, ten a second while a broker is away. We log what they come to.
    logging.getLogger("aiokafka").setLevel(logging.INFO if level == "debug" else logging.CRITICAL)
