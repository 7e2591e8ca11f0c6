import math
from dataclasses import replace

import numpy as np
import pytest

from service import pipeline as planning
from service.core.planning import problems
from service.core.planning.warm_start import warm_start
from service.pipeline import build_problem, make_plan
from solvers import registry
from solvers.model.solution import Route, Solution
from tests.service.core.shop import Shop, date, reasons, retailer, warned


def request_of(shop):
    shop.close(0)
    return shop.depot.next_request()


def test_a_plan_names_its_routes_costs_and_outlook():
    plan = Shop(retailers=[retailer("A")]).trading(milk=10, retailers="A").plan(0)
    (route,) = plan.routes
    km = 2 * 1.3 * 6371.0088 * math.radians(0.05)
    assert (plan.plan_id, route.vehicle, route.load, route.distance_km) == (
        "north/2024-03-05",
        "van-1",
        90,
        round(km, 2),
    )
    assert plan.costs.transport == round(10 + km, 2)
    assert [day.date for day in plan.outlook] == [date(2), date(3)]
    assert plan.horizon_costs.total == pytest.approx(
        plan.costs.total + sum(day.costs.total for day in plan.outlook), abs=0.05
    )


def test_road_matrices_are_read_from_row_to_column():
    travel = {
        "ids": ["A", "unused", "north"],
        "km": [[0, 1, 7], [1, 0, 1], [3, 1, 0]],
        "minutes": [[0, 1, 50], [1, 0, 1], [20, 1, 0]],
    }
    (route,) = Shop(retailers=[retailer("A")], travel=travel).trading(milk=0, retailers="A").plan(0).routes
    assert (route.stops[0].distance_km, route.distance_km) == (3, 10)
    assert (f"{route.stops[0].arrival:%H:%M}", f"{route.return_at:%H:%M}") == ("06:20", "07:20")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"delivery_days": ["Friday"]}, "no_delivery_day"),
        ({"lat": 58}, "unreachable"),
        ({"window": ["04:00", "05:00"]}, "unreachable"),
        ({"shelf": {"milk": 9}}, "no_shelf_space"),
    ],
)
def test_unserved_gives_the_retailers_own_obstacle(fields, reason):
    plan = Shop(retailers=[retailer("A", **fields), retailer("B", 1)]).trading(milk=0, retailers="AB").plan(0)
    assert reasons(plan) == {"A": reason}
    assert plan.run_outs[0].retailer == "A"


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ({"fleet": [{"id": "van", "count": 0, "capacity": 100}]}, "fleet_full"),
        ({"fleet": []}, "fleet_full"),
        ({"depot": {"daily_supply": {"milk": 0}}}, "supply_short"),
        ({"depot": {"closed_dates": [date(1)]}}, "no_delivery_day"),
        ({"planning": {"solver": "none"}, "fleet": [{"id": "van", "capacity": 99, "cost_per_km": 0}]}, "solver_choice"),
        (
            {"planning": {"solver": "none"}, "fleet": [{"id": "van", "capacity": 99, "fixed_cost": 99}]},
            "not_worth_the_trip",
        ),
    ],
)
def test_unserved_gives_the_depots_obstacle(parts, reason):
    assert reasons(Shop(**parts).trading(milk=0).plan(0)) == dict.fromkeys("ABC", reason)


@pytest.mark.slow
@pytest.mark.parametrize("solver", registry.METHODS)
def test_a_short_day_keeps_to_the_supply_and_the_fair_share_and_lists_the_cuts(solver):
    planning = {"solver": solver, "min_fair_share": 0.5}
    # C lies so far out that no solver would call there for its margin alone.
    retailers = [retailer("A"), retailer("B", 1), retailer("C", 2, lat=50.8)]
    shop = Shop(depot={"daily_supply": {"milk": 999}}, planning=planning, retailers=retailers).trading(milk=0)
    for name in "ABC":
        shop.report("forecast", 1, 40, name, deviation=0)
    shop.send("supply", product="milk", date=date(1), quantity=70)
    plan = shop.plan(0)
    milk = {name: plan.deliveries()[name]["milk"] for name in "ABC"}
    assert sum(milk.values()) <= 70 and min(milk.values()) >= 20
    assert {cut.retailer: cut.cut for cut in plan.cuts} == {name: 40 - n for name, n in milk.items() if n < 40}


