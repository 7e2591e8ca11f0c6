"""Kafka, two workers, the demo feed and Prometheus, run as docker-compose.yml sets them up."""

import json
import math

import httpx
import pytest

from service.runtime.kafka.local_broker import jar_folder
from tests.deploy.stack import ROOT, Stack
from tests.prerequisites import require_program

pytestmark = pytest.mark.slow

WORKERS = ("worker-1", "worker-2")
DASHBOARDS = sorted((ROOT / "deploy/grafana/dashboards").glob("*.json"))
GRAFANA_VARIABLES = {"$depot": ".*", "$__rate_interval": "5m", "$__range": "1h"}
HURRIED_FEED = ("--day-seconds", "1", "--time-limit", "0.1", "--stores", "12")


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    for program in ("java", "prometheus", "promtool", *(() if jar_folder().is_dir() else ("mvn",))):
        require_program(program)
    with Stack(tmp_path_factory.mktemp("stack")) as running:
        for name in ("prometheus", "kafka", *WORKERS):
            running.start(name)
        running.start("feed", *HURRIED_FEED)
        running.wait_until_healthy("prometheus")
        yield running


def get(url, **query):
    return httpx.get(url, params=query, timeout=60, trust_env=False).raise_for_status().json()


def values(stack, query):
    for variable, value in GRAFANA_VARIABLES.items():
        query = query.replace(variable, value)
    series = get(f"{stack.url('prometheus', 9090)}/api/v1/query", query=query)["data"]["result"]
    return [number for one in series if math.isfinite(number := float(one["value"][1]))]


def test_the_feed_gets_plans_and_either_worker_serves_them(stack):
    first, second = (stack.url(name, 8080) for name in WORKERS)
    plan = stack.wait_for(lambda: get(f"{first}/v1/plans")["plans"][2:], "three plans")[0]
    assert not plan.get("fallback")
    assert get(f"{second}/v1/depots/{plan['depot']}/plans/{plan['date']}") == plan
    logs = [json.loads(line) for name in WORKERS for line in stack.log(name).splitlines()]
    assert any(line.get("plan_id") == plan["plan_id"] and line["depot"] == plan["depot"] for line in logs)


@pytest.mark.parametrize("file", DASHBOARDS, ids=lambda file: file.stem)
def test_every_dashboard_query_has_data(stack, file):
    dashboard = json.loads(file.read_text())
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    metric, label = dashboard["templating"]["list"][0]["query"].removeprefix("label_values(")[:-1].split(", ")
    for query in (f'{metric}{{{label}!=""}}', *queries):
        stack.wait_for(lambda query=query: values(stack, query), f"data for {query}")


def test_the_alerts_are_evaluated_and_none_fires(stack):
    def evaluated():
        (group,) = get(f"{stack.url('prometheus', 9090)}/api/v1/rules")["data"]["groups"]
        return all(rule["health"] == "ok" for rule in group["rules"]) and group["rules"]

    stack.wait_for(lambda: values(stack, 'sum(up{job="milkrun"})') == [2], "both workers were scraped")
    assert [rule["name"] for rule in stack.wait_for(evaluated, "the rules ran") if rule["state"] == "firing"] == []


def test_the_feed_and_the_workers_stop_cleanly(stack):
    stack.wait_for(lambda: stack.log("feed"), "the feed began")
    assert [stack.stop(name) for name in ("feed", *WORKERS)] == [0, 0, 0]
