import codecs
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.feeds.ais.radio import NOW, aisstream, checked, converter, hear, hear_bytes, report, utc

POSITION = "!" + checked("AIVDM,1,1,,A,10000000000000000000000000000,0")
RECEIVED = utc("2026-03-01T12:00")
UNIX = int(RECEIVED.timestamp())


def names(events):
    return [event.ship.name for event in events]


def test_fragments_that_interleave_are_joined_by_channel_and_sequence_id():
    one, two, three = (
        report(channel, sequence, mmsi=number, shipname=f"SHIP {number}", destination=f"{'X' * 14}>BRITJ")
        for number, (channel, sequence) in enumerate([("A", 1), ("B", 1), ("A", 2)], start=1)
    )
    events, tally = hear(one[0], two[0], POSITION, three[0], two[1], three[1], one[1])
    assert names(events) == ["SHIP 2", "SHIP 3", "SHIP 1"]
    assert tally.read == 4


def test_two_stations_on_one_sequence_id_are_told_apart_by_their_groups():
    ours, theirs = report(destination=f"{'X' * 14}>BRITJ"), report(mmsi=2, destination=f"{'X' * 14}>BRSSZ")
    tagged = [("1-2-71", ours[0]), ("1-2-72", theirs[0]), ("2-2-72", theirs[1]), ("2-2-71", ours[1])]
    events, tally = hear(*(f"\\{checked(f'g:{group}')}\\{sentence}" for group, sentence in tagged))
    assert (names(events), tally.skipped) == (["EXAMPLE STAR"], {"bound elsewhere": 1})


def test_a_message_whose_second_fragment_never_comes_is_counted_and_spoils_no_other():
    events, tally = hear(report(shipname="LOST")[0], *report(), report(sequence=2)[0])
    assert (names(events), tally.skipped) == (["EXAMPLE STAR"], {"a fragment is missing": 2})


def test_a_first_fragment_expires_after_a_minute_or_many_sentences():
    assert hear(report(at="2026-03-02T09:00")[0], report(at="2026-03-02T09:02")[1])[0] == []
    assert hear(report()[0], *[POSITION] * 600, report()[1])[0] == []


def test_fragments_are_not_joined_across_two_connections():
    first, second = report()
    assert hear_bytes(f"{first}\n".encode(), b"", f"{second}\n".encode())[0] == []


@pytest.mark.parametrize(
    ("layout", "received"),
    [
        (f"\\s:station,c:{UNIX}*00\\{{}}\n{{}}", RECEIVED),
        (f"\\c:{UNIX}123*00\\{{}}\n{{}}", utc("2026-03-01T12:00:00.123")),
        (f"\\c:{UNIX}\\\\g:1-2-5*00\\{{}}\n\\g:2-2-5*00\\{{}}", RECEIVED),
        (f"${checked('PGHP,1,2026,3,1,12,0,0,0,219,1,992190917,1,58')}\r\n{{}}\r{{}}\n", RECEIVED),
        (f"{{}},{UNIX}\r\n{{}},{UNIX}", RECEIVED),
        (f"{{}},d-085,S0993,r003669945,{UNIX}\n{{}}", RECEIVED),
        ("2026-03-01 12:00:00 {}\n2026-03-01 12:00:00 {}", RECEIVED),
        ("\\c:soon*00\\{}\n{}", NOW),
        ("\\c:0000000001*00\\{}\n{}", NOW),
        ("$PGHP,1,2026,13,1,12,0,0,0,219,1,992190917,1,58*00\n{}\n{}", NOW),
        ("  {},x \n\n{}\t", NOW),
    ],
)
def test_a_good_sentence_is_used_whatever_is_around_it_and_its_time_where_it_can_be_read(layout, received):
    [event], tally = hear(layout.format(*report()))
    assert (event.occurred_at, tally.read) == (received, 1)


@pytest.mark.parametrize(("recorded", "received"), [(True, RECEIVED), (False, NOW)])
def test_an_undated_sentence_keeps_a_recordings_last_time_but_takes_the_clock_when_live(recorded, received):
    [event], _ = hear(f"{POSITION},{UNIX}", *report(), recorded=recorded)
    assert event.occurred_at == received


