"""The service's running forecast error."""

from planner.replay.rolling import Effort, RollingPlanner
from planner.service.forecast_errors import ForecastErrors
from tests.domain.port import arrived, berthed, cancelled, eta, released, terminal
from tests.service import events as wire
from tests.service.memory_bus import MemoryBus, until


def errors_after(*events):
    planner, errors = RollingPlanner(terminal(), Effort(generations=0)), ForecastErrors()
    for event in events:
        planner.state.apply(event)
        errors.note(planner.replan(event.occurred_at), planner.state)
    return errors.mean_error_hours


def test_errors_are_those_of_what_stood_a_day_ahead():
    assert errors_after(
        eta("A", "+3 00:00", hours=10),
        eta("A", "+3 02:00", sent="+1 00:00"),
        eta("A", "+3 05:00", sent="+2 20:00"),
        arrived("A", "+3 05:00"),
        berthed("A", "1", "+3 06:00"),
        released(None, "+3 18:30", berth_id="1"),
    ) == {"eta": 3, "start": 4, "stay": 2.5}


def test_a_cancelled_call_and_a_missed_release_count_for_nothing():
    events = eta("A", "08:00", hours=2), cancelled("A"), berthed("B", "1", "09:00"), berthed("C", "1", "20:00")
    assert errors_after(*events) == {}


async def test_the_service_exports_it():
    async with MemoryBus().serving(wire.terminal()) as bus:
        for event in (
            wire.eta("A", 1, hours=10),
            wire.event("berthed", call_id="A", berth_id="A", at=wire.at(2), occurred_at=wire.at(2)),
            wire.event("released", call_id="A", at=wire.at(15), occurred_at=wire.at(15)),
        ):
            bus.send(event)
            await bus.plan_after(event)
        await until(lambda: bus.metric("forecast_error_hours", terminal="north", kind="stay") == 3)
        assert bus.metric("forecast_error_hours", terminal="north", kind="eta") == 1
