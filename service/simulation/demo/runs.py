"""The two ways to run the demo: in a service of its own, or as a feed for one that is running."""

import datetime as dt
import sys
import time
from collections import Counter
from itertools import islice

import numpy as np

from service.runtime import Runtime
from service.simulation.backtest import loop
from service.simulation.backtest.baseline.knobs import BASELINE
from service.simulation.backtest.runs import list_runs
from service.simulation.backtest.scenario import Scenario
from service.simulation.demo import printout
from service.simulation.demo.chain import RetailChain
from service.simulation.demo.planners import HttpPlanner, RuntimePlanner
from service.simulation.demo.play import HISTORY_DAYS, Play, Score
from service.web.client import Client

FEED_START = dt.date(2015, 1, 5)  # fixed, so that a restarted feed plays the same days


def show(runtime: Runtime, chain: RetailChain, days: int) -> None:
    """Play the days up to yesterday, compare with the baseline, and print today's plan."""
    network = chain.network
    first_day = dt.datetime.now(network.depot.zone).date() - dt.timedelta(days=days)
    play = Play(chain, RuntimePlanner(runtime, network.depot.id), first_day)
    _progress(f"A chain of {len(network.retailers)} stores and {len(network.products)} products sends its history.")
    play.open()
    _progress(f"For comparison, tuning a one-day planner on that history, and playing {days} days with it.")
    baseline = _baseline(play, days)
    _progress("Playing them again through the service. On a first run its solver compiles, which takes a while.")
    solvers: Counter[str] = Counter()
    for plan in islice(play.days(), days):
        solvers[plan.solver] += 1
        print(printout.day_line(plan), flush=True)
    # One store stays silent on the last evening, to show what becomes of it.
    print(f"\n{printout.routes(play.evening(silent=network.retailers[-1].id), network)}")
    print(f"\n{printout.comparison(days, ('+'.join(solvers), play.score), (BASELINE, baseline))}", flush=True)


def feed(client: Client, chain: RetailChain, days: int, day_seconds: float) -> None:
    """Play `days` days, or without end for 0. A feed that has caught up with the calendar goes on a day a day."""
    planner = HttpPlanner(client, chain.network.depot.id)
    play = Play(chain, planner, FEED_START)
    play.open()
    started = time.monotonic()
    for played, plan in enumerate(play.days(), 1):
        is_new = planner.published(plan.date) is None
        if is_new:
            print(printout.day_line(plan), flush=True)
        if played == days:
            return
        if is_new:
            time.sleep(max(started + day_seconds - time.monotonic(), 0))
        while play.day > dt.date.today():
            time.sleep(60)
        started = time.monotonic()


def _baseline(play: Play, days: int) -> Score:
    """What the backtest's baseline makes of the same history, opening stock and demand."""
    chain = play.chain
    dates = tuple(play.day + dt.timedelta(days=day) for day in range(-HISTORY_DAYS, days))
    demand = np.array([chain.demand(date) for date in dates], dtype=np.float64)
    scenario = Scenario("demo", chain.network, dates, demand, HISTORY_DAYS, opening_stock=play.stock.astype(np.float64))
    result = loop.play(list_runs(scenario, [BASELINE])[0])
    units = round(result.sum("sold")), round(result.sum("wanted"))
    return Score(result.transport, result.holding, result.lost, result.km, *units)


def _progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
