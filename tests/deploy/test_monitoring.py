"""The alerts and the dashboard, against promtool and a real Prometheus that scrapes a real service."""

import json
import re
import subprocess
import urllib.parse
import urllib.request
from contextlib import suppress
from pathlib import Path

import pytest
import yaml

from planner.bus.embedded import free_port
from tests.kafka.client import KafkaClient
from tests.service.processes import serving, wait_for

pytestmark = pytest.mark.deploy

ROOT = Path(__file__).parents[2]
PROMETHEUS = ROOT / "deploy" / "prometheus"
ALERT_TESTS = Path(__file__).with_name("alerts_test.yml")
RULES = {rule["alert"]: rule for rule in yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"][0]["rules"]}
DASHBOARD = json.loads((ROOT / "deploy" / "grafana" / "dashboards" / "berth-planner.json").read_text())
PANEL_QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]]
TOKEN = "made-up-token"


def test_promtool_accepts_the_configuration_and_each_alert_fires_when_it_should():
    subprocess.run(["promtool", "check", "config", PROMETHEUS / "prometheus.yml"], check=True)
    subprocess.run(["promtool", "test", "rules", ALERT_TESTS], check=True)


def test_each_alert_is_tested_and_has_an_entry_in_the_runbook():
    cases = [case for test in yaml.safe_load(ALERT_TESTS.read_text())["tests"] for case in test["alert_rule_test"]]
    assert {case["alertname"] for case in cases if case.get("exp_alerts")} == set(RULES)
    assert re.findall(r"^## (\w+)$", (ROOT / "docs" / "runbook.md").read_text(), re.MULTILINE) == list(RULES)


@pytest.fixture(scope="module")
def serve():
    """A service with a plan that leaves one call unplaced, and that has rejected a record."""
    with serving(ROOT / "examples" / "terminal.toml", env={"BERTH_PLANNER_READ_TOKEN": TOKEN}) as serve:
        send_a_call(serve, "fits", draught_m=10)
        send_a_call(serve, "too deep", draught_m=20)
        send_a_call(serve, "misdirected", terminal_id="elsewhere", draught_m=10)
        yield serve


def send_a_call(serve, call_id, terminal_id="example", **ship):
    noon = "2026-03-02T12:00:00Z"
    head = {"type": "eta", "event_id": call_id, "terminal_id": terminal_id, "occurred_at": noon}
    event = json.dumps({**head, "call_id": call_id, "eta": noon, "ship": ship})
    KafkaClient(serve.kafka, "berth").produce("etas", [event])


@pytest.fixture(scope="module")
def ask(serve, tmp_path_factory):
    """Prometheus on the shipped configuration, with only the target and the intervals changed."""
    folder, address = tmp_path_factory.mktemp("prometheus"), f"127.0.0.1:{free_port()}"
    config = yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())
    config["global"] = dict.fromkeys(config["global"], "1s")
    config["rule_files"] = [str(PROMETHEUS / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [serve.http]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(query):
        with direct.open(f"http://{address}/api/v1/query?{urllib.parse.urlencode({'query': query})}") as answer:
            return json.load(answer)["data"]["result"]

    def has_scraped():
        with suppress(OSError):
            return ask('up{job="berth-planner"} == 1')

    options = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", f"--web.listen-address={address}"]
    with subprocess.Popen(["prometheus", *options], cwd=folder) as prometheus:
        try:
            wait_for(has_scraped, "Prometheus to scrape the service")
            yield ask
        finally:
            prometheus.kill()


def test_every_query_names_only_metrics_that_the_service_has(ask):
    queries = [*PANEL_QUERIES, *(rule["expr"] for rule in RULES.values()), DASHBOARD["templating"]["list"][1]["query"]]
    selectors = set()
    for query in queries:
        named = re.findall(r"\b(?:berth_planner|process)_\w+(?:{.*?})?", query.replace("$terminal", "example"))
        assert named, query
        selectors.update(named)
    for selector in selectors:
        wait_for(lambda selector=selector: ask(selector), selector, seconds=30)


def test_every_panel_of_the_dashboard_has_something_to_show(ask):
    for query in PANEL_QUERIES:
        filled = query.replace("$terminal", "example").replace("$__rate_interval", "1m")
        wait_for(lambda filled=filled: ask(filled), query, seconds=30)


def test_only_the_alerts_for_what_is_wrong_are_raised(ask):
    def raised():
        return {alert["metric"]["alertname"] for alert in ask("ALERTS")}

    wait_for(lambda: raised() == {"BerthPlannerRejections", "BerthPlannerUnplacedCalls"}, "the two alerts")
