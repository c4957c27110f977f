"""Event streams for hypothesis: few ids, ships and times, so that reports collide in every way."""

from hypothesis import strategies as st

from tests.domain import port

TERMINAL = port.terminal(
    *port.quay(200, 300),
    "3",
    "4",
    turnaround_minutes=90,
    overdue_after_hours=12,
    defaults={"handling_hours": 6},
    cranes=[{"id": crane_id, "quay": "main", "moves_per_hour": 30} for crane_id in ("Q1", "Q2")],
)

times = st.sampled_from(
    [f"+{day} {clock}" for day in (0, 1, 4, 8) for clock in ("00:00", "05:00:30", "06:00", "18:00")]
)
_calls = st.sampled_from(["A", "B", "C", "ais-1-20260302"])
_berths = st.sampled_from("1234")
_positions = st.sampled_from([None, 0, 150.5])
_head = {"sent": times, "event_id": st.sampled_from(["1", "10", "2", "x"])}
_terms = {
    "hours": st.sampled_from([None, 3, {"3": 4, "1": 30}]),
    "length_m": st.sampled_from([None, 90, 350]),
    "equipment": st.sampled_from([None, [], ["crane"]]),
    "clear": st.sampled_from([None, None, ["eta"], ["ship", "handling_hours"]]),
}
_closure_ids = st.sampled_from("xy")
_cranes = st.sampled_from([None, ["Q1"], ["Q1", "Q2"]])
_ships = st.sampled_from([{"imo": 1}, {"imo": 2, "mmsi": 7}, {"mmsi": 7}])
_from_ais = {"source": st.just("ais"), "ship": _ships, **_head}
_ends = st.sampled_from([None, "+9 00:00"])

events = st.one_of(
    st.builds(port.eta, _calls, st.none() | times, imo=st.sampled_from([None, 1, 2]), **_terms, **_head),
    st.builds(port.eta, _calls, times, mmsi=st.just(7), source=st.sampled_from([None, "ais"]), **_head),
    st.builds(port.ais, times, imo=st.sampled_from([1, 2]), mmsi=st.sampled_from([None, 7]), **_terms, **_head),
    st.builds(port.ais, times, mmsi=st.just(7), **_head),
    st.builds(port.arrived, _calls, times, **_head),
    st.builds(port.cancelled, _calls, **_head),
    st.builds(port.berthed, _calls, _berths, times, position_m=_positions, **_head),
    st.builds(port.berthed, _calls, st.just("3"), times, **_head),
    st.builds(port.release_estimated, _calls, times, **_head),
    st.builds(port.released, st.none() | _calls, times, berth_id=_berths, **_head),
    st.builds(port.closed, _berths, times, _ends, closure_id=_closure_ids, **_head),
    st.builds(port.reopened, _closure_ids, **_head),
    st.builds(port.pinned, _calls, _berths, st.none() | times, position_m=_positions, **_head),
    st.builds(port.unpinned, _calls, **_head),
    st.builds(port.confirmed, _calls, times, **_head),
    st.builds(port.unconfirmed, _calls, **_head),
    st.builds(port.berthed, _calls, st.just("1"), times, cranes=_cranes, **_head),
    st.builds(port.closed, st.none(), times, _ends, crane_id=st.just("Q1"), closure_id=_closure_ids, **_head),
    st.builds(port.arrived, st.none(), times, **_from_ais),
    st.builds(port.berthed, st.none(), _berths, times, position_m=_positions, **_from_ais),
    st.builds(port.released, st.none(), times, **_from_ais),
    st.builds(port.ais, st.none() | times, earliest_arrival=times.map(port.at), imo=st.just(1), **_head),
    st.builds(port.retracted, _head["event_id"], call_id=_calls, **_head),
    st.builds(port.retracted, _head["event_id"], closure_id=_closure_ids, **_head),
    st.builds(port.retracted, _head["event_id"], ship=_ships, **_head),
)
streams = st.lists(events, min_size=4, max_size=25)
