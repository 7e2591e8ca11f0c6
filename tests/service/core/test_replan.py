import pytest

from schemas.errors import InputError
from service.core.queries.changes import compare
from service.pipeline import make_plan
from tests.service.core.shop import Shop, date, reasons, warned


@pytest.fixture
def shop():
    """Three vans, each with room for one retailer's delivery."""
    shop = Shop(fleet=[{"id": "van", "count": 3, "capacity": 100}]).trading(milk=10)
    shop.first = shop.plan(0)
    assert len(shop.first.routes) == 3
    return shop


def given(plan):
    return [
        {"vehicle": route.vehicle, "stops": [{"retailer": stop.retailer, "items": stop.items} for stop in route.stops]}
        for route in plan.routes
    ]


def test_a_truck_stays_out_until_the_overrides_are_replaced(shop):
    second = shop.replan(overrides={"trucks_out": ["van-1"]})
    third, fourth = shop.replan(), shop.replan(overrides={})
    assert [plan.revision for plan in (second, third, fourth)] == [2, 3, 4]
    assert [route.vehicle for route in third.routes] == ["van-2", "van-3"]
    assert len(fourth.routes) == 3


def test_a_skipped_stop_is_no_longer_assumed_delivered_and_trucks_keep_their_names(shop):
    plan = shop.replan(overrides={"skip": ["A"]})
    assert reasons(plan) == {"A": "skipped"} and shop.stock() == 10
    changes = compare(shop.first, plan)
    assert [gone["retailer"] for gone in changes["removed"]] == ["A"] and changes["moved"] == []
    assert changes["costs"]["transport"] < 0 < changes["costs"]["lost"]


def test_a_forced_stop_gets_goods_whatever_the_solver():
    shop = Shop(planning={"solver": "none"}).trading(milk=70)
    shop.plan(0)
    assert shop.replan(overrides={"force": ["B"]}).deliveries() == {"B": {"milk": 30}}


def test_a_forced_stop_at_full_shelves_says_that_it_brings_nothing():
    shop = Shop().trading(milk=100)
    shop.plan(0)
    assert warned(shop.replan(overrides={"force": ["B"]}), "override_not_met") == ["B"]


def test_a_locked_load_still_leaves_the_warehouse():
    vendor = {"lat": 51, "lon": 8, "capacity": 1000, "direct": False}
    shop = Shop(vendor=vendor).trading(milk=10)
    first = shop.plan(0)
    second = shop.replan(overrides={"lock": [route.vehicle for route in first.routes]})
    for plan in (first, second):
        (shipment,) = plan.vendor_shipments
        assert shipment.items["milk"] - plan.warehouse_stock.get("milk", 0) == 270


def test_a_fixed_quantity_holds_as_far_as_the_shelf_takes_it(shop):
    plan = shop.replan(overrides={"quantities": {"A": {"milk": 30}, "B": {"milk": 100}}})
    assert (plan.deliveries()["A"]["milk"], plan.deliveries()["B"]["milk"]) == (30, 90)
    assert warned(plan, "override_not_met") == ["B"]


def test_a_locked_route_stays_and_uses_its_share_of_the_supply(shop):
    left = shop.first.routes[1]
    shop.send("supply", product="milk", date=date(1), quantity=120)
    plan = shop.replan(overrides={"lock": [left.vehicle], "skip": [left.stops[0].retailer]})
    assert left.model_copy(update={"locked": True}) in plan.routes
    assert sum(items["milk"] for items in plan.deliveries().values()) == 120
    assert plan.costs.transport == pytest.approx(sum(route.cost for route in plan.routes), abs=0.02)
    assert warned(plan, "override_not_met") == [left.stops[0].retailer]


def test_a_revision_knows_of_this_mornings_counts_and_deliveries(shop):
    shop.at("stock_count", 1, "05:00", 60), shop.report("delivery", 1, 90, "B")
    plan = shop.replan()
    assert plan.deliveries() == shop.first.deliveries() | {"A": {"milk": 40}} and not plan.unserved
    assert (shop.stock("A"), shop.stock("B")) == (100, 100)


def test_a_preview_changes_nothing_and_its_routes_can_be_published(shop):
    before, overrides = shop.depot.snapshot(), {"trucks_out": ["van-3"], "force": ["C"]}
    preview = make_plan(shop.depot.preview(shop.event("replan", date=date(1), overrides=overrides)))
    assert shop.depot.snapshot() == before
    plan = shop.replan(overrides=overrides, routes=given(preview), base_revision=1)
    assert plan.routes == preview.routes
    assert plan.costs.total == pytest.approx(preview.costs.total, abs=0.05)
    assert reasons(plan) == reasons(preview)


def test_given_routes_that_break_a_rule_are_not_used(shop):
    routes = given(shop.first)
    routes[0]["stops"][0]["items"] = {"milk": 100}
    plan = shop.replan(routes=routes)
    assert plan.deliveries() == shop.first.deliveries()
    assert "overfills its shelf" in plan.warnings[0].message


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"date": date(2)}, "only the newest plan"),
        ({"base_revision": 2}, "at revision 1"),
        ({"overrides": {"trucks_out": ["van-9"]}}, "unknown vehicle 'van-9'"),
        ({"overrides": {"force": ["A"], "skip": ["A"]}}, "both skipped"),
        ({"overrides": {"lock": ["van-1"], "trucks_out": ["van-1"]}}, "both out and locked"),
        ({"overrides": {"quantities": {"A": {"milk": 15}}}}, "not whole cases of 10"),
        ({"overrides": {"quantities": {"A": {"tea": 1}}}}, "does not carry"),
    ],
)
def test_a_senseless_replan_is_refused(shop, fields, reason):
    event = shop.event("replan", **{"date": date(1)} | fields)
    with pytest.raises(InputError, match=reason):
        shop.depot.preview(event)
    assert reason in shop.depot.apply(event).reason
    assert not shop.depot.due
