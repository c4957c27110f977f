"""Requests to a partner's /events, with its token and headers."""

import json
import re
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from ipaddress import ip_address
from typing import Any, NamedTuple

import httpx

from planner.domain.errors import InputError
from planner.feeds.dcsa.bodies import MAX_BODY_BYTES, Feedback, feedback_in
from planner.feeds.dcsa.model import API_VERSION
from planner.feeds.text_file import MIB
from planner.feeds.wording import printable

TOKEN_VARIABLE = "BERTH_PLANNER_DCSA_TOKEN"
TOKEN_URL_VARIABLE = "BERTH_PLANNER_DCSA_TOKEN_URL"

_TIMEOUT = httpx.Timeout(60, connect=10)
_MAX_REDIRECTS = 5
_LONGEST_WAIT_SECONDS = 86_400
_TOKEN_MARGIN = 0.9
_HEADER = re.compile(r"([\w!#$%&'*+.^`|~-]+)\s*:\s*([ -~]*?)\s*", re.ASCII)
_ADDRESS = re.compile(r"https?://(\[[\da-f:]+\]|([\w-]{1,63}+\.)*[\w-]{1,63})(:\d{1,5})?([/?][!-~]*)?", re.ASCII | re.I)


class NoAnswer(Exception):
    """The request failed in a way that may pass."""


class OAuthClient(NamedTuple):
    """What the client credentials grant of OAuth 2.0 needs."""

    token_url: str
    id: str
    secret: str
    scope: str | None = None


@dataclass(frozen=True)
class Credentials:
    token: Callable[[], str | None] = lambda: None
    """Asked before each request, so that a token in a file can be replaced."""
    oauth: OAuthClient | None = field(default=None, repr=False)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)


class Reply(NamedTuple):
    status: int
    headers: httpx.Headers
    content: bytes
    """Cut off one byte past the limit of a body."""

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    @property
    def may_pass(self) -> bool:
        """Whether the same request may succeed later."""
        return self.status in (408, 425, 429) or (self.status >= 500 and self.status not in (501, 505))

    @property
    def document(self) -> Any:
        try:
            return json.loads(self.content)
        except (ValueError, RecursionError):
            return None

    @property
    def feedback(self) -> list[Feedback]:
        return feedback_in(self.document)

    @property
    def retry_after_seconds(self) -> float:
        """What Retry-After asks for, in seconds or as a date by the server's own clock; else 0."""
        text = self.headers.get("Retry-After", "").strip()
        if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
            return min(float(text), _LONGEST_WAIT_SECONDS)
        until = _http_date(text)
        seconds = (until - (self.date or datetime.now(UTC))).total_seconds() if until else 0
        return min(max(seconds, 0), _LONGEST_WAIT_SECONDS)

    @property
    def date(self) -> datetime | None:
        return _http_date(self.headers.get("Date", ""))

    def __str__(self) -> str:
        words = "; ".join(map(str, self.feedback[:10])).rstrip(".")
        return f"answered with status {self.status}{f' ({words})' if words else ''}"


