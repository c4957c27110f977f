"""Sending the terminal's answers to a subscriber's POST /events."""

import asyncio
from collections.abc import AsyncIterable, Awaitable, Callable, Mapping
from itertools import islice

from planner.domain.errors import InputError
from planner.feeds.dcsa.answer import Json, Subject
from planner.feeds.dcsa.endpoint import Endpoint, NoAnswer, Reply
from planner.feeds.streams.back_off import BackOff
from planner.feeds.streams.sources import Say
from planner.feeds.wording import counted, quoted

_EVENTS_A_REQUEST = 100


class Sender:
    """While the subscriber is away, a newer event replaces the one on its subject, so no outdated request goes out."""

    def __init__(
        self,
        endpoint: Endpoint,
        say: Say,
        *,
        max_tries: int | None = None,
        sleep: Callable[[float], Awaitable[None]] = asyncio.sleep,
    ) -> None:
        self._endpoint, self._say, self._max_tries, self._sleep = endpoint, say, max_tries, sleep
        self._outbox: dict[Subject, Json] = {}
        self._events_a_request = _EVENTS_A_REQUEST
        self.errors = 0
        """How many ERROR elements came back with a success."""

    async def send(self, news: AsyncIterable[Mapping[Subject, Json]]) -> None:
        """Return when the news has ended and all of it is sent. A refusal raises InputError."""
        woken = asyncio.Event()

        async def collect() -> None:
            async for events in news:
                self._outbox |= events
                woken.set()

        collecting = asyncio.create_task(collect())
        collecting.add_done_callback(lambda _: woken.set())
        try:
            while not collecting.done() or self._outbox:
                await woken.wait()
                woken.clear()
                await self._empty_the_outbox()
            await collecting
        finally:
            collecting.cancel()
            await asyncio.gather(collecting, return_exceptions=True)

    async def _empty_the_outbox(self) -> None:
        back_off, tries, endpoint = BackOff(), 0, self._endpoint
        while batch := dict(islice(self._outbox.items(), self._events_a_request)):
            tries += 1
            try:
                reply = await asyncio.to_thread(endpoint.request, endpoint.url, {"events": list(batch.values())})
            except NoAnswer as error:
                trouble, asked_seconds = str(error), 0.0
            else:
                if not reply.may_pass:
                    self._settle(batch, reply)
                    back_off, tries = BackOff(), 0
                    continue
                trouble, asked_seconds = str(reply), reply.retry_after_seconds
            if tries == self._max_tries:
                raise InputError(f"{endpoint.name}: {trouble}. {counted(len(self._outbox), 'event')} went unsent.")
            seconds = max(asked_seconds, back_off.next_seconds())
            self._say(f"{endpoint.name}: {trouble}. Trying again in {seconds:.1f} s.")
            await self._sleep(seconds)

    def _settle(self, batch: Mapping[Subject, Json], reply: Reply) -> None:
        if reply.status == 413 and len(batch) > 1:
            self._events_a_request = len(batch) // 2
            return
        if not reply.is_success:
            raise self._endpoint.refusal(reply)
        self._say(f"Sent {counted(len(batch), 'event')} to {self._endpoint.name}.")
        for element in reply.feedback:
            calls = [subject.call_id for place, subject in enumerate(batch) if f"events[{place}]" in element.path]
            self._say(f"{self._endpoint.name} says {element}{''.join(f' (call {quoted(call)})' for call in calls)}")
            self.errors += element.is_error
        for subject, event in batch.items():
            if self._outbox[subject] is event:
                del self._outbox[subject]
