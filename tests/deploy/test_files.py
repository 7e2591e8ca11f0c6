"""The deployment files against their schemas, and against the service that they describe."""

import json
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

from service.metrics import Metrics
from service.runtime.kafka.local_broker import KAFKA_VERSION
from service.settings import Settings
from tests.deploy.stack import COMPOSE, ROOT, image_settings
from tests.prerequisites import require_program

DEPLOY = ROOT / "deploy"
SCRIPTS = Path(sysconfig.get_path("scripts"))


def load(path):
    return next(yaml.safe_load_all((DEPLOY / path).read_text()))


def passes(*command):
    finished = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.mark.slow
def test_the_compose_file_fits_its_schema():
    passes(SCRIPTS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")


@pytest.mark.slow
def test_the_kubernetes_manifests_fit_their_schemas():
    files = [DEPLOY / "kubernetes" / name for name in load("kubernetes/kustomization.yaml")["resources"]]
    resources = sum(len(list(yaml.safe_load_all(file.read_text()))) for file in files)
    assert passes(SCRIPTS / "kubernetes-validate", "--strict", *files).count("passed for resource") == resources


def test_the_dockerfile_passes_its_linter_and_copies_what_is_there():
    passes(SCRIPTS / "hadolint", "deploy/Dockerfile")
    copies = re.findall(r"^COPY (?!--)(.*) \S+$", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    sources = " ".join(copies).split()
    assert set(sources) == set(re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert [source for source in sources if not (ROOT / source).exists()] == []


def test_compose_keeps_to_loopback_and_mounts_what_is_there():
    services = COMPOSE["services"].values()
    assert all(port.startswith("127.0.0.1:") for service in services for port in service.get("ports", []))
    sources = [volume.split(":")[0] for service in services for volume in service.get("volumes", [])]
    assert all((ROOT / source).is_dir() if source[0] == "." else source in COMPOSE["volumes"] for source in sources)
    assert COMPOSE["services"]["kafka"]["image"].endswith(KAFKA_VERSION)


def test_every_variable_is_a_setting():
    names = [*image_settings(), *COMPOSE["x-worker"]["environment"], *load("kubernetes/settings.yaml")["data"]]
    assert {name.removeprefix("MILKRUN_").lower() for name in names} <= set(Settings.model_fields)


def test_kubernetes_waits_for_a_worker_to_drain():
    pod = load("kubernetes/workers.yaml")["spec"]["template"]["spec"]
    _, pause = pod["containers"][0]["lifecycle"]["preStop"]["exec"]["command"]
    assert pod["terminationGracePeriodSeconds"] > int(pause) + 2 * Settings.model_fields["drain_s"].default


@pytest.mark.slow
def test_the_alerts_pass_their_cases():
    passes(require_program("promtool"), "test", "rules", DEPLOY / "prometheus/alerts_test.yml")


@pytest.mark.parametrize("rule", load("prometheus/alerts.yml")["groups"][0]["rules"], ids=lambda rule: rule["alert"])
def test_an_alert_has_a_case_a_runbook_and_real_metrics(rule):
    assert f"alertname: {rule['alert']}\n" in (DEPLOY / "prometheus/alerts_test.yml").read_text()
    assert f"### {rule['alert']}\n" in (ROOT / rule["annotations"]["runbook"].partition("#")[0]).read_text()
    metrics = Metrics()
    metrics.watch_depots(list)
    offered = re.findall(r"^# TYPE (\w+)", metrics.render().decode(), re.MULTILINE)
    assert set(re.findall(r"milkrun_\w+", rule["expr"])) <= set(offered)


@pytest.mark.parametrize("file", sorted((DEPLOY / "grafana/dashboards").iterdir()), ids=lambda file: file.stem)
def test_a_dashboard_uses_the_provisioned_data_source(file):
    (source,) = load("grafana/provisioning/datasources/prometheus.yml")["datasources"]
    assert {panel["datasource"]["uid"] for panel in json.loads(file.read_text())["panels"]} == {source["uid"]}


@pytest.mark.parametrize("file", sorted((DEPLOY / "grafana/dashboards").iterdir()), ids=lambda file: file.stem)
def test_a_graph_shows_a_new_service_within_a_minute(file):
    """Grafana rounds a query's end down to its step: the time shown, over the points wanted or the panel's pixels."""
    dashboard = json.loads(file.read_text())
    count, unit = re.fullmatch(r"now-(\d+)([hd])", dashboard["time"]["from"]).groups()
    shown_s = int(count) * {"h": 3600, "d": 86_400}[unit]
    graphs = [panel for panel in dashboard["panels"] if panel["type"] == "timeseries"]
    assert max(shown_s / panel.get("maxDataPoints", 500) for panel in graphs) <= 60
