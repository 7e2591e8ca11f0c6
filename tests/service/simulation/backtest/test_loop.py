import random
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from schemas.events import parse_event
from schemas.plan import Plan, Route, Stop
from service.core.depot.depot import DepotProcessor
from service.core.ledger.announcements import Offer
from service.pipeline import build_problem
from service.simulation.backtest import core_planner, loop
from service.simulation.backtest.dirp import load_dirp
from service.simulation.backtest.feeds import FEEDS
from service.simulation.backtest.loop import play
from service.simulation.backtest.parallel import play_all
from service.simulation.backtest.runs import list_runs
from service.simulation.backtest.scenario import load_folder
from tests.service.simulation.backtest.scenarios import FIRST_DAY, dirp_text, network, random_demand, write_folder


def played(folder, solver):
    return play(list_runs(load_folder(folder), [solver])[0])


def test_without_deliveries_half_a_shelf_sells_and_the_rest_is_lost(tmp_path):
    result = played(write_folder(tmp_path, np.full((10, 4), 20)), "none")
    assert (result.transport, result.holding, result.lost) == approx((0, 4 * (30 + 10) * 0.02, 4 * 50 * 2))
    assert (result.fill_rate, result.stock_outs, result.bullwhip) == (0.5, 4 * 3, None)


def test_goods_are_thrown_away_after_their_last_day(tmp_path):
    result = played(write_folder(tmp_path, np.full((8, 4), 10), network(shelf_life_days=2)), "none")
    assert [day.waste for day in result.days] == [0, 4 * 30, 0, 0]
    assert result.total == approx(4 * (40 * 0.02 + 30 + 20 * 2))


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "reorder-point", "oracle-quantity"])
def test_later_demand_never_changes_an_earlier_plan_unless_an_oracle_made_it(tmp_path, solver):
    demand = random_demand(20)
    changed = demand.copy()
    changed[15:] *= 3
    first, second = (
        [day.routes for day in played(write_folder(tmp_path / name, each), solver).days]
        for name, each in (("first", demand), ("second", changed))
    )
    assert first[:5] == second[:5]
    assert (first[5] == second[5]) == (solver != "oracle-quantity")
    assert first[6:] != second[6:]


def test_late_restated_and_shuffled_reports_give_the_same_forecast():
    def report(name, day, retailer, units):
        when = str(FIRST_DAY + timedelta(days=day))
        return {
            "type": "sales_report",
            "id": name,
            "retailer": f"S{retailer}",
            "product": "007",
            "date": when,
            "quantity": units,
        }

    def paths(events):
        depot = DepotProcessor("mill")
        for event in [{"type": "network", "id": "n", "network": network()}, *events, close]:
            depot.apply(parse_event(event))
        return build_problem(depot.next_request()).scenarios

    cells = [(day, retailer, int(units)) for (day, retailer), units in np.ndenumerate(random_demand(28))]
    close = {"type": "close_day", "id": "close", "date": str(FIRST_DAY + timedelta(days=27))}
    clean = [report(f"right/{number}", *cell) for number, cell in enumerate(cells)]
    wrong = [report(f"wrong/{number}", day, retailer, 999) for number, (day, retailer, _) in enumerate(cells[::3])]
    assert np.array_equal(paths(clean), paths(wrong + random.Random(0).sample(clean * 2, 2 * len(clean))))
    assert not np.array_equal(paths(clean), paths(clean + wrong))


def test_a_gap_in_the_dates_is_skipped(tmp_path):
    sales = write_folder(tmp_path, random_demand(12)) / "sales.csv"
    sales.write_text("".join(line for line in sales.read_text().splitlines(True) if "2025-03-11" not in line))
    assert [day.date.day for day in played(tmp_path, "reorder-point").days] == [8, 9, 10, 12, 13, 14]


@pytest.mark.slow
def test_two_jobs_give_what_one_does(tmp_path):
    runs = list_runs(load_folder(write_folder(tmp_path, random_demand(8))), ["order-up-to", "none"])
    advanced = []
    assert [run.days for run in play_all(runs, 2, advanced.append)] == [run.days for run in play_all(runs)]
    assert sum(advanced) == 8


@pytest.fixture
def dirp(tmp_path):
    (tmp_path / "dirp-2-3-1.dat").write_text(dirp_text())
    return load_dirp(tmp_path / "dirp-2-3-1.dat")


@pytest.mark.slow
def test_a_benchmark_file_has_costs_for_each_customer_and_for_the_depot(dirp):
    idle, filling = map(play, list_runs(dirp, ["none", "order-up-to"], ["planning.iterations=5"]))
    assert idle.lost == 15 * 5 + 15 * 7
    assert idle.holding == approx(5 * 0.1 + (30 + 10) * 0.2 + (150 + 210 + 280) * 0.01)
    assert (filling.transport, filling.lost) == (3 * (5 + 7 + 10), 0)
    assert filling.sum("depot_holding") == approx((125 + 155 + 193) * 0.01)
    assert filling.truck_use == approx((25 + 30 + 32) / 300)


def test_a_benchmarks_horizon_ends_with_its_last_period(dirp, monkeypatch):
    problems, plan_problem = [], core_planner.plan_problem
    monkeypatch.setattr(core_planner, "plan_problem", lambda *both: problems.append(both[1]) or plan_problem(*both))
    play(list_runs(dirp, ["none"], ["planning.horizon_days=2"])[0])
    assert [(problem.supply.tolist(), problem.open_ended) for problem in problems] == [
        ([[150, 60]], True),
        ([[210, 70]], False),
        ([[280]], False),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("feed", FEEDS)
def test_every_feed_keeps_the_shelves_stocked(tmp_path, feed):
    (run,) = list_runs(load_folder(write_folder(tmp_path, random_demand(16)), 7), ["order-up-to"], feeds=[feed])
    result = play(run)
    assert (result.fallbacks, result.fill_rate > 0.7) == ([], True)
    assert feed != "nightly" or (result.refused, result.fill_rate) == (0, 1)


def test_a_refusal_is_paid_for_and_reported_and_offers_come_two_weeks_ahead(tmp_path, monkeypatch):
    class Overfilling(core_planner.CorePlanner):
        def tell(self, report):
            heard.extend([report.units[0, 0]] if report.type == "delivery" else [])

        def announce(self, offer):
            heard.append("offer")

        def plan(self, date, adjust):
            stop = Stop(retailer="S0", arrival=(noon := f"{date}T12:00Z"), departure=noon, items={"007": 60})
            figures = dict.fromkeys(("distance_km", "load", "capacity", "cost"), 1)
            route = Route(vehicle="van-1", vehicle_type="van", departure=noon, return_at=noon, stops=[stop], **figures)
            return Plan(plan_id="", depot="mill", date=date, solver="", routes=[route])

    heard, scenario = [], load_folder(write_folder(tmp_path, np.full((4, 4), 20)))
    monkeypatch.setattr(loop, "CorePlanner", Overfilling)
    offer = Offer(None, "007", *[scenario.played[0] + timedelta(days=14)] * 2, None)
    result = play(list_runs(replace(scenario, promotions=(offer,)))[0])
    assert heard == [50, "offer", 20]
    assert result.refused == approx((10 + 40) * 0.1)
