"""The commands of docs/first-plan.md, run as they stand there."""

import csv
import re
import shlex
import shutil
from pathlib import Path

from service.settings import Settings
from tests.end_to_end.service_process import ROOT, ServiceProcess, milkrun

DOCUMENTED_URL = f"http://127.0.0.1:{Settings.model_fields['port'].default}"


def test_the_walk_from_spreadsheets_to_a_first_plan(tmp_path, monkeypatch):
    commands = re.findall(r"^milkrun (.*)", (ROOT / "docs/first-plan.md").read_text().replace("\\\n", ""), re.MULTILINE)
    init, read, offline, serve, send, close, plans = map(shlex.split, commands)
    examples = shutil.ignore_patterns("milkrun-data")
    monkeypatch.chdir(shutil.copytree(ROOT / "examples/dairy", tmp_path / "dairy", ignore=examples))

    def run(command, url=DOCUMENTED_URL):
        result = milkrun(*(word.replace(DOCUMENTED_URL, url) for word in command))
        assert result.returncode == 0, result.stderr
        assert "warning" not in result.stderr
        return result.stdout

    run(init)
    assert Path("network.yaml").read_text() == (ROOT / "examples/dairy/network.yaml").read_text()
    assert "Castle Street" in run(offline)
    assert run(read).count('"stock_count"') == 17
    with ServiceProcess(tmp_path / "service", *serve[1:]) as service:
        run(send, service.url)
        run(close, service.url)
        plan = service.plan("dairy", "2026-03-02")
        manifest = list(csv.DictReader(run(plans, service.url).splitlines()))
        assert service.stop() == 0

    assert plan["unserved"] == []
    assert {row["retailer"] for row in manifest if row["product"] == "milk"} >= {"001", "002", "003", "006"}
