import gzip

import pytest

from tests.feeds.ais.radio import report
from tests.feeds.running import run, terminal_file


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "ais.nmea"
    path.write_text("\n".join([*report(), *report(mmsi=2, destination="NAVEGANTES"), *report(mmsi=3, month=0)]))
    return path


def convert(capsys, folder, source, *flags, settings='unlocode = "BRITJ"'):
    return run(capsys, "convert", "ais", source, "--terminal", terminal_file(folder, settings), *flags)


def test_convert_prints_events_and_says_what_it_read_used_and_skipped(capsys, tmp_path, recording):
    done = convert(capsys, tmp_path, recording, "--now", "2026-03-02T06:00:00-03:00")
    [event] = done.events
    assert (event["eta"], event["occurred_at"]) == ("2026-03-04T08:30:00Z", "2026-03-02T09:00:00Z")
    assert " ".join(done.err.split()) == "Read 3 messages: used 1 for 1 event, skipped 2. 1 bound elsewhere 1 no ETA"


@pytest.mark.parametrize(("flags", "ships"), [((), 2), (("--destination", "Navegantes"), 1)])
def test_the_terminal_file_chooses_the_ships_unless_the_flag_does(capsys, tmp_path, recording, flags, ships):
    settings = 'unlocode = "BRITJ"\n[ais]\ndestinations = ["Navegantes"]'
    done = convert(capsys, tmp_path, recording, "--now", "2026-03-02T09:00:00Z", *flags, settings=settings)
    assert len(done.events) == ships


def test_a_recording_without_times_gets_advice(capsys, tmp_path, recording):
    assert convert(capsys, tmp_path, recording).err.count("Pass --now") == 1


def test_a_packed_recording_is_read(capsys, tmp_path, recording):
    recording.write_bytes(gzip.compress(recording.read_bytes()))
    assert len(convert(capsys, tmp_path, recording, "--now", "2026-03-02T09:00:00Z").events) == 1


@pytest.mark.parametrize(
    ("source", "flags", "settings", "message"),
    [
        ("ais.nmea", [], "", "Pass --destination"),
        ("ais.nmea", ["--destination", "부산"], "", "no Latin letter"),
        ("ais.nmea", ["--now", "2026-03-02 09:00"], 'unlocode = "BRITJ"', "--now: expected a time with an offset"),
        ("gone.nmea", [], 'unlocode = "BRITJ"', "gone.nmea: there is no such file"),
        (".", [], 'unlocode = "BRITJ"', "cannot be read"),
        ("terminal.toml", [], 'unlocode = "BRITJ"', "terminal.toml: expected NMEA sentences"),
        ("tcp://127.0.0.1", [], 'unlocode = "BRITJ"', "tcp://HOST:PORT"),
        ("tcp://127.0.0.1:99999", [], 'unlocode = "BRITJ"', "tcp://HOST:PORT"),
    ],
)
@pytest.mark.usefixtures("recording")
def test_bad_input_is_named(capsys, tmp_path, monkeypatch, source, flags, settings, message):
    monkeypatch.chdir(tmp_path)
    done = convert(capsys, tmp_path, source, *flags, settings=settings)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("name", "voyage_reports"),
    [("stream_example.txt", 424), ("Ais1000Lines.nm4", 123), ("nmea_data_sample.txt", 0), ("aisstream-static.json", 1)],
)
def test_every_voyage_report_of_a_real_recording_is_found(capsys, tmp_path, shared_data, name, voyage_reports):
    done = convert(capsys, tmp_path, shared_data / "ais" / name)
    elsewhere = [int(line.split()[0]) for line in done.err.splitlines() if "bound elsewhere" in line]
    assert (done.events, sum(elsewhere)) == ([], voyage_reports)


def test_real_ships_bound_for_rotterdam_get_the_year_of_the_recording(capsys, tmp_path, shared_data):
    done = convert(capsys, tmp_path, shared_data / "ais" / "stream_example.txt", "--destination", "Rotterdam")
    assert {(event["occurred_at"][:10], event["eta"][:4]) for event in done.events} == {("2010-06-11", "2010")}