@pytest.mark.slow
def test_a_service_level_buys_a_trip_that_the_margin_would_not():
    def plan(**floor):
        far = retailer("A", lat=51, shelf={"milk": 100}, **floor)
        return Shop(planning={"solver": "auto"}, retailers=[far]).trading(milk=0, retailers="A").plan(0)

    assert reasons(plan()) == {"A": "not_worth_the_trip"}
    floored = plan(service_level=0.95)
    assert floored.expected_fill_rate >= 0.95 and not warned(floored, "below_service_level")


@pytest.mark.slow
def test_a_perishable_delivery_is_no_more_than_will_sell():
    def milk(**life):
        products = [{"id": "milk", "price": 3, "cost": 1, "case_pack": 10, **life}]
        shop = Shop(planning={"solver": "auto"}, products=products, retailers=[retailer("A", shelf={"milk": 100})])
        return shop.trading(milk=0, retailers="A").plan(0).deliveries()["A"]["milk"]

    assert milk(shelf_life_days=2) == 40 < milk()


@pytest.mark.slow
def test_a_promotion_raises_the_delivery():
    def milk(factor):
        shop = Shop(planning={"solver": "auto", "horizon_days": 1}).trading(milk=40)
        shop.send("forecast", product="milk", date=date(1), factor=factor)
        return shop.plan(0).deliveries().get("A", {}).get("milk", 0)

    assert milk(1) < 40 <= milk(4)


def test_a_service_level_that_cannot_be_met_is_a_warning():
    shop = Shop(
        planning={"solver": "none", "service_level": 0.9}, retailers=[retailer("A"), retailer("B", service_level=0)]
    )
    assert warned(shop.trading(milk=0, retailers="AB").plan(0), "below_service_level") == ["A"]


@pytest.mark.parametrize("parts", [{"retailers": []}, {"products": [], "retailers": [retailer("A", shelf={})]}, {}])
def test_an_empty_depot_gets_an_empty_plan(parts):
    assert Shop(**parts).plan(0).routes == []


@pytest.mark.slow
def test_auto_says_why():
    plan = Shop(planning={"solver": "auto"}).trading().plan(0)
    assert plan.solver == "horizon"
    assert plan.solver_reason.startswith("auto: ")


def test_a_missing_solver_is_a_fallback(monkeypatch):
    request = request_of(Shop().trading(milk=0))
    monkeypatch.setitem(registry.METHODS, "order-up-to", registry.Method("solvers.not_installed"))
    plan = make_plan(request)
    assert (plan.solver, set(plan.deliveries())) == ("fallback", set("ABC"))
    assert plan.fallback.startswith("failed: ModuleNotFoundError")


def test_a_solution_that_breaks_a_rule_does_not_go_out(monkeypatch):
    def overfill(problem, budget, seed, initial):
        quantities = np.zeros(problem.demand.shape, dtype=np.int64)
        quantities[0, 0, 0] = 200
        return Solution(((Route(0, (0,)),), (), ()), quantities)

    request, find = request_of(Shop().trading(milk=0)), registry.find
    monkeypatch.setattr(registry, "find", lambda name, *_: find(name) if name == "fallback" else overfill)
    plan = make_plan(request)
    assert plan.fallback == "failed the audit: A: product milk overfills its shelf"
    assert 0 < plan.deliveries()["A"]["milk"] <= 100


def test_a_plan_goes_out_when_the_forecaster_fails_and_when_everything_does(monkeypatch):
    request = request_of(Shop().trading(milk=0))
    monkeypatch.setattr(problems, "forecast_demand", lambda *_: 1 / 0)
    assert set(make_plan(request).deliveries()) == set("ABC")
    monkeypatch.setattr(planning, "OverriddenProblem", lambda *_: 1 / 0)
    plan = make_plan(request)
    assert not plan.routes and "by hand" in plan.warnings[0].message


def test_the_warm_start_is_yesterdays_outlook_in_todays_numbering():
    shop = Shop().trading(milk=10)
    yesterday = shop.plan(0)
    shop.network(retailers=[retailer("C", 2), retailer("A")])
    shop.close(1)
    request = shop.depot.next_request()
    request = replace(request, previous=yesterday.model_copy(update={"solver_notes": {"regions": 2}}))
    initial = warm_start(request, build_problem(request))
    expected = [[name for route in day.routes for name in route.retailers if name != "B"] for day in yesterday.outlook]
    assert any(expected)
    assert [["CA"[stop] for route in routes for stop in route.stops] for routes in initial.routes] == [*expected, []]
    assert initial.notes == {"regions": 2}
