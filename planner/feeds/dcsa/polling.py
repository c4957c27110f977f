"""Polling a publisher's GET /events."""

import time
from collections.abc import Callable, Generator, Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import httpx

from planner.domain.errors import InputError
from planner.feeds.dcsa.bodies import MAX_BODY_BYTES, Body, Entry, Feedback, failure_of, read_body
from planner.feeds.dcsa.endpoint import Endpoint, NoAnswer, Reply
from planner.feeds.dcsa.jit import is_jit
from planner.feeds.dcsa.model import API_VERSION
from planner.feeds.streams.back_off import BackOff
from planner.feeds.streams.sources import Say
from planner.feeds.text_file import MIB, decode

MAX_REFUSALS = 4
"""In a row, of the kinds that starting the round again might mend."""

# A publisher may show an event some time after the time that it bears.
_OVERLAP = timedelta(hours=1)
_WIDE_OVERLAP = timedelta(days=2)
_WIDE_EVERY = timedelta(hours=1)
_MAX_HELD_ENTRIES = 20_000
_MAX_PAGES = 100_000


class Batch(NamedTuple):
    """A round's events are converted together, so that where the pages break makes no difference."""

    entries: list[Entry]
    received_at: datetime


class _StartAgain(Exception):
    """The round cannot go on from where it is."""

    def __init__(self, trouble: str, *, is_refusal: bool = False, seconds: float = 0) -> None:
        super().__init__(trouble)
        self.is_refusal, self.seconds = is_refusal, seconds


