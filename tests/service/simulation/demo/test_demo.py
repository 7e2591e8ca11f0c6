import datetime as dt
import os
import re
import subprocess
import sys

import pytest

from service.serving import Service
from service.settings import Settings
from service.simulation.demo import runs
from service.simulation.demo.chain import RetailChain
from service.web.client import Client

MONDAY = dt.date(2024, 3, 4)


def small_chain():
    return RetailChain.generate(6, 2, solver="reorder-point", iterations=20, horizon_days=2)


def test_a_chain_repeats_for_its_seed():
    one, again, other = (RetailChain.generate(100, 20, seed) for seed in (1, 1, 2))
    assert one.network == again.network != other.network
    assert (one.demand(MONDAY) == again.demand(MONDAY)).all()
    assert len({retailer.name for retailer in one.network.retailers}) == 100


@pytest.mark.slow
def test_the_demo_prints_routes_its_saving_and_the_console_and_ignores_real_outputs(tmp_path):
    arguments = ["demo", "--days", "2", "--stores", "6", "--time-limit", "0.05", "--port", "0"]
    environment = os.environ | {"MILKRUN_OUTBOX": str(tmp_path / "outbox")}
    done = subprocess.run(
        [sys.executable, "-m", "service", *arguments], capture_output=True, text=True, env=environment, timeout=900
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"Plan demo/\S+, by horizon", done.stdout)
    assert re.search(r"horizon (saved|cost) [\d.]+% (over|more than) the baseline", done.stdout)
    assert done.stdout.splitlines()[-1].startswith("Console: http://127.0.0.1:")
    assert not (tmp_path / "outbox").exists()


@pytest.mark.slow
def test_a_restarted_feed_carries_on(tmp_path, capsys):
    with Service(Settings(data_dir=tmp_path, port=0, solver_processes=1)) as service:
        service.wait_until_ready()
        for days in (2, 3):
            runs.feed(Client(Settings(url=service.url)), small_chain(), days, day_seconds=0)
        assert len(service.runtime.plan_days("demo")) == len(capsys.readouterr().out.splitlines()) == 3
