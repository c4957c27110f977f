"""Bytes as they come from a file, standard input, a TCP server or a UDP port."""

import gzip
import re
import socket
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from planner.domain.errors import InputError
from planner.feeds.streams.back_off import LONGEST_SECONDS, BackOff
from planner.feeds.streams.silence import SILENCE_SECONDS, duration, warning_of_silence
from planner.feeds.text_file import name_of
from planner.feeds.wording import quoted

Say = Callable[[str], None]
"""Tells the person who runs the feed."""

BREAK = b""
"""Stands where a connection ended: what follows does not continue what came before."""

CONNECT_SECONDS = 10.0
_CHUNK_BYTES = 65_536
_UDP_BUFFER_BYTES = 4 * 1024 * 1024
_WHOLE_MESSAGE_END = re.compile(rb"(\*[0-9A-Fa-f]{2}(,[^,\r\n]*)*|\})\Z")


def is_file(source: str) -> bool:
    return source != "-" and "://" not in source


def chunks_from(source: str, say: Say, silence_seconds: float = SILENCE_SECONDS) -> Iterator[bytes]:
    """A network source never ends."""
    if source == "-" or is_file(source):
        return warning_of_silence(_file(Path(source)), name_of(Path(source)), say, silence_seconds)
    scheme, host, port = _address(source)
    chunks = _tcp(host, port, say, silence_seconds) if scheme == "tcp" else _udp(host, port, say)
    return warning_of_silence(chunks, f"{scheme}://{host}:{port}", say, silence_seconds)


def _address(source: str) -> tuple[str, str, int]:
    try:
        parts = urlsplit(source)
        if parts.scheme in ("tcp", "udp") and parts.hostname and parts.port is not None:
            return parts.scheme, parts.hostname.encode("idna").decode(), parts.port
    except ValueError:
        pass
    raise InputError(f"{quoted(source)}: expected a file, - for standard input, tcp://HOST:PORT or udp://HOST:PORT.")


def _file(path: Path) -> Iterator[bytes]:
    try:
        with open(0, "rb", closefd=False) if str(path) == "-" else path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            yield from iter(lambda: stream.read1(_CHUNK_BYTES), b"")
    except FileNotFoundError:
        raise InputError(f"{name_of(path)}: there is no such file.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name_of(path)}: cannot be read: {reason_of(error)}.") from None


def _tcp(host: str, port: int, say: Say, silence_seconds: float) -> Iterator[bytes]:
    back_off = BackOff()
    while True:
        opened = None
        try:
            with socket.create_connection((host, port), CONNECT_SECONDS) as connection:
                say(f"Connected to {host}:{port}.")
                # A peer that vanished without closing looks like silence.
                connection.settimeout(silence_seconds)
                opened = time.monotonic()
                while chunk := connection.recv(_CHUNK_BYTES):
                    # A server that greets and hangs up has not recovered.
                    if time.monotonic() - opened > LONGEST_SECONDS / 10:
                        back_off.reset()
                    yield chunk
            trouble = "the server closed the connection"
        except OSError as error:
            fell_silent = opened is not None and isinstance(error, TimeoutError)
            trouble = f"no answer for {duration(silence_seconds)}" if fell_silent else reason_of(error)
        yield BREAK
        seconds = back_off.next_seconds()
        say(f"{host}:{port}: {trouble}. Trying again in {seconds:.1f} s.")
        time.sleep(seconds)


def _udp(host: str, port: int, say: Say) -> Iterator[bytes]:
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        with socket.socket(family, kind) as listener:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES)
            listener.bind(address)
            say(f"Listening on udp://{host}:{listener.getsockname()[1]}")
            while True:
                # Receivers often leave out the line end, while relays may cut a line between two datagrams.
                if datagram := listener.recv(_CHUNK_BYTES):
                    yield datagram + b"\n" if _WHOLE_MESSAGE_END.search(datagram[-256:]) else datagram
    except OSError as error:
        raise InputError(f"udp://{host}:{port}: cannot listen there: {reason_of(error)}.") from None


def reason_of(error: BaseException) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(".")
