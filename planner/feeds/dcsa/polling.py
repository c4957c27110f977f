"""Polling a publisher's GET /events."""

import json
import re
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from http import HTTPStatus
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import parse_qsl, urlencode, urlsplit
from urllib.request import Request, urlopen

from planner.domain.errors import InputError
from planner.feeds.dcsa.converter import MAX_BODY_BYTES
from planner.feeds.streams.back_off import BackOff
from planner.feeds.streams.sources import Say, reason_of
from planner.feeds.text_file import MIB
from planner.feeds.wording import printable

TOKEN_VARIABLE = "BERTH_PLANNER_DCSA_TOKEN"

_TIMEOUT_SECONDS = 60
# A publisher may show an event some time after the time that it bears.
_OVERLAP = timedelta(hours=1)
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


def is_web_address(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def without_secrets(url: str) -> str:
    return printable(re.sub(r"(?<=//)[^/]*@|[?#].*", "", url))


def poll(url: str, token: str | None, interval_seconds: float, say: Say) -> Iterator[bytes]:
    """Each page as one line, without end. The first round asks for all events, later ones for news."""
    _check(url, token)
    back_off = BackOff()
    since: dict[str, str] = {}
    while True:
        began = datetime.now(UTC)
        try:
            yield from _pages(url, token, since)
        except (OSError, HTTPException) as error:
            if isinstance(error, HTTPError) and error.code < 500 and error.code not in _PASSING and not since:
                advice = f"Check the address, and the bearer token in {TOKEN_VARIABLE}."
                raise InputError(f"{without_secrets(url)}: answered with status {error.code}. {advice}") from None
            seconds = back_off.next_seconds()
            say(f"{without_secrets(url)}: {printable(reason_of(error))}. Trying again in {seconds:.1f} s.")
            time.sleep(seconds)
        else:
            since = {"eventTimestampMin": f"{began - _OVERLAP:%Y-%m-%dT%H:%M:%SZ}"}
            back_off.reset()
            time.sleep(interval_seconds)


def _check(url: str, token: str | None) -> None:
    if not re.fullmatch(
        r"https?://(\[[\da-f:]+\]|([\w-]{1,63}+\.)*[\w-]{1,63})(:\d{1,5})?([/?][!-~]*)?", url, re.ASCII | re.I
    ):
        raise InputError(f"{without_secrets(url)}: expected an address such as https://HOST/events, with no password.")
    if token and not re.fullmatch("[!-~]+", token):
        raise InputError(f"{TOKEN_VARIABLE}: expected the token alone, with no space or line end.")


def _pages(url: str, token: str | None, since: dict[str, str]) -> Iterator[bytes]:
    query = since
    while True:
        with urlopen(_request(url, token, query), timeout=_TIMEOUT_SECONDS) as response:
            body, cursor = response.read(MAX_BODY_BYTES + 1), response.headers.get("Next-Page-Cursor")
        yield _as_one_line(body)
        if not cursor or cursor == query.get("cursor"):
            return
        query = {**since, "cursor": cursor}


def _request(url: str, token: str | None, query: dict[str, str]) -> Request:
    parts = urlsplit(url)
    kept = [(name, value) for name, value in parse_qsl(parts.query) if name not in query]
    address = parts._replace(query=urlencode([*kept, *query.items()])).geturl()
    request = Request(address, headers={"API-Version": "2.0.0", "Accept": "application/json"})
    if token:
        request.add_unredirected_header("Authorization", f"Bearer {token}")
    return request


def _as_one_line(body: bytes) -> bytes:
    """A page that cannot be read fails its round, so that the next one asks for the same events again."""
    if len(body) > MAX_BODY_BYTES:
        raise HTTPException(f"a page is larger than {MAX_BODY_BYTES // MIB} MiB; put limit=1000 in the address")
    try:
        return json.dumps(json.loads(body), separators=(",", ":")).encode() + b"\n"
    except (ValueError, RecursionError):
        raise HTTPException("the answer is not JSON") from None
