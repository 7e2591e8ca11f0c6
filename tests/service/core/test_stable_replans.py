"""A replan changes only what it must. Retailers A to F are nearly out of milk; G has 70, and sells 20 a day."""

import datetime as dt

import pytest

from service.core.planning.given_routes import check_routes
from service.core.queries.changes import compare
from service.pipeline import build_problem, fallback_plan, make_plan
from tests.service.core.shop import Shop, date, reasons, retailer, warned
from tests.service.core.test_replan import given

NAMES = "ABCDEF"
VANS = {"id": "van", "count": 4, "capacity": 300, "fixed_cost": 10, "max_minutes": 600}
SOLVERS = ["fallback", "horizon"]

pytestmark = pytest.mark.slow


def shop_of(solver="order-up-to", fleet=(VANS,), names=NAMES, **fields):
    retailers = [retailer(name, number, **fields) for number, name in enumerate(names + "G")]
    planning = {"solver": solver, "horizon_days": 4, "iterations": None, "time_limit_s": 0.1}
    shop = Shop(fleet=list(fleet), retailers=retailers, planning=planning).trading(10, names).trading(70, "G")
    shop.first = shop.plan(0)
    return shop


def calls(plan):
    return {route.name: [(stop.retailer, stop.items) for stop in route.stops] for route in plan.routes}


def touched(before, after):
    changes = compare(before, after)
    return {one["retailer"] for kind in ("added", "removed", "moved", "quantities") for one in changes[kind]}


def preview(shop, **fields):
    return make_plan(shop.depot.preview(shop.event("replan", date=date(1), **fields)))


def at(clock):
    return f"{date(1)}T{clock}"


