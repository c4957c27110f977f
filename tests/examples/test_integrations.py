import asyncio
import runpy
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from planner.bus.connection import KafkaSettings
from planner.bus.event_sender import event_sender
from planner.domain.events import Cancelled
from tests.feeds.running import line_with
from tests.reports.plans import WORKED, plan_of
from tests.service.processes import serving

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, kafka):
    return [sys.executable, EXAMPLES / name, kafka, "example"]


async def cancel(kafka, call_id):
    async with event_sender(KafkaSettings(kafka=kafka)) as sender:
        await sender.send(
            Cancelled(event_id="c", terminal_id="example", occurred_at=datetime.now(UTC), call_id=call_id)
        )


def test_the_crane_scheduler_books_for_the_ship_that_the_port_system_announced_and_frees_the_cranes_again():
    with serving(EXAMPLES / "terminal.toml", clock="wall") as serve:
        subprocess.run(example("publish_etas.py", serve.kafka), check=True)

        def revised():
            berthings = (serve.plan("example") or {}).get("berthings", [])
            soon = datetime.now(UTC) + timedelta(hours=29)
            return [each for each in berthings if each["length_m"] and datetime.fromisoformat(each["start"]) > soon]

        [berthing] = serve.wait_for(revised, "the revised ETA")
        with subprocess.Popen(example("follow_plans.py", serve.kafka), stdout=subprocess.PIPE, text=True) as scheduler:
            try:
                line_with(f" at berth {berthing['berth_id']}, {berthing['start']}", scheduler.stdout)
                asyncio.run(cancel(serve.kafka, "v-12"))
                line_with("v-12: cranes freed", scheduler.stdout)
            finally:
                scheduler.kill()


def test_the_crane_scheduler_books_the_plans_own_cranes_moves_and_work_times(capsys):
    scheduler = runpy.run_path(str(EXAMPLES / "follow_plans.py"))
    bookings = scheduler["bookings_for"](plan_of(**WORKED | {"cranes": ["QC1", "QC2"]}).model_dump(mode="json"))
    scheduler["rebook"]({}, bookings)
    scheduler["rebook"](bookings, bookings)
    assert capsys.readouterr().out == (
        "7: QC1, QC2 for 810 moves at berth 1, 2026-03-04T11:30:00Z to 2026-03-04T20:30:00Z\n"
    )
