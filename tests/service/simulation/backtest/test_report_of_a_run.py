"""The report knows only what stores sent. The backtest knows what happened."""

import datetime as dt

import numpy as np
import pytest

from schemas.network import parse_network
from service.core.queries.report.period import Period, Source
from service.core.queries.report.shapes import Selection
from service.simulation.backtest.core_planner import CorePlanner
from service.simulation.backtest.loop import Loop
from service.simulation.backtest.runs import list_runs
from service.simulation.backtest.scenario import Scenario
from tests.service.core.shop import DAY_0, network, retailer

pytestmark = pytest.mark.slow

HISTORY, PLAYED = 28, 15


def test_the_report_agrees_with_what_happened():
    milk, jam = network()["products"]
    stores = [retailer(f"S{number}", number, shelf={"milk": 50, "jam": 40}) for number in range(12)]
    fleet = [{"id": "van", "count": 2, "capacity": 120, "fixed_cost": 10}]
    known = parse_network(network(products=[milk, jam | {"shelf_life_days": 2}], retailers=stores, fleet=fleet))
    demand = np.random.default_rng(1).negative_binomial([10, 2], 1 / 3, (HISTORY + PLAYED, len(stores), 2))
    dates = tuple(DAY_0 + dt.timedelta(days=day) for day in range(len(demand)))
    (run,) = list_runs(Scenario("shop", known, dates, demand.astype(float), HISTORY), ["fallback"])
    planner = CorePlanner(run.scenario)
    *days, _unreported = Loop(run, planner).days()

    report = Period(Source.of(known, planner.depot.state), Selection(days[0].date)).report("date")

    def true(figure):
        return sum(getattr(day, figure) for day in days)

    assert [(row.sold, row.delivered) for row in report.rows] == [(day.sold, day.shipped) for day in days]
    total = report.total
    assert (total.km, total.transport_cost) == pytest.approx((true("km"), true("transport")), abs=0.2)
    assert total.waste_cost == pytest.approx(true("waste"), rel=0.02) and true("waste") > 0
    assert total.lost_sales == pytest.approx(true("wanted") - true("sold"), rel=0.2)
    assert total.fill_rate == pytest.approx(true("sold") / true("wanted"), abs=0.02) and total.fill_rate < 0.97
    assert total.availability <= 1 - true("stock_outs") / (len(days) * 24) + 1e-4
    assert abs(total.forecast_bias) < 0.05
