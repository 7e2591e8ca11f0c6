from collections import Counter

import pytest

from tests.service.core.shop import Shop, network, retailer

PLANT = {"lat": 51, "lon": 8, "capacity": 1000, "fixed_cost": 50, "cost_per_km": 0, "direct": False}


def routed(plan):
    return sum((Counter(stop.items) for route in plan.routes for stop in route.stops), Counter())


def test_a_network_without_vendor_or_production_gets_no_advice():
    plan = Shop().trading(milk=10).plan(0)
    assert (plan.vendor_shipments, plan.warehouse_stock, plan.lot_advice) == ([], {}, None)


def test_a_dear_warehouse_receives_only_what_leaves_it_today():
    plan = Shop(vendor=PLANT | {"capacity": 100, "warehouse_holding_cost": 99}).trading(milk=10).plan(0)
    (shipment,) = plan.vendor_shipments
    assert (shipment.retailer, shipment.items, shipment.trucks, shipment.cost) == (None, {"milk": 270}, 3, 150)
    assert not any(plan.warehouse_stock.values())


def test_a_cheap_warehouse_takes_a_nearly_full_truck():
    (shipment,) = Shop(vendor=PLANT).trading(milk=10).plan(0).vendor_shipments
    assert shipment.trucks == 1
    assert 900 < sum(shipment.items.values()) <= 1000


def test_goods_with_a_shelf_life_are_not_stocked_ahead():
    milk, jam = network()["products"]
    plan = Shop(vendor=PLANT, products=[milk | {"shelf_life_days": 9}, jam]).trading(milk=10).plan(0)
    assert plan.vendor_shipments[0].items["milk"] == routed(plan)["milk"] > 0
    assert plan.warehouse_stock["milk"] == 0


def test_warehouse_stock_is_carried_from_plan_to_plan_and_saves_trips():
    shop, stock, trips = Shop(vendor=PLANT).trading(), Counter(), 0
    for day in range(6):
        shop.evening(day)
        plan = shop.plan(day)
        for shipment in plan.vendor_shipments:
            stock.update(shipment.items)
            trips += shipment.trucks
        stock.subtract(routed(plan))
        assert Counter(plan.warehouse_stock) == stock
        assert min(stock.values()) >= 0
    assert 0 < trips <= 2


def test_a_revision_starts_from_the_same_morning_stock():
    shop = Shop(vendor=PLANT).trading(milk=10)
    first, second = shop.plan(0), shop.replan()
    assert (second.vendor_shipments, second.warehouse_stock) == (first.vendor_shipments, first.warehouse_stock)


@pytest.mark.slow
@pytest.mark.parametrize("direct", [True, False])
def test_a_retailer_too_large_for_the_fleet_is_served_by_the_vendor_where_it_may_be(direct):
    shop = Shop(
        vendor=PLANT | {"direct": direct},
        retailers=[retailer("A"), retailer("Hyper", 1, shelf={"milk": 900})],
        planning={"solver": "fixed-partition", "iterations": 2},
    ).trading(milk=0, retailers="A")
    for day in range(-13, 1):
        shop.sold(day, 400, "Hyper"), shop.counted(day, 0, "Hyper")
    plan = shop.plan(0)
    on_routes = {stop.retailer for route in plan.routes for stop in route.stops}
    assert on_routes == ({"A"} if direct else {"A", "Hyper"})
    assert [shipment.retailer for shipment in plan.vendor_shipments] == ([None, "Hyper"] if direct else [None])
    assert (plan.deliveries()["Hyper"]["milk"] >= 400) == direct
    assert not plan.unserved