class Poller:
    """The first round asks for all events, and later ones for news."""

    def __init__(
        self,
        endpoint: Endpoint,
        interval_seconds: float,
        clock: Callable[[], datetime],
        say: Say,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._endpoint, self._interval_seconds = endpoint, interval_seconds
        self._clock, self._say, self._sleep = clock, say, sleep
        self._back_off = BackOff()
        self._complete_until: datetime | None = None
        self._last_wide = datetime.now(UTC)
        self._filters_by_time = True
        self._speaks_jit = False
        self._held: list[Entry] = []
        self._feedback: set[Feedback] = set()

    def batches(self) -> Iterator[Batch]:
        """Without end, unless the publisher refuses us: that raises InputError."""
        refusals = 0
        while True:
            received_at = self._clock()
            try:
                yield from self._round(received_at)
            except InputError:
                yield self._release(received_at)
                raise
            except _StartAgain as failure:
                yield self._release(received_at)
                refusals += failure.is_refusal
                if refusals == MAX_REFUSALS:
                    raise InputError(f"{self._endpoint.name}: {failure}. Gave up after {refusals} tries.") from None
                self._pause(str(failure), failure.seconds)
            else:
                yield self._release(received_at)
                refusals = 0
                self._back_off.reset()
                self._sleep(self._interval_seconds)

    def _round(self, received_at: datetime) -> Iterator[Batch]:
        began = datetime.now(UTC)
        is_wide = began - self._last_wide > _WIDE_EVERY
        first_url = url = self._first_url(_WIDE_OVERLAP if is_wide else _OVERLAP)
        seen: set[int] = set()
        feedback: set[Feedback] = set()
        failures: list[Feedback] = []
        has_events = False
        for page in range(1, _MAX_PAGES):
            reply = yield from self._get(url, received_at)
            if not reply.is_success:
                raise self._failure(reply, url, is_first_page=page == 1)
            began = min(began, reply.date or began)
            body = self._read(reply, page)
            self._say_feedback(body, feedback)
            failures = failures or body.failures
            has_events = has_events or bool(body.entries)
            self._held += body.entries
            if len(self._held) > _MAX_HELD_ENTRIES:
                yield self._release(received_at)
            if (next_url := self._next_url(reply, first_url)) is None:
                break
            # A cursor that names a session is the same on every page, so only the same page again is a loop.
            if (fingerprint := hash((str(next_url), reply.content))) in seen:
                if not body.entries:
                    break
                raise _StartAgain("its pages go round in a circle", is_refusal=True)
            seen.add(fingerprint)
            url = next_url
        else:
            raise _StartAgain("its pages do not end", is_refusal=True)
        self._feedback = feedback
        if failures and not has_events:
            raise _StartAgain(failure_of(failures), is_refusal=True, seconds=self._interval_seconds)
        if not any(element.is_error for element in feedback):
            self._complete_until = began
            self._last_wide = datetime.now(UTC) if is_wide else self._last_wide

    def _first_url(self, overlap: timedelta) -> httpx.URL:
        if self._complete_until is None or not self._filters_by_time:
            return self._endpoint.url
        since = self._complete_until - overlap
        return self._endpoint.url.copy_set_param(self._time_filter, f"{since:%Y-%m-%dT%H:%M:%SZ}")

    @property
    def _time_filter(self) -> str:
        return "eventCreatedDateTime:gte" if self._speaks_jit else "eventTimestampMin"

    def _get(self, url: httpx.URL, received_at: datetime) -> Generator[Batch, None, Reply]:
        """A busy publisher has not used the cursor up, so the same page is asked for again."""
        busy = BackOff()
        while True:
            try:
                reply = self._endpoint.request(url, api_version="1" if self._speaks_jit else API_VERSION)
            except NoAnswer as error:
                raise _StartAgain(str(error)) from None
            if reply.status not in (429, 503):
                return reply
            yield self._release(received_at)
            self._pause(str(reply), reply.retry_after_seconds, busy)

    def _failure(self, reply: Reply, url: httpx.URL, *, is_first_page: bool) -> Exception:
        if reply.may_pass:
            return _StartAgain(str(reply), seconds=reply.retry_after_seconds)
        if reply.status in (401, 403) or url == self._endpoint.url:
            return self._endpoint.refusal(reply)
        if is_first_page:
            self._filters_by_time = False
            return _StartAgain(f"{reply}. From here on it is asked without {self._time_filter}")
        return _StartAgain(f"{reply} to a cursor", is_refusal=True)

    def _read(self, reply: Reply, page: int) -> Body:
        """A page that cannot be read fails its round, so that the next one asks for the same events again."""
        if len(reply.content) > MAX_BODY_BYTES:
            trouble = f"a page is larger than {MAX_BODY_BYTES // MIB} MiB; put limit=1000 in the address"
            raise _StartAgain(trouble, is_refusal=True)
        source = f"{self._endpoint.name}, page {page}"
        try:
            body = read_body(decode(reply.content, source).text if reply.content.strip() else "", source)
        except InputError as error:
            raise _StartAgain(
                str(error).removeprefix(f"{self._endpoint.name}, ").rstrip("."), is_refusal=True
            ) from None
        if reply.headers.get("API-Version", "").startswith("1") or any(is_jit(each.fields) for each in body.entries):
            self._speaks_jit = True
        return body

    def _next_url(self, reply: Reply, first_url: httpx.URL) -> httpx.URL | None:
        cursor = reply.headers.get("Next-Page-Cursor") or reply.headers.get("Next-Page")
        if cursor and "Next-Page-Cursor" not in reply.headers and "?" in cursor:
            # JIT 1.x calls it a link, and its example is a bare cursor. Only the query of a link is trusted.
            return first_url.copy_with(params=httpx.QueryParams(cursor.strip("<>").partition("?")[2]))
        return first_url.copy_set_param("cursor", cursor) if cursor else None

    def _say_feedback(self, body: Body, of_this_round: set[Feedback]) -> None:
        """An error is said in every round, and anything else when it first comes."""
        for element in body.feedback:
            if element not in of_this_round and (element.is_error or element not in self._feedback):
                self._say(f"{self._endpoint.name} says {element}")
            of_this_round.add(element)

    def _release(self, received_at: datetime) -> Batch:
        entries, self._held = self._held, []
        return Batch(entries, received_at)

    def _pause(self, trouble: str, at_least_seconds: float, back_off: BackOff | None = None) -> None:
        seconds = max(at_least_seconds, (back_off or self._back_off).next_seconds())
        self._say(f"{self._endpoint.name}: {trouble}. Trying again in {seconds:.1f} s.")
        self._sleep(seconds)