class Endpoint:
    def __init__(self, address: str, credentials: Credentials) -> None:
        self.name = without_secrets(address)
        self.url = _url(address, self.name)
        self._credentials = credentials
        self._token_url = credentials.oauth and _url(credentials.oauth.token_url, TOKEN_URL_VARIABLE)
        self._granted: str | None = None
        self._granted_until = 0.0
        # A proxy that the environment names cannot reach this machine's loopback.
        self._client = httpx.Client(
            timeout=_TIMEOUT, trust_env=self.url.scheme == "https" or not is_loopback(self.url.host)
        )

    def close(self) -> None:
        self._client.close()

    def request(self, url: httpx.URL, body: Any = None, *, api_version: str = API_VERSION) -> Reply:
        """GET, or POST a body. A token that is refused is renewed, and the request made once more."""
        token = self._token()
        reply = self._follow(url, body, api_version, token)
        if reply.status in (401, 403):
            self._granted = None
            if (renewed := self._token()) != token:
                return self._follow(url, body, api_version, renewed)
        return reply

    def refusal(self, reply: Reply) -> InputError:
        advice = "Check the address."
        if reply.status in (401, 403):
            advice = f"Check the bearer token in {TOKEN_VARIABLE}, and any --header."
            if self._credentials.oauth:
                advice = f"It refuses a new token from {TOKEN_URL_VARIABLE}."
        return InputError(f"{self.name}: {reply}. {advice}")

    def _follow(self, url: httpx.URL, body: Any, api_version: str, token: str | None) -> Reply:
        for _ in range(_MAX_REDIRECTS):
            headers = httpx.Headers({"API-Version": api_version, "Accept": "application/json"})
            if self._is_trusted(url):
                headers.update({"Authorization": f"Bearer {token}"} if token else {})
                headers.update(self._credentials.headers)
            reply = self._send("GET" if body is None else "POST", url, headers=headers, json=body)
            if reply.status not in ((301, 302, 303, 307, 308) if body is None else (307, 308)):
                break
            try:
                url = url.join(reply.headers["Location"])
            except (KeyError, httpx.InvalidURL):
                break
            if body is not None and not self._is_trusted(url):
                break
        return reply

    def _is_trusted(self, url: httpx.URL) -> bool:
        """Tokens, custom headers and plans go only to the server that the user named."""
        return (url.scheme, url.host, url.port) == (self.url.scheme, self.url.host, self.url.port)

    def _send(self, method: str, url: httpx.URL, **options: Any) -> Reply:
        try:
            with self._client.stream(method, url, **options) as response:
                content = bytearray()
                for chunk in response.iter_bytes(MIB):
                    content += chunk
                    if len(content) > MAX_BODY_BYTES:
                        break
                return Reply(response.status_code, response.headers, bytes(content[: MAX_BODY_BYTES + 1]))
        except httpx.HTTPError as error:
            raise NoAnswer(printable(str(error).rstrip(".") or type(error).__name__)) from None

    def _token(self) -> str | None:
        if (oauth := self._credentials.oauth) and self._token_url:
            if self._granted is None or time.monotonic() >= self._granted_until:
                self._granted = self._ask_for_a_token(oauth, self._token_url)
            return self._granted
        if (token := self._credentials.token()) and not _is_a_token(token):
            raise InputError(f"{TOKEN_VARIABLE}: expected the token alone, with no space or line end.")
        return token

    def _ask_for_a_token(self, oauth: OAuthClient, url: httpx.URL) -> str:
        form = {"grant_type": "client_credentials"} | ({"scope": oauth.scope} if oauth.scope else {})
        reply = self._send("POST", url, data=form, auth=(oauth.id, oauth.secret))
        if reply.status in (400, 401):
            # RFC 6749 lets a server want them in the form instead.
            reply = self._send("POST", url, data=form | {"client_id": oauth.id, "client_secret": oauth.secret})
        if reply.may_pass:
            raise NoAnswer(f"its token server {reply}")
        grant = document if isinstance(document := reply.document, dict) else {}
        if not reply.is_success or not _is_a_token(token := str(grant.get("access_token") or "")):
            reason = printable(str(grant.get("error_description") or grant.get("error") or "no token"))[:200]
            raise InputError(f"{TOKEN_URL_VARIABLE}: {reply}: {reason.rstrip('.')}. Check the client's id and secret.")
        self._granted_until = float("inf")
        with suppress(KeyError, TypeError, ValueError):
            self._granted_until = time.monotonic() + _TOKEN_MARGIN * float(grant["expires_in"])
        return token


def is_web_address(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def without_secrets(url: str) -> str:
    return printable(re.sub(r"(?<=//)[^/]*@|[?#].*", "", url))


def parse_headers(lines: Iterable[str], source: str) -> dict[str, str]:
    """An error does not show the line, which may hold a key."""
    headers = {}
    for line in filter(str.strip, lines):
        if (found := _HEADER.fullmatch(line.strip())) is None:
            raise InputError(f'{source}: expected "Name: value", in ASCII.')
        headers[found[1].lower()] = found[2]
    return headers


def _url(address: str, name: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, ValueError):
        if _ADDRESS.fullmatch(address) and ((url := httpx.URL(address)).port or 0) < 2**16 and url.host:
            return url
    raise InputError(f"{name}: expected an address such as https://HOST/events, with no password.")


def _is_a_token(text: str) -> bool:
    return re.fullmatch("[!-~]+", text) is not None


def _http_date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)
