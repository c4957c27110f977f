"""aisstream.io's WebSocket: the subscription, its error messages, and reconnecting."""

import ipaddress
import json
import math
import re
import time
from collections.abc import Iterator
from http import HTTPStatus
from typing import Literal
from urllib.parse import urlsplit

from websockets.exceptions import ConnectionClosed, InvalidStatus, InvalidURI, WebSocketException
from websockets.sync.client import connect
from websockets.uri import parse_uri

from planner.domain.errors import InputError
from planner.feeds.ais.aisstream import error_in
from planner.feeds.ais.geography import METRES_PER_DEGREE, Point
from planner.feeds.streams.back_off import LONGEST_SECONDS, BackOff
from planner.feeds.streams.silence import duration
from planner.feeds.streams.sources import BREAK, CONNECT_SECONDS, Say, reason_of
from planner.feeds.wording import printable

KEY_VARIABLE = "BERTH_PLANNER_AISSTREAM_KEY"

Box = list[list[float]]
"""The south-west and the north-east corner, each as latitude and longitude."""

_WORLD: Box = [[-90, -180], [90, 180]]
_PASSING_STATUSES = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_PASSING_ERROR = re.compile("concurrent|too many|limit|try again", re.IGNORECASE)
_LASTING_ERROR = re.compile(r"\b(api ?)?key\b|malformed", re.IGNORECASE)


class _ServerError(Exception):
    """The text of an error message."""


def bounding_boxes(port: Point | None, range_km: float) -> list[Box]:
    """What lies within the range of the port, in two boxes where that crosses the 180th meridian."""
    if port is None:
        return [_WORLD]
    degrees = range_km * 1000 / METRES_PER_DEGREE
    south, north = round(max(-90, port.latitude - degrees), 3), round(min(90, port.latitude + degrees), 3)
    half_width = degrees / max(math.cos(math.radians(max(-south, north))), 1e-9)
    west, east = round(port.longitude - half_width, 3), round(port.longitude + half_width, 3)
    if half_width >= 180:
        spans = [(-180.0, 180.0)]
    elif west < -180:
        spans = [(west + 360, 180), (-180, east)]
    elif east > 180:
        spans = [(west, 180), (-180, east - 360)]
    else:
        spans = [(west, east)]
    return [[[south, from_longitude], [north, to_longitude]] for from_longitude, to_longitude in spans]


class AisstreamSocket:
    def __init__(self, url: str, key: str | None, boxes: list[Box], say: Say, silence_seconds: float) -> None:
        self.name = printable(re.sub(r"(?<=//)[^/]*@|[?#].*", "", url))
        try:
            address = parse_uri(url)
        except (InvalidURI, ValueError):
            raise InputError(f"{self.name}: expected an address such as wss://stream.aisstream.io/v0/stream.") from None
        if not (key := (key or "").strip()):
            raise InputError(f"{self.name}: set {KEY_VARIABLE} to your aisstream.io API key.")
        self._is_local = _is_loopback(urlsplit(url).hostname or "")
        if not (address.secure or self._is_local):
            raise InputError(f"{self.name}: ws:// would send the API key unencrypted. Use wss://.")
        self._url, self._key, self._say, self._silence_seconds = url, key, say, silence_seconds
        self._subscription = json.dumps(
            {"APIKey": key, "BoundingBoxes": boxes, "FilterMessageTypes": ["PositionReport", "ShipStaticData"]}
        )
        self._back_off = BackOff()
        self._has_worked = False

    def chunks(self) -> Iterator[bytes]:
        """Each message as one line, without end. A refusal that trying again cannot mend is an InputError."""
        while True:
            try:
                yield from self._messages()
            except (OSError, WebSocketException, _ServerError) as error:
                trouble = printable(self._trouble(error).replace(self._key, "…"))[:500].rstrip(".")
                if self._is_lasting(error):
                    advice = f"Check the address, and the API key in {KEY_VARIABLE}."
                    raise InputError(f"{self.name}: {trouble}. {advice}") from None
            yield BREAK
            seconds = self._back_off.next_seconds()
            self._say(f"{self.name}: {trouble}. Trying again in {seconds:.1f} s.")
            time.sleep(seconds)

    def _messages(self) -> Iterator[bytes]:
        proxy: Literal[True] | None = None if self._is_local else True
        with connect(self._url, open_timeout=CONNECT_SECONDS, close_timeout=1, proxy=proxy) as socket:
            # The server hangs up unless the subscription comes within three seconds.
            socket.send(self._subscription)
            self._say(f"Connected to {self.name}.")
            opened = time.monotonic()
            while True:
                frame = socket.recv(self._silence_seconds, decode=False)
                if (error := _error_of(frame)) is not None:
                    raise _ServerError(error)
                self._has_worked = True
                if time.monotonic() - opened > LONGEST_SECONDS / 10:
                    self._back_off.reset()
                yield frame + b"\n"

    def _trouble(self, error: Exception) -> str:
        if isinstance(error, _ServerError):
            return f'the server says "{error}"'
        if isinstance(error, InvalidStatus):
            body = bytes(error.response.body or b"")
            text = _error_of(body) or " ".join(body.decode(errors="replace").split())
            return f"answered with status {error.response.status_code}" + (f', "{text}"' if text else "")
        if isinstance(error, ConnectionClosed):
            reason = f', saying "{error.rcvd.reason}"' if error.rcvd and error.rcvd.reason else ""
            hint = "" if self._has_worked or reason else " before any message, as it may for a wrong API key"
            return f"the server closed the connection{reason}{hint}"
        if isinstance(error, TimeoutError) and "handshake" not in str(error) and error.errno is None:
            return f"no answer for {duration(self._silence_seconds)}"
        return reason_of(error)

    def _is_lasting(self, error: Exception) -> bool:
        if isinstance(error, InvalidStatus):
            status = error.response.status_code
            is_refusal = 400 <= status < 500 and status not in _PASSING_STATUSES
            return status == HTTPStatus.UNAUTHORIZED or (is_refusal and not self._has_worked)
        if isinstance(error, ConnectionClosed):
            text = error.rcvd.reason if error.rcvd else ""
            return bool(_LASTING_ERROR.search(text)) and not _PASSING_ERROR.search(text)
        if not isinstance(error, _ServerError) or _PASSING_ERROR.search(str(error)):
            return False
        return not self._has_worked or bool(_LASTING_ERROR.search(str(error)))


def _error_of(frame: bytes) -> str | None:
    if b'rror"' not in frame:
        return None
    try:
        return error_in(json.loads(frame))
    except (ValueError, RecursionError):
        return None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
