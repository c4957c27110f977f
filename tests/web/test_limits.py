import asyncio
import threading
from contextlib import AsyncExitStack
from types import SimpleNamespace

from planner.feeds.text_file import MAX_FILE_BYTES
from planner.service import edits, posted_events, what_if_answer
from planner.service.thread_pool import MAX_WHAT_IFS
from planner.web import limits, plan_routes
from tests.web.hosting import at, eta, open_site


async def post_unfinished(site, content_length, route="what-if"):
    """Announce a body and send none of it."""
    host, port = site.address.split(":")
    reader, writer = await asyncio.open_connection(host, port)
    writer.write(
        f"POST /terminals/port/{route} HTTP/1.1\r\nHost: x\r\nContent-Length: {content_length}\r\n\r\n".encode()
    )
    try:
        return int((await reader.readline()).split()[1])
    finally:
        writer.close()


async def test_a_body_that_is_too_large_is_refused_before_it_is_sent(site):
    assert await post_unfinished(site, limits.MAX_BODY_BYTES + 1) == 413


async def test_a_body_of_unstated_size_is_held_to_the_same_limit(site):
    async def chunks(size_bytes):
        yield b'{"events": []}'.ljust(size_bytes)

    async def post(size_bytes):
        return await site.client.post("/terminals/port/what-if", content=chunks(size_bytes))

    assert (await post(limits.MAX_BODY_BYTES)).status_code == 200
    answer = await post(limits.MAX_BODY_BYTES + 1)
    assert (answer.status_code, answer.json()["detail"]) == (413, "The body is over the limit of 1,048,576 bytes.")


async def test_a_body_that_never_comes_does_not_hold_its_place(site, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BODY_SECONDS", 0.01)
    assert await post_unfinished(site, 10) == 408


async def test_too_many_events_are_refused(site):
    cancelled = {"type": "cancelled", "call_id": "A"}
    assert (await site.publish(*[cancelled] * 1000)).status_code == 202
    answer = await site.publish(*[cancelled] * 1001)
    assert (answer.status_code, answer.json()["detail"]) == (413, "The body has 1,001 events; the limit is 1,000.")


async def test_a_what_if_is_refused_rather_than_queued_while_others_are_being_answered(site):
    done = threading.Event()
    others = [asyncio.create_task(site.service.threads.run_what_if(done.wait)) for _ in range(MAX_WHAT_IFS)]
    try:
        answer = await site.what_if(eta("A", 8))
        assert await post_unfinished(site, limits.MAX_BODY_BYTES) == 429
    finally:
        done.set()
    await asyncio.gather(*others)
    assert (answer.status_code, answer.headers["retry-after"]) == (429, "1")


async def test_a_crowd_that_ignores_refusals_is_made_to_wait_for_them(monkeypatch):
    waits = []

    async def noting(seconds):
        waits.append(seconds)

    monkeypatch.setattr(limits, "MAX_REQUESTS", 0)
    monkeypatch.setattr(limits, "time", SimpleNamespace(monotonic=lambda: 0.0))
    monkeypatch.setattr(limits, "asyncio", SimpleNamespace(sleep=noting))
    async with open_site() as site:
        for _ in range(limits.PROMPT_REFUSALS + 3):
            assert (await site.what_if()).status_code == 429
    assert waits == [1 / 16, 2 / 16, 3 / 16]


async def test_bodies_are_parsed_off_the_event_loop(site, monkeypatch):
    threads = []

    def noting_the_thread(real):
        return lambda *a, **k: (threads.append(threading.current_thread()), real(*a, **k))[1]

    monkeypatch.setattr(posted_events, "_documents", noting_the_thread(posted_events._documents))
    monkeypatch.setattr(edits, "sync_line_up", noting_the_thread(edits.sync_line_up))
    await site.what_if(eta("A", 8))
    await site.publish(eta("A", 8))
    await site.client.post("/terminals/port/line-up", content=b"Vessel,ETA\nTERN,2026-03-02 08:00")
    assert len(threads) == 3
    assert threading.current_thread() not in threads


async def test_a_large_what_if_is_answered_by_another_process_which_is_replaced_if_it_dies(site, monkeypatch):
    monkeypatch.setattr(what_if_answer, "what_if", None)
    site.report(eta("A", 8))
    many = [eta("A", 9 + n / 10) for n in range(111)]
    for _ in range(2):
        answer = (await site.what_if(*many)).json()
        assert [(each["old"]["start"], each["new"]["start"]) for each in answer["changes"]] == [(at(8), at(20))]
        refused = await site.what_if(*many, {"type": "pinned", "call_id": "A", "berth_id": "9"})
        assert (refused.status_code, refused.json()["detail"][:21]) == (422, "events[111], berth_id")
        assert (await site.what_if(*many * 10)).status_code == 413
        worker = site.service.threads.what_if_process._process
        worker.kill()
        worker.wait()


async def test_an_upload_has_the_limits_of_any_table_and_its_text_stays_text(site):
    assert await post_unfinished(site, MAX_FILE_BYTES + 1, "line-up") == 413
    site.report(eta("A", 8))
    table = b"Vessel,ETA\n<script>=CMD(),2026-03-02 08:00\n" + b" " * 40_000 + b"\n" * limits.MAX_BODY_BYTES
    answer = await site.client.post("/terminals/port/line-up", content=table)
    assert answer.headers["content-type"] == "application/json"
    assert [event["ship"]["name"] for event in answer.json()["events"]] == ["<script>=CMD()"]
    for body, query in [(b"", ""), (b"\x00\xff" * 99, ""), (table, "?timezone=Mars"), (table, "?decimal=dot")]:
        answer = await site.client.post(f"/terminals/port/line-up{query}", content=body)
        assert (answer.status_code, type(answer.json()["detail"])) == (422, str)


async def test_streams_are_limited_and_a_reader_that_leaves_frees_its_place(monkeypatch):
    monkeypatch.setattr(plan_routes, "MAX_STREAMS", 1)

    async def status_of_another():
        async with site.client.stream("GET", "/terminals/port/stream") as answer:
            return answer.status_code

    async with open_site() as site:
        async with site.stream():
            assert await status_of_another() == 429
            assert (await site.client.get("/terminals")).status_code == 200
        async with asyncio.timeout(60):
            while await status_of_another() == 429:
                continue


async def test_probes_are_answered_when_all_other_requests_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_REQUESTS", 2)
    async with open_site() as site, AsyncExitStack() as streams:
        for _ in range(2):
            await streams.enter_async_context(site.stream())
        answer = await site.client.get("/terminals")
        assert (answer.status_code, answer.json()["detail"]) == (429, "The limit of 2 requests at once is reached.")
        assert (await site.client.get("/healthz")).status_code == 200
