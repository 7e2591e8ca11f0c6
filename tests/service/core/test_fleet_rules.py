"""The rules of a real fleet, from a network's fields to its published plan."""

import datetime as dt

import pytest

from service.core.planning.trucks import Trucks
from service.pipeline import build_problem
from tests.service.core.shop import Shop, date, reasons, retailer, warned

PLANNING = {"solver": "fallback", "horizon_days": 3}


def shop(stores=None, truck=(), **parts):
    stores = stores or [retailer("A", window=None)]
    fleet = [{"id": "van", "count": 2, "capacity": 300, "fixed_cost": 10, **dict(truck)}]
    planning = PLANNING | parts.pop("planning", {})
    return Shop(retailers=stores, fleet=fleet, planning=planning, **parts).trading(0, [store["id"] for store in stores])


def clock(instant):
    return f"{instant:%a %H:%M}"


def test_a_truck_reloads_and_pays_its_fixed_cost_once():
    stores = [retailer(name, number) for number, name in enumerate("ABC")]
    truck = {"count": 1, "capacity": 30, "max_trips": 3, "cost_per_km": 0, "cost_per_hour": 6}
    routes = shop(stores, truck, depot={"reload_minutes": 20}).plan(0).routes
    assert [(route.vehicle, route.trip) for route in routes] == [("van-1", 1), ("van-1", 2), ("van-1", 3)]
    assert routes[1].departure - routes[0].return_at == dt.timedelta(minutes=20)
    hours = (routes[-1].return_at - routes[0].departure).total_seconds() / 3600
    assert sum(route.cost for route in routes) == pytest.approx(10 + 6 * hours, abs=0.02)


def test_a_night_shift_serves_a_window_after_midnight():
    (route,) = shop([retailer("A", window=["01:00", "04:00"])], depot={"departure": "22:00"}).plan(0).routes
    assert (clock(route.departure), clock(route.stops[0].arrival)) == ("Tue 22:00", "Wed 01:00")


def test_a_window_may_pass_midnight_and_depend_on_the_weekday():
    windows = [{"from": "23:30", "to": "02:00", "days": ["mon"]}, {"from": "09:00", "to": "10:00", "days": ["tue"]}]
    store = retailer("A", window=None, windows=windows)
    assert clock(shop([store], depot={"departure": "01:00"}).plan(0).routes[0].stops[0].arrival) == "Tue 01:08"
    assert clock(shop([store], depot={"departure": "02:00"}).plan(0).routes[0].stops[0].arrival) == "Tue 09:00"


def test_a_truck_with_a_shift_leaves_when_it_suits():
    store = [retailer("A", window=["16:00", "18:00"])]
    (route,) = shop(store, {"shift": ["05:00", "20:00"], "max_minutes": 240}).plan(0).routes
    assert (clock(route.departure), clock(route.stops[0].arrival)) == ("Tue 15:51", "Tue 16:00")
    assert "`shift`" in shop(store, {"max_minutes": 240}).plan(0).unserved[0].detail
    assert warned(shop(store).plan(0), "long_wait") == ["A"]


def test_a_long_day_has_its_break():
    truck = {"break": {"after_minutes": 60, "minutes": 30}, "cost_per_km": 0}
    (route,) = shop([retailer("A", lat=50.3)], truck).plan(0).routes
    # 52 minutes each way and 10 of unloading: one break on arrival, and one on the way home.
    assert [(clock(pause.start), pause.minutes) for pause in route.breaks] == [("Tue 06:52", 30), ("Tue 08:22", 30)]
    assert clock(route.return_at) == "Tue 08:54"


def test_closures_go_by_the_day_of_arrival():
    late, far = {"departure": "23:30"}, {"lat": 50.5, "window": None}
    plan = shop([retailer("A", closed_days=["wed"], **far)], {"cost_per_km": 0}, depot=late).plan(0)
    assert reasons(plan) == {"A": "no_delivery_day"} and not plan.routes
    plan = shop([retailer("A", delivery_days=["wed"], **far)], {"cost_per_km": 0}, depot=late).plan(0)
    assert clock(plan.routes[0].stops[0].arrival) == "Wed 00:56"


def test_a_truck_leaves_once_it_is_back():
    depot = shop([retailer("A", lat=55, window=None)], {"count": 1, "cost_per_km": 0})
    back = depot.plan(0).routes[0].return_at
    depot.evening(1, 0, "A")
    depot.plan(1)
    plan = depot.replan(2, overrides={"force": ["A"]})
    assert back.date() == date(2) and plan.still_out == {"van-1": back}
    assert plan.routes[0].departure == back