def same_plan(one, other):
    return (one.routes, one.outlook) == (other.routes, other.outlook) and one.horizon_costs.total == pytest.approx(
        other.horizon_costs.total, abs=0.03
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_nothing_new_changes_nothing_at_any_hour(solver):
    shop = shop_of(solver)
    for fields in ({}, {"at": f"{date(0)}T10:34"}, {"at": at("06:20")}, {"at": at("22:00")}, {}):
        assert same_plan(shop.replan(**fields), shop.first)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_broken_trucks_route_moves_to_an_idle_one_at_no_cost(solver):
    shop = shop_of(solver)
    before, broken = calls(shop.first), shop.first.routes[0].vehicle
    plan = shop.replan(overrides={"trucks_out": [broken]})
    (spare,) = calls(plan).keys() - before.keys()
    assert calls(plan) == {spare if name == broken else name: stops for name, stops in before.items()}
    assert (plan.horizon_costs, plan.outlook) == (shop.first.horizon_costs, shop.first.outlook)
    assert same_plan(shop.replan(overrides={}), plan)


def test_without_a_like_truck_the_route_goes_to_another_type_that_can_drive_it():
    others = [VANS | {"id": "bike", "capacity": 5}, VANS | {"id": "lorry", "fixed_cost": 500}]
    shop = shop_of("fallback", [VANS | {"count": 1}, *others], "AB")
    assert calls(shop.replan(overrides={"trucks_out": ["van-1"]})) == {"lorry-1": calls(shop.first)["van-1"]}


@pytest.mark.parametrize("solver", SOLVERS)
def test_instructions_touch_only_their_retailers_and_the_preview_is_published(solver):
    shop = shop_of(solver, [VANS | {"capacity": 900}])
    overrides = {"skip": ["A"], "force": ["G"], "quantities": {"C": {"milk": 20}}}
    seen = preview(shop, overrides=overrides)
    assert {"A", "C"} <= touched(shop.first, seen) <= set("ACG") and "G" in seen.deliveries()
    assert "A" in [name for route in seen.outlook[0].routes for name in route.retailers]
    assert same_plan(preview(shop, overrides=overrides, routes=given(seen)), seen)
    assert same_plan(shop.replan(overrides=overrides), seen)
    assert "A" in shop.replan(overrides={}).deliveries()


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_plan_from_scratch_is_repeatable(solver):
    shop = shop_of(solver)
    seen = preview(shop, from_scratch=True, overrides={"skip": ["B"]})
    assert same_plan(preview(shop, from_scratch=True, overrides={"skip": ["B"]}, routes=given(seen)), seen)
    assert same_plan(shop.replan(from_scratch=True, overrides={"skip": ["B"]}), seen)


def test_more_for_one_retailer_on_a_full_truck_disturbs_one_other_at_most():
    shop = shop_of(fleet=[VANS | {"capacity": 270, "count": 2}])
    shop.counted(0, 20, "A", "jam")
    plan = shop.replan(overrides={"quantities": {"A": {"jam": 20}}})
    assert plan.deliveries()["A"]["jam"] == 20 and len(touched(shop.first, plan)) <= 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_report_changes_what_pays_and_no_more(solver):
    shop = shop_of(solver, [VANS | {"capacity": 900}])
    shop.counted(0, 8, "B"), shop.counted(0, 0, "G")
    assert touched(shop.first, shop.replan()) == {"G"}


def test_the_spare_leaves_at_the_time_of_day_and_a_confirmed_stop_stays():
    shop = shop_of()
    broken, other = shop.first.routes[:2]
    made, *rest = broken.stops
    shop.report("delivery", 1, 50, made.retailer)
    plan = shop.replan(overrides={"trucks_out": [broken.vehicle]}, at=at("10:34"))
    (spare,) = (route for route in plan.routes if route.vehicle not in calls(shop.first))
    assert spare.departure.time() == dt.time(10, 34) and calls(plan)[spare.name] == calls(shop.first)[broken.name][1:]
    assert other in plan.routes and calls(plan)[broken.name] == [(made.retailer, made.items)]
    assert warned(plan, "unconfirmed") == [stop.retailer for stop in rest]
    assert shop.replan().routes == plan.routes


def test_after_the_windows_close_the_stops_of_a_broken_truck_are_unreachable():
    shop = shop_of()
    broken = shop.first.routes[0]
    plan = shop.replan(overrides={"trucks_out": [broken.vehicle]}, at=at("13:00"))
    assert reasons(plan) == {stop.retailer: "unreachable" for stop in broken.stops if stop.retailer != "G"}


def test_a_truck_on_the_road_can_pass_by_only_the_stops_ahead_of_it():
    shop = shop_of()
    past, *_, ahead = shop.first.routes[0].stops
    plan = shop.replan(overrides={"skip": [past.retailer, ahead.retailer]}, at=past.departure)
    assert touched(shop.first, plan) == {ahead.retailer} and warned(plan, "override_not_met") == [past.retailer]


def test_a_stop_that_never_came_is_made_again_from_the_time_of_day():
    shop = shop_of()
    shop.report("delivery", 1, 0, "B")
    plan = shop.replan(at=at("09:00"))
    (stop,) = (stop for route in plan.routes for stop in route.stops if stop.retailer == "B")
    assert stop.arrival.hour >= 9 and shop.stock("B") == 100


@pytest.mark.parametrize(("minutes", "trips"), [(600, [1, 2]), (200, [1])])
def test_a_truck_that_is_back_drives_again_within_its_hours(minutes, trips):
    rules = {"count": 1, "max_trips": 2, "max_minutes": minutes, "break": {"after_minutes": 270, "minutes": 30}}
    shop = shop_of("fallback", [VANS | rules], "AB")
    plan = shop.replan(overrides={"force": ["G"]}, at=at("09:30"))
    assert [route.trip for route in plan.routes] == trips and plan.routes[0] == shop.first.routes[0]
    for again in plan.routes[1:]:
        assert again.departure.time() == dt.time(9, 30) and again.cost == again.distance_km
        assert again.breaks[0].start == plan.routes[0].return_at


def test_later_trips_and_second_visits_stay_while_the_first_is_under_way():
    shop = shop_of("fallback", [VANS | {"count": 1, "capacity": 30, "max_trips": 3}], "A", max_visits=3)
    assert sum(stop.retailer == "A" for route in shop.first.routes for stop in route.stops) > 1
    assert shop.replan(at=at("06:05")).routes == shop.first.routes
    shop.report("delivery", 1, 30)
    assert shop.replan(at=at("06:20")).routes == shop.first.routes


def test_the_fallback_revises_too_and_so_does_a_plan_without_the_outlooks_quantities():
    shop = shop_of()
    request = shop.depot.preview(shop.event("replan", date=date(1), overrides={"skip": ["A"]}))
    assert touched(shop.first, fallback_plan(request, "overran")) == {"A"}
    for route in (route for day in request.previous.outlook for route in day.routes):
        route.drops.clear()
    assert touched(shop.first, make_plan(request)) == {"A"}


def test_given_routes_are_priced_and_audited_without_a_solve():
    shop = shop_of()

    def checked(routes):
        request = shop.depot.preview(shop.event("replan", date=date(1), routes=routes))
        return check_routes(request, build_problem(request))

    routes = given(shop.first)
    routes[0]["stops"].append(routes[1]["stops"].pop())
    found = checked(routes)
    assert [(one.rule, one.vehicle) for one in found.broken] == [("capacity", routes[0]["vehicle"])]
    assert found.routes[0].load == 390 and "broken_rule" in [one.code for one in preview(shop, routes=routes).warnings]
    routes.append({"vehicle": "van-4", "stops": [routes[0]["stops"].pop()]})
    found, plan = checked(routes), shop.replan(routes=routes)
    assert found == (plan.routes, plan.costs, plan.horizon_costs, [])
