import datetime as dt
import os
import re
import subprocess
import sys
from itertools import islice

import pytest

from service.serving import Service
from service.settings import Settings
from service.simulation.demo import runs
from service.simulation.demo.chain import RetailChain
from service.simulation.demo.planners import CorePlanner
from service.simulation.demo.play import Play
from service.web.client import Client

MONDAY = dt.date(2024, 3, 4)


def small_chain():
    return RetailChain.generate(6, 2, solver="reorder-point", iterations=20, horizon_days=2)


def test_a_chain_repeats_for_its_seed():
    one, again, other = (RetailChain.generate(100, 20, seed) for seed in (1, 1, 2))
    assert one.network == again.network != other.network
    assert (one.demand(MONDAY) == again.demand(MONDAY)).all()
    assert len({retailer.name for retailer in one.network.retailers}) == 100


def test_deliveries_fit_the_true_shelves_though_stores_fall_silent():
    chain = small_chain()
    planner = CorePlanner("demo")
    play, send = Play(chain, planner, MONDAY), planner.send
    play.open()
    play.evening()

    def send_two_days_in_three(events):
        send([e for e in events if "retailer" not in e or (int(e["retailer"][1:]) + play.day.toordinal()) % 3])

    planner.send, stock = send_two_days_in_three, play.stock.copy()
    for plan in islice(play.days(), 12):
        assert (stock + chain.delivered(plan.deliveries()) <= chain.shelves).all()
        stock = play.stock.copy()
    assert play.score.fill_rate > 0.8


@pytest.mark.slow
def test_the_demo_prints_routes_its_saving_and_the_console_and_ignores_real_outputs(tmp_path):
    arguments = ["demo", "--days", "2", "--stores", "12", "--time-limit", "0.05", "--port", "0"]
    environment = os.environ | {"MILKRUN_OUTBOX": str(tmp_path / "outbox")}
    done = subprocess.run(
        [sys.executable, "-m", "service", *arguments], capture_output=True, text=True, env=environment, timeout=900
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"Plan demo/\S+, by horizon", done.stdout)
    assert re.search(r"horizon (saved|cost) [\d.]+% (over|more than) reorder-point", done.stdout)
    assert done.stdout.splitlines()[-1].startswith("Console: http://127.0.0.1:")
    assert not (tmp_path / "outbox").exists()


@pytest.mark.slow
def test_a_restarted_feed_carries_on(tmp_path, capsys):
    with Service(Settings(data_dir=tmp_path, port=0, solver_processes=1)) as service:
        service.wait_until_ready()
        for days in (2, 3):
            runs.feed(Client(Settings(url=service.url)), small_chain(), days, day_seconds=0)
        assert len(service.runtime.plan_days("demo")) == len(capsys.readouterr().out.splitlines()) == 3
