"""What can be known of the Compose and Kubernetes files without an engine or a cluster."""

import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from kubernetes_validate.utils import latest_version, validate
from typer.main import get_command

from planner.bus.connection import KafkaSettings, variable
from planner.cli.main import application
from planner.feeds.terminal_file import load_terminals
from tests.kafka.apache import POM

pytestmark = pytest.mark.deploy

ROOT = Path(__file__).parents[2]
KUBERNETES = ROOT / "deploy" / "kubernetes"
KUSTOMIZATION = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())


@pytest.fixture(scope="module")
def services():
    """From a file that Compose has accepted, be it the Docker plugin or the separate program."""
    compose = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
    subprocess.run([*compose, "config", "--quiet"], cwd=ROOT, check=True)
    return yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_every_service_has_a_health_check_and_listens_on_loopback_only(services):
    assert set(services) == {"kafka", "planner", "prometheus", "grafana"}
    for service in services.values():
        assert service["healthcheck"]["test"]
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])


def test_every_folder_that_compose_mounts_exists(services):
    sources = [re.search(r"\./[\w/]+", mount) for service in services.values() for mount in service["volumes"]]
    folders = [ROOT / source[0] for source in sources if source]
    assert len(folders) == 4
    assert all(folder.is_dir() for folder in folders)
    assert list(load_terminals([ROOT / "examples"])) == ["example"]


def test_compose_runs_the_kafka_that_is_tested_and_keeps_its_data(services):
    kafka = services["kafka"]
    version = ElementTree.parse(POM).findtext(".//{*}dependency/{*}version")
    assert kafka["image"] == f"apache/kafka:{version}"
    assert kafka["volumes"] == [f"kafka:{kafka['environment']['KAFKA_LOG_DIRS']}"]
    assert (
        services["planner"]["environment"]["BERTH_PLANNER_KAFKA"] in kafka["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    )


@pytest.mark.parametrize("name", KUSTOMIZATION["resources"])
def test_each_manifest_fits_the_schema_of_its_kind(name):
    assert validate(yaml.safe_load((KUBERNETES / name).read_text()), latest_version(), strict=True)


def test_the_deployment_uses_what_the_kustomization_makes():
    settings, terminals = KUSTOMIZATION["configMapGenerator"]
    template = yaml.safe_load((KUBERNETES / "deployment.yaml").read_text())["spec"]["template"]
    (container,) = template["spec"]["containers"]

    assert container["image"] == KUSTOMIZATION["images"][0]["name"]
    assert container["envFrom"] == [{"configMapRef": {"name": settings["name"]}}]
    assert template["spec"]["volumes"][0]["configMap"] == {"name": terminals["name"]}
    assert container["volumeMounts"][0]["mountPath"] in (ROOT / "deploy" / "Dockerfile").read_text()
    assert load_terminals(KUBERNETES / name for name in terminals["files"])
    assert (
        yaml.safe_load((KUBERNETES / "service.yaml").read_text())["spec"]["selector"] == template["metadata"]["labels"]
    )


def test_every_variable_that_a_deployment_sets_is_a_setting():
    options = get_command(application(["serve"])).commands["serve"].params
    settings = {option.envvar for option in options} | set(map(variable, KafkaSettings.model_fields))
    files = [ROOT / "docker-compose.yml", ROOT / "deploy" / "Dockerfile", KUBERNETES / "kustomization.yaml"]
    used = {name for file in files for name in re.findall(r"BERTH_PLANNER_\w+", file.read_text())}
    assert set() < used <= settings
