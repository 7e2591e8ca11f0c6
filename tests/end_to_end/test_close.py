"""`milkrun close`, over HTTP and over Kafka."""

import json

import pytest

from schemas.network import load_network
from service.simulation.offline.next_day import with_planning
from tests.end_to_end.service_process import milkrun
from tests.python.dairy import NETWORK, SALES, STOCK, plan


@pytest.mark.slow
def test_close_plans_the_day_after_the_reports_once(new_service, runtime_name, tmp_path):
    service = new_service().start()
    target = service.store if runtime_name == "kafka" else ["--url", service.url]
    assert "no network yet" in milkrun("close", *target).stderr
    network = tmp_path / "network.json"
    network.write_text(with_planning(load_network(NETWORK), "reorder-point", iterations=5).model_dump_json())
    assert milkrun("send", network, SALES, STOCK, *target).returncode == 0

    closed = milkrun("close", *target)
    assert json.loads(closed.stdout) == {"depot": "dairy", "closed": "2026-03-01", "plan_date": "2026-03-02"}
    assert service.plan("dairy", "2026-03-02")["routes"] == plan().model_dump(mode="json")["routes"]
    assert "2026-03-01 is closed already" in milkrun("close", *target).stderr

    far = milkrun("close", "2026-09-01", "--url", service.url)
    assert (far.returncode, "--resume" in far.stderr) == (1, True)
    assert milkrun("close", "2026-09-01", "--resume", *target).returncode == 0
    service.plan("dairy", "2026-09-02")
    assert [one["date"] for one in service.plans()] == ["2026-03-02", "2026-09-02"]
