import csv
import io
from urllib.parse import quote

from planner.domain.plan import Plan
from tests.web.hosting import at, eta


async def test_every_terminal_is_listed_with_the_version_of_its_plan(site):
    site.report(eta("A", 8))
    listed = (await site.client.get("/terminals")).json()
    assert [(each["id"], each["version"]) for each in listed] == [("north/pier é", None), ("port", 1), ("tidal", None)]


async def test_the_plan_is_the_one_that_was_published(site):
    site.report(eta("A", 8))
    answer = await site.client.get("/terminals/port/plan")
    assert Plan.model_validate(answer.json()) == site.service.read_model.published["port"].head.plan
    assert answer.json()["berthings"][0]["start"] == at(8)


async def test_a_terminal_may_have_any_id(site):
    site.report(eta("A", 8), terminal_id="north/pier é")
    answer = await site.client.get(f"/terminals/{quote('north/pier é', safe='')}/plan")
    assert answer.json()["terminal_id"] == "north/pier é"


async def test_a_missing_plan_is_explained(site):
    async def refusal(terminal_id):
        answer = await site.client.get(f"/terminals/{terminal_id}/plan")
        return answer.status_code, answer.json()["detail"]

    assert await refusal("nowhere") == (404, 'There is no terminal "nowhere". GET /terminals lists them.')
    assert await refusal("port") == (404, 'Terminal "port" has no plan yet. The first follows its first event.')
    site.service.read_model.show_snapshot("tidal", 1, b"not a snapshot")
    status, detail = await refusal("tidal")
    assert (status, "damaged" in detail) == (503, True)
    site.adapter.trouble = "Restoring."
    assert await refusal("port") == (503, "Restoring.")


async def test_the_last_plan_is_still_served_while_the_broker_is_away(site):
    site.report(eta("A", 8))
    site.adapter.trouble = "Kafka is away."
    assert (await site.client.get("/terminals/port/plan")).json()["version"] == 1


async def test_the_csv_is_in_local_time_and_a_formula_stays_text(site):
    site.report(eta("A", 8, name="=CMD()"))
    answer = await site.client.get("/terminals/port/plan.csv")
    [row] = csv.DictReader(io.StringIO(answer.text))
    assert answer.headers["content-type"] == "text/csv; charset=utf-8"
    assert (row["ship_name"], row["start"]) == ("'=CMD()", "2026-03-02T05:00:00-03:00")


async def test_the_probes_say_what_is_wrong(site):
    async def statuses():
        return [(await site.client.head(path)).status_code for path in ("/healthz", "/readyz")]

    assert await statuses() == [200, 200]
    site.adapter.trouble = "Kafka is away."
    assert await statuses() == [200, 503]
    assert (await site.client.get("/readyz")).json() == {"ok": False, "detail": "Kafka is away."}
    site.adapter.illness = "Stuck."
    assert await statuses() == [503, 503]


async def test_metrics_are_in_the_format_of_prometheus(site):
    answer = await site.client.get("/metrics")
    assert answer.headers["content-type"].startswith("text/plain; version=")
    assert "berth_planner_ready 1.0" in answer.text
