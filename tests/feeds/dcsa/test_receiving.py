import json
import signal
import socket
import threading
from contextlib import closing, contextmanager, suppress
from queue import Queue

import httpx
import pytest

from planner.domain.errors import InputError
from planner.feeds.dcsa import converter as converting
from planner.feeds.dcsa import receiver
from planner.feeds.dcsa.feed import StreamSettings, dcsa_stream
from planner.feeds.dcsa.journal import Journal
from planner.feeds.terminal_file import TerminalFile
from tests.feeds.ais.radio import NOW
from tests.feeds.dcsa.carrier import TERMINAL, converter, forecast, said
from tests.feeds.dcsa.test_jit import timestamp
from tests.feeds.running import line_with, run, started, terminal_file


def client_of(listening, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(
        base_url=listening.split()[-1].removesuffix("/events"), headers=headers, trust_env=False, timeout=60
    )


@contextmanager
def listening(tokens=None, token=None, hand_on=lambda: None):
    """A client, and the events that came of its requests."""
    notes, events = Queue(), []
    settings = StreamSettings(listen_tokens=tokens)
    batches = dcsa_stream("listen://127.0.0.1:0", TerminalFile(TERMINAL), settings, lambda: NOW, notes.put).batches

    def drain():
        with closing(batches):
            for batch in batches:
                if is_over.is_set():
                    return
                hand_on()
                events.extend(batch)

    is_over, feed = threading.Event(), threading.Thread(target=drain, daemon=True)
    feed.start()
    with client_of(notes.get(timeout=60), token) as client:
        yield client, events
        is_over.set()
        with suppress(httpx.HTTPError):
            client.post("/events", json=[])
    feed.join()


def test_a_push_is_answered_as_the_standard_says():
    with listening("Example Line:a, b", "a") as (client, events):
        parties = {"Request-Sending-Party": "Carrier-123", "Request-Receiving-Party": "Terminal-456"}
        answer = client.post("/events", json={"events": [said(1)]}, headers=parties)
        assert (answer.status_code, answer.json(), answer.headers["API-Version"]) == (200, {}, "2.0.0")
        assert answer.headers["Response-Sending-Party"] == "Terminal-456"
        assert answer.headers["Response-Receiving-Party"] == "Carrier-123"
        assert client.post("/events", json={"events": [said(1)]}).status_code == 200
        assert [(event.eta.hour, event.line) for event in events] == [(8, "Example Line")]

        bad = said(2, vessel={"draft": 99, "draftUnit": "MTR"})
        answer = client.post("/events", json={"events": [said(3, at=9), bad]})
        [element] = answer.json()["feedbackElements"]
        assert (answer.status_code, element["severity"], element["propertyPath"]) == (200, "ERROR", "$.events[1]")
        assert "vessel.draft: expected at most 35 m" in element["message"]
        assert events[-1].eta.hour == 9
        assert client.post("/v1/timestamps", json=timestamp()).status_code == 204
        assert events[-1].call_id == "BRITJ-9074729-12N"


def test_what_cannot_be_taken_is_refused_with_feedback(monkeypatch):
    monkeypatch.setattr(receiver, "MAX_BODY_BYTES", 2_000)
    body = {"events": [said(1)]}
    with listening("a", "a") as (client, events):
        answers = [
            client.post("/events", json=body, headers={"Authorization": "Bearer b"}),
            client.post("/events", json=body, headers={"Authorization": ""}),
            client.post("/events", content=b"{"),
            client.post("/events", content=b""),
            client.post("/events", json={"events": [7]}),
            client.post("/events", content=b" " * 3_000),
            client.post("/other", json=body),
            client.get("/events"),
        ]
    assert [answer.status_code for answer in answers] == [401, 401, 400, 400, 400, 413, 404, 405]
    assert {answer.json()["feedbackElements"][0]["severity"] for answer in answers} == {"ERROR"}
    assert not events


def test_a_push_is_not_acknowledged_until_its_events_are_handed_on(monkeypatch):
    monkeypatch.setattr(receiver, "_ANSWER_SECONDS", 0.5)
    is_back = threading.Event()
    with listening(hand_on=is_back.wait) as (client, events):
        answer = client.post("/events", json=said(1))
        assert (answer.status_code, answer.headers["Retry-After"]) == (503, "10")
        is_back.set()
        while client.post("/events", json=said(1)).status_code != 200:
            pass
        assert len(events) == 1
        assert client.post("/events", json=said(2), headers={"Origin": "https://page.example"}).status_code == 403


def test_beyond_loopback_a_token_is_required():
    with pytest.raises(InputError, match="Set BERTH_PLANNER_DCSA_LISTEN_TOKENS"):
        receiver.Receiver("listen://0.0.0.0:0", {}, print)


def test_a_port_that_is_taken_is_named(capsys, tmp_path):
    with closing(socket.create_server(("127.0.0.1", 0))) as holder:
        source = f"listen://127.0.0.1:{holder.getsockname()[1]}"
        done = run(capsys, "convert", "dcsa", source, "--terminal", terminal_file(tmp_path))
    assert (done.status, "cannot listen there" in done.err) == (2, True)


def test_with_a_journal_a_partners_moves_outlive_a_kill(tmp_path):
    command = "convert", "dcsa", "listen://127.0.0.1:0", "--terminal", terminal_file(tmp_path)
    flags = "--journal", tmp_path / "journal", "--silence-seconds", 0.2
    with started(*command, *flags) as first, client_of(line_with("Listening", first.stderr)) as client:
        assert client.post("/events", json=forecast(1, "a", A=1500)).status_code == 200
        before = first.stdout.readline()
    with (tmp_path / "journal").open("ab") as journal:
        journal.write(b'[["2026-03')
    with started(*command, *flags) as second, client_of(line_with("Listening", second.stderr)) as client:
        assert client.post("/events", json=forecast(2, "b", B=100)).status_code == 200
        line_with("Warning: no data from listen://", second.stderr)
        second.send_signal(signal.SIGTERM)
        again, after = second.stdout.read().splitlines(keepends=True)
        assert second.wait() == 0
    assert (again, json.loads(after)["moves"]) == (before, 1600)


def test_a_journal_is_cut_down_to_what_is_remembered(tmp_path, monkeypatch):
    monkeypatch.setattr(converting, "MAX_MESSAGES", 3)
    reading = converter([])
    reading._memory = converting.Memory(capacity=3)
    list(reading.resume(Journal(tmp_path / "journal")))
    for number in range(20):
        reading.take(f"{json.dumps(said(1, portCall=None, terminalCall={'terminalCallID': number}))}\n".encode())
    batches = Journal(tmp_path / "journal").batches()
    kept = {int(message.event.terminal_call.id) for batch in batches for message in batch}
    assert {17, 18, 19} <= kept <= set(range(14, 20))


def test_another_file_is_never_taken_for_a_journal(tmp_path):
    (tmp_path / "calls.csv").write_text("call_id,eta")
    with pytest.raises(InputError, match="this is no journal"):
        list(Journal(tmp_path / "calls.csv").batches())
    assert (tmp_path / "calls.csv").read_text() == "call_id,eta"
