import asyncio
import threading

import pytest

from planner.domain.errors import InputError
from planner.messages.events import decode_event
from planner.service import what_if_answer
from planner.service.errors import Busy, Unavailable
from planner.service.queries import Queries
from planner.service.thread_pool import MAX_WHAT_IFS
from tests.service.events import at, calls_in, encoded, eta, event, terminal
from tests.service.memory_bus import until


class ReadyLink:
    def why_not_ready(self):
        return None


def live_of(bus):
    return Queries(bus.service, ReadyLink())


def decoded(*events):
    return [decode_event(encoded(each)) for each in events]


async def test_what_if_answers_against_the_live_plan_and_changes_nothing(bus):
    async with bus.serving(terminal(berths="A")):
        await bus.answer_to(eta("one", 1))
        await bus.at_rest()
        stored = list(bus.stored)
        answer = await live_of(bus).what_if("north", decoded(eta("one", 1, occurred_at=at(5))))
        assert [(change.kind, change.new.start) for change in answer.changes] == [("retimed", at(5))]
        assert bus.stored == stored
        after = await bus.answer_to(eta("two", 30))
    assert (after.version, after.berthings[0].start) == (2, at(1))


async def test_what_if_warns_of_a_call_that_is_not_open(bus):
    async with bus.serving(terminal()):
        await bus.answer_to(eta("one", 1))
        answer = await live_of(bus).what_if("north", decoded(*(event("cancelled", call_id=n) for n in ("one", "eno"))))
    assert answer.warnings
    assert all('"eno"' in warning for warning in answer.warnings)


async def test_what_if_refuses_an_unknown_berth(bus):
    async with bus.serving(terminal()):
        with pytest.raises(InputError, match=r"events\[0\], berth_id: unknown berth"):
            await live_of(bus).what_if("north", decoded(event("pinned", call_id="one", berth_id="Z")))


async def test_questions_are_limited_even_if_their_askers_hang_up_and_never_delay_a_plan(bus, monkeypatch):
    release, thinking = threading.Event(), []
    monkeypatch.setattr(what_if_answer, "what_if", lambda *_, **__: (thinking.append(1), release.wait()))
    async with bus.serving(terminal()):
        live = live_of(bus)
        try:
            questions = [asyncio.create_task(live.what_if("north", [])) for _ in range(MAX_WHAT_IFS)]
            await until(lambda: len(thinking) == MAX_WHAT_IFS)
            for question in questions:
                question.cancel()
            assert calls_in(await bus.answer_to(eta("one", 1))) == {"one"}
            with pytest.raises(Busy):
                await live.what_if("north", [])
        finally:
            release.set()


async def test_a_stopped_terminal_says_why_it_cannot_answer(bus):
    bus.stored.append(("north", b"damaged"))
    async with bus.serving(terminal()):
        assert live_of(bus).plan("north") is None
        with pytest.raises(Unavailable, match="its snapshot is damaged"):
            await live_of(bus).what_if("north", [])


async def test_a_slow_reader_hears_once_of_several_changes_and_then_of_the_end(bus):
    async with bus.serving(terminal()):
        await bus.answer_to(eta("one", 1))
        await bus.at_rest()
        changes = live_of(bus).changes()
        assert await anext(changes) == "north"
        await bus.answer_to(eta("two", 30))
        await bus.answer_to(eta("three", 60))
        await bus.at_rest()
        assert await anext(changes) == "north"
        rest = asyncio.ensure_future(anext(changes, "the end"))
        await asyncio.sleep(0)
    assert await rest == "the end"