def test_wrong_coordinates_are_flagged_and_not_driven_to():
    stores = [retailer("A"), retailer("B", lat=0, lon=0, window=None)]
    plan = shop(stores, {"cost_per_km": 0}).plan(0)
    assert set(plan.deliveries()) == {"A"} and warned(plan, "coordinates") == ["B"]
    assert reasons(plan) == {"B": "unreachable"} and "coordinates" in plan.unserved[0].detail


@pytest.mark.parametrize("minutes", [None, 999_999_999])
def test_a_retailer_with_no_road_is_unreachable(minutes):
    matrix = [[0, 5, minutes], [5, 0, minutes], [minutes, minutes, 0]]
    travel = {"ids": ["north", "A", "B"], "km": [[0, 5, 5]] * 3, "minutes": matrix}
    plan = shop([retailer("A"), retailer("B", window=None)], travel=travel).plan(0)
    assert set(plan.deliveries()) == {"A"} and reasons(plan) == {"B": "unreachable"}


def test_stores_share_no_pallet():
    milk = {"id": "milk", "price": 3, "cost": 1, "case_pack": 10, "size": {"pallets": 0.001}}
    stores = [retailer(name, number) for number, name in enumerate("ABC")]
    parts = {"products": [milk, {"id": "jam"}], "depot": {"whole_measures": ["pallets"]}}
    plan = shop(stores, {"limits": {"pallets": 2}, "capacity": 9000}, **parts).plan(0)
    assert sorted((route.loads["pallets"], len(route.stops)) for route in plan.routes) == [(1, 1), (2, 2)]
    assert len(plan.deliveries()) == 3 and plan.routes[0].limits == {"pallets": 2}


def test_a_large_delivery_comes_on_two_trucks():
    plan = shop([retailer("A", max_visits=2)], {"capacity": 20}).plan(0)
    assert [route.stops[0].items for route in plan.routes] == [{"milk": 20}] * 2
    assert plan.deliveries() == {"A": {"milk": 40}}


def test_a_least_drop_is_kept_or_named():
    assert shop([retailer("A", min_drop=90)]).plan(0).routes[0].load >= 90
    assert "least drop of 200" in shop([retailer("A", min_drop=200)]).plan(0).unserved[0].detail


def test_the_daily_limit_holds():
    stores = [retailer(name, number) for number, name in enumerate("ABC")]
    plan = shop(stores, depot={"daily_limit": 70}).plan(0)
    assert sum(route.load for route in plan.routes) == 70


def test_supply_that_keeps_carries_over():
    depot = shop(depot={"daily_supply": {"milk": 30}, "supply_keeps": True, "closed_days": ["tue"]})
    assert not depot.plan(0).routes
    depot.evening(1, 0, "A")
    plan = depot.plan(1)
    assert plan.depot_stock == {"milk": 30} and plan.deliveries()["A"]["milk"] == 60
    assert depot.replan(2).deliveries()["A"]["milk"] == 60
    depot.evening(2, 0, "A")
    assert depot.plan(2).depot_stock == {"milk": 0}


def test_a_method_that_is_repaired_says_so():
    plan = shop(truck={"max_trips": 2}, planning={"solver": "order-up-to"}).plan(0)
    assert [warning.message for warning in plan.warnings if warning.code == "repaired"] == [
        "order-up-to does not plan for max_trips; its routes were repaired to keep the rules"
    ]


def test_given_routes_may_reload_and_split():
    depot = shop([retailer("A", max_visits=2)], {"max_trips": 2})
    depot.plan(0)
    trips = [{"vehicle": "van-2", "stops": [{"retailer": "A", "items": {"milk": units}}]} for units in (10, 30)]
    routes = depot.replan(routes=trips).routes
    assert [(r.vehicle, r.trip, r.stops[0].items["milk"]) for r in routes] == [("van-2", 1, 10), ("van-2", 2, 30)]


def test_the_usual_truck_is_the_named_one_or_the_last_to_call_twice():
    depot = shop([retailer("A", usual_truck="van-2"), retailer("B", 1)], planning={"truck_change_cost": 50})
    for day, vehicle in enumerate(["van-1", "van-2", "van-2"]):
        depot.plan(day)
        depot.replan(day + 1, routes=[{"vehicle": vehicle, "stops": [{"retailer": "B", "items": {"milk": 10}}]}])
        depot.evening(day + 1, 0, "AB")
        assert depot.depot.latest_plan.usual_trucks.get("B") == [None, ("van-1", "van-1"), ("van-1", "van-2")][day]
    depot.close(3)
    request = depot.depot.next_request()
    habits = Trucks(request).applied_to(build_problem(request)).habits
    assert habits.truck[:, 0].tolist() == [1, 1] and habits.switch[0, 0] == 50
