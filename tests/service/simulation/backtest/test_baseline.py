import datetime as dt

import numpy as np
import pytest
from pytest import approx

from schemas.network import parse_network
from service.core.ledger.announcements import Offer
from service.core.planning.problems import network_problem
from service.simulation.backtest.baseline.books import Books
from service.simulation.backtest.baseline.knobs import Knobs, tuned
from service.simulation.backtest.feeds import FEEDS, Report
from service.simulation.backtest.loop import play
from service.simulation.backtest.runs import list_runs
from service.simulation.backtest.scenario import load_folder
from solvers.model.budget import Budget
from solvers.routing.prizes import route_for_prizes
from tests.service.simulation.backtest.scenarios import FIRST_DAY, network, random_demand, write_folder

FIXED = "baseline:cover_days=3,safety=2,credit=0.2"


def day(number):
    return FIRST_DAY + dt.timedelta(days=number)


def told(books, kind, number, units, **more):
    books.tell(Report(kind, day(number), np.full((4, 1), float(units)), **more))


def test_the_forecast_knows_weekdays_and_offers_and_stock_runs_on_from_the_count():
    books = Books(parse_network(network()))
    for first in (14, 42, 72):
        books.announce(Offer(None, "007", day(first), day(first + 6), None))
    for number in range(68):
        told(books, "sales_report", number, (20 if number % 7 == 5 else 10) * (3 if number // 7 in (2, 6) else 1))
    told(books, "stock_count", 66, 90)
    outlook = books.outlook(day(70), 7)
    assert outlook.mean[:, 0, 0] == approx([10, 10, 30, 30, 30, 60, 30], rel=0.03)
    assert outlook.stock[0, 0] == approx(90 - 10 - 20 - 10, rel=0.03)


def test_demand_is_learnt_from_drivers_counts_alone():
    books = Books(parse_network(network()))
    told(books, "stock_count", 0, 90)
    told(books, "stock_count", 8, 20, arrivals={})
    assert books.outlook(day(8), 1).mean == approx(np.full((1, 4, 1), 10))


def test_a_stop_or_a_route_that_costs_more_than_its_prizes_is_left_out():
    problem = network_problem(parse_network(network()), FIRST_DAY, np.ones((4, 1, 1)))

    def served(*prizes):
        routes = route_for_prizes(problem, 0, np.ones(4), np.array(prizes), Budget(iterations=50), 0)
        return sorted(stop for route in routes for stop in route.stops)

    assert (served(12, 12, 1, 0.1), served(12, 12, 9, 9), served(3, 3, 3, 3)) == ([0, 1], [0, 1, 2, 3], [])


def test_tuning_finds_the_cheapest_steps_and_keeps_what_is_given():
    def cost(knobs):
        return abs(knobs.cover_days - 8) + abs(knobs.safety - 0.5) + abs(knobs.credit - 0.35)

    assert (tuned(cost, {}), tuned(cost, {"safety": 2.2})) == (Knobs(8, 0.5, 0.35), Knobs(8, 2.2, 0.35))


@pytest.mark.slow
def test_it_is_tuned_on_the_history_alone(tmp_path):
    demand = random_demand(24)
    changed = np.vstack([demand[:20], 0 * demand[20:]])
    first, second = (
        play(list_runs(load_folder(write_folder(tmp_path / name, each), 20), ["baseline"])[0])
        for name, each in (("first", demand), ("second", changed))
    )
    assert first.knobs == second.knobs != Knobs()._asdict()
    assert first.days[0].routes == second.days[0].routes


@pytest.mark.slow
@pytest.mark.parametrize("window", [None, ["21:00", "23:00"]])
def test_it_keeps_shelves_stocked_on_every_feed_and_in_the_evening(tmp_path, window):
    document = network()
    document["retailers"] = [retailer | {"window": window} for retailer in document["retailers"]]
    scenario = load_folder(write_folder(tmp_path, random_demand(28), document))
    results = [play(run) for run in list_runs(scenario, [FIXED], feeds=list(FEEDS))]
    assert min(result.fill_rate for result in results) > 0.93
    assert results[0].refused == 0
