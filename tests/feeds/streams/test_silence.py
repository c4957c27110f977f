import socket
import threading

import pytest

from planner.feeds.streams.silence import warning_of_silence
from tests.feeds.running import line_with, run, started, terminal_file


def test_silence_is_warned_of_again_and_again_and_its_end_is_told():
    said, warned_twice = [], threading.Event()

    def say(text):
        said.append(text)
        if len(said) == 2:
            warned_twice.set()

    def source():
        assert warned_twice.wait(60)
        yield b"data"

    assert list(warning_of_silence(source(), "the mast", say, 0.02)) == [b"data"]
    assert all(text.startswith("Warning: no data from the mast for") for text in said[:2])
    assert "Data from the mast again." in said


@pytest.mark.parametrize("scheme", ["-", "udp", "tcp"])
def test_every_kind_of_source_warns_of_silence(tmp_path, scheme):
    terminal = terminal_file(tmp_path, 'unlocode = "BRITJ"')
    with socket.create_server(("127.0.0.1", 0)) as server:
        source = {"udp": "udp://127.0.0.1:0", "tcp": f"tcp://127.0.0.1:{server.getsockname()[1]}"}.get(scheme, "-")
        with started("convert", "ais", source, "--terminal", terminal, "--silence-seconds", "0.2") as convert:
            assert source.replace("-", "standard input") in line_with("Warning: no data from", convert.stderr)


def test_a_source_that_ends_without_a_byte_is_warned_of(capsys, tmp_path):
    (tmp_path / "empty").touch()
    done = run(
        capsys, "convert", "ais", tmp_path / "empty", "--terminal", terminal_file(tmp_path, 'unlocode = "BRITJ"')
    )
    assert (done.status, "ended without any data" in done.err) == (0, True)