def test_a_sentence_with_a_wrong_checksum_is_not_believed():
    first, second = report()
    events, tally = hear(first[:60] + ("1" if first[60] != "1" else "2") + first[61:], second)
    assert (events, tally.skipped["damaged, or a wrong checksum"]) == ([], 1)


def test_a_report_that_is_too_short_is_not_believed():
    payload = report()[0].split(",")[5]
    assert hear("!" + checked(f"AIVDM,1,1,,A,{payload},0"))[1].skipped == {"damaged, or a wrong checksum": 1}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_a_recording_reads_the_same_in_any_unicode_encoding(encoding):
    assert hear_bytes(codecs.encode("\r\n".join(report()), encoding))[0] == hear(*report())[0] != []


def test_where_the_chunks_end_does_not_matter():
    data = "\r\n".join([*report(), aisstream(UserID=7)]).encode()
    assert hear_bytes(*(data[index : index + 1] for index in range(len(data))))[0] == hear_bytes(data)[0]


@given(st.binary(max_size=200), st.text("0123456789,:ABw@`<-", max_size=90))
def test_noise_never_stops_the_next_report(noise, body):
    lines = [b"?" + noise, b"!" + checked(f"AIVDM,{body}").encode(), b"!" + checked(f"AIVDM,1,1,,A,5{body},2").encode()]
    events, _ = hear_bytes(b"\n".join([*lines, *(line.encode() for line in report())]))
    assert names(events) == ["EXAMPLE STAR"]


def test_a_line_without_end_and_fragments_without_end_take_bounded_memory():
    hearing = converter()
    fragments = "".join("!" + checked(f"AIVDM,2,1,{number},A,55,0") + "\n" for number in range(1200)).encode()
    tracemalloc.start()
    for _ in range(160):
        hearing.take(b"x" * 65_536)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    hearing.take(b"\n" + fragments)
    assert peak_bytes < 5_000_000
    assert hearing.tally.skipped["a fragment is missing"] > 600
    assert len(hearing.take("\n".join([*report(sequence=0, channel="B"), ""]).encode())) == 1


@pytest.mark.parametrize("tag", ["s:{station}", "{part}G2:{station}"])
def test_two_stations_on_one_sequence_id_are_told_apart_by_their_names_or_iec_groups(tag):
    ours, theirs = report(destination=f"{'X' * 14}>BRITJ"), report(mmsi=2, destination=f"{'X' * 14}>BRSSZ")
    tagged = [(11, 1, ours[0]), (22, 1, theirs[0]), (11, 2, ours[1]), (22, 2, theirs[1])]
    events, tally = hear(*(f"\\{checked(tag.format(station=it[0], part=it[1]))}\\{it[2]}" for it in tagged))
    assert (names(events), tally.skipped) == (["EXAMPLE STAR"], {"bound elsewhere": 1})


@pytest.mark.parametrize("ending", ["0" * 10 + ",0", "0" * 11 + ",4", "0" * 11 + ",0", "0" * 13 + ",0"])
def test_a_report_is_read_with_a_few_bits_too_few_or_too_many(ending):
    assert names(hear(report()[0], "!" + checked(f"AIVDM,2,2,1,A,{ending}"))[0]) == ["EXAMPLE STAR"]


def test_a_tag_block_on_a_line_of_its_own_dates_the_sentences_after_it():
    [event], tally = hear(f"\\{checked(f'g:1-3-7,c:{UNIX}')}\\", *report(), recorded=False)
    assert (event.occurred_at, tally.read) == (RECEIVED, 1)


def test_json_frames_need_no_line_end_between_them():
    data = (aisstream(UserID=1) + aisstream(UserID=2)).encode()
    assert [event.ship.mmsi for event in converter().take(data)] == [1]
    for cut in range(len(data) // 2 - 4, len(data) // 2 + 4):
        assert [event.ship.mmsi for event in hear_bytes(data[:cut], data[cut:])[0]] == [1, 2]
