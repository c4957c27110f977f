"""aisstream.io's WebSocket, against a mock on loopback."""

import json
import threading
from itertools import islice

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from planner.feeds.ais import aisstream_socket
from planner.feeds.ais.aisstream_socket import KEY_VARIABLE, AisstreamSocket, bounding_boxes
from planner.feeds.ais.geography import Point
from tests.feeds.ais.radio import aisstream
from tests.feeds.running import run, terminal_file

KEY = "made-up-key"
WRONG_KEY = json.dumps({"error": "Api Key Is Not Valid"})
STAY_OPEN = None


@pytest.fixture
def server(monkeypatch):
    """Each connection gets the next of `server.scripts`: frames to send, or an HTTP status to refuse with."""

    def refuse(connection, request):
        return connection.respond(mock.scripts.pop(0), "Not now") if isinstance(mock.scripts[0], int) else None

    def answer(connection):
        mock.subscriptions.append(json.loads(connection.recv(30)))
        for frame in mock.scripts.pop(0):
            if frame is STAY_OPEN:
                with pytest.raises(ConnectionClosed):
                    connection.recv()
            else:
                connection.send(frame.encode())

    monkeypatch.setenv(KEY_VARIABLE, KEY)
    monkeypatch.setattr(aisstream_socket.BackOff, "next_seconds", lambda self: 0.0)
    with serve(answer, "127.0.0.1", 0, process_request=refuse) as mock:
        mock.subscriptions, mock.url = [], f"ws://127.0.0.1:{mock.socket.getsockname()[1]}/v0/stream"
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        yield mock


def convert(capsys, folder, source, settings=""):
    terminal = terminal_file(folder, f'unlocode = "BRITJ"\n{settings}')
    return run(capsys, "convert", "ais", source, "--terminal", terminal)


def test_it_subscribes_again_after_each_break_and_ends_with_the_servers_text_for_a_wrong_key(capsys, tmp_path, server):
    busy = json.dumps({"error": "concurrent connections per user exceeded"})
    server.scripts = [[busy], [aisstream(UserID=1)], 503, [aisstream(UserID=2), WRONG_KEY]]
    done = convert(capsys, tmp_path, server.url, "[ais]\nposition = [0, 10]\nrange_km = 111.195")
    assert [json.loads(line)["ship"]["mmsi"] for line in done.out.splitlines()] == [1, 2]
    subscription = {"BoundingBoxes": [[[-1, 9], [1, 11]]], "FilterMessageTypes": ["PositionReport", "ShipStaticData"]}
    assert server.subscriptions == [{"APIKey": KEY, **subscription}] * 3
    assert done.status == 2
    for words in ("concurrent connections", "closed the connection", 'status 503, "Not now"', "Api Key Is Not Valid"):
        assert words in " ".join(done.err.split())


@pytest.mark.parametrize("script", [401, 404, [json.dumps({"error": f"Bad subscription for {KEY}"})]])
def test_a_refusal_at_the_start_is_an_error_that_does_not_show_the_key(capsys, tmp_path, server, script):
    server.scripts = [script]
    done = convert(capsys, tmp_path, server.url)
    assert (done.status, KEY in done.err, KEY_VARIABLE in done.err) == (2, False, True)


def test_a_server_that_falls_silent_is_dialled_again(server):
    server.scripts, said = [[STAY_OPEN], [aisstream()], [WRONG_KEY]], []
    chunks = AisstreamSocket(server.url, KEY, [], said.append, 0.5).chunks()
    assert [bool(chunk) for chunk in islice(chunks, 2)] == [False, True]
    chunks.close()
    assert "no answer for 0.5 s" in said[1]


def test_a_missing_key_is_named(capsys, tmp_path, server, monkeypatch):
    monkeypatch.delenv(KEY_VARIABLE)
    done = convert(capsys, tmp_path, server.url)
    assert (done.status, f"set {KEY_VARIABLE}" in done.err, server.subscriptions) == (2, True, [])


def test_the_key_goes_unencrypted_only_to_this_machine(capsys, tmp_path, server, monkeypatch):
    monkeypatch.setattr(aisstream_socket, "_is_loopback", lambda host: False)
    monkeypatch.setattr(aisstream_socket, "connect", None)
    assert "Use wss://" in convert(capsys, tmp_path, server.url).err


@pytest.mark.parametrize(
    ("port", "boxes"),
    [
        (None, [[[-90, -180], [90, 180]]]),
        (Point(0, 179.5), [[[-1, 178.5], [1, 180]], [[-1, -180], [1, -179.5]]]),
        (Point(89.5, 0), [[[88.5, -180], [90, 180]]]),
    ],
)
def test_the_area_is_the_world_without_a_position_and_wraps_round_it(port, boxes):
    assert bounding_boxes(port, 111.195) == boxes


def test_an_error_among_piped_frames_is_shown_after_the_events_before_it(capsys, tmp_path):
    (tmp_path / "frames").write_text(aisstream(UserID=1) + aisstream(UserID=2) + WRONG_KEY)
    done = convert(capsys, tmp_path, tmp_path / "frames")
    assert (done.status, len(done.out.splitlines()), "Api Key Is Not Valid" in done.err) == (2, 2, True)
