"""What any dispatcher would do: slow tanks, shutdowns, evening goods, unpriced goods, new shelves and orders."""

import pytest

from tests.service.core.shop import Shop, date, retailer, warned

HORIZON = {"solver": "horizon", "horizon_days": 7, "iterations": 300}
SOLVERS = [pytest.param("horizon", marks=pytest.mark.slow), "fallback"]


def store(daily, stock, shelf, product=(), truck=(), depot=(), solver="horizon", others=(), **fields):
    """One product at retailer A, some 11 km away. `others` are busy neighbours of the depot."""
    shop = Shop(
        depot=dict(depot),
        products=[{"id": "milk", "price": 3, "cost": 1, "holding_cost": 0.01, **dict(product)}],
        fleet=[{"id": "van", "count": 2, "capacity": 5000, "fixed_cost": 40, **dict(truck)}],
        retailers=[
            retailer("A", **{"lat": 50.1, "window": None, "shelf": {"milk": shelf}} | fields),
            *(retailer(name, lat=49.99, shelf={"milk": 900}) for name in others),
        ],
        planning=HORIZON | {"solver": solver},
    )
    for day in range(-13, 1):
        for name, units in {"A": daily, **dict.fromkeys(others, 400)}.items():
            shop.sold(day, units + day % 3 - 1, name)
    for name, units in {"A": stock, **dict.fromkeys(others, 0)}.items():
        shop.counted(0, units, name)
    return shop


def milk(plan):
    return plan.deliveries().get("A", {}).get("milk", 0)


@pytest.mark.slow
@pytest.mark.parametrize("others", ["", "BCD"])
def test_a_slow_tank_is_filled_though_a_week_of_sales_would_not_pay_the_trip(others):
    cheap = {"price": 0.8, "cost": 0.5, "holding_cost": 0.0001}
    assert milk(store(8, 0, 1500, cheap, others=others, lat=50.4).plan(0)) > 1400


@pytest.mark.slow
def test_a_slow_tank_waits_while_it_has_stock_and_for_ever_if_a_fill_earns_less_than_the_trip():
    assert not milk(store(8, 500, 1500, {"holding_cost": 0.0001}).plan(0))
    plan = store(8, 0, 1500, {"price": 0.55, "cost": 0.5, "holding_cost": 0.0001}, lat=50.4).plan(0)
    assert not milk(plan) and warned(plan, "left_empty") == ["A"]


@pytest.mark.slow
def test_a_slow_drop_is_near_the_economic_order_quantity():
    # The trip costs 69, so the square root of 2 x 69 x 4 / 0.004 is 371.
    assert milk(store(4, 0, 2000, {"holding_cost": 0.004}).plan(0)) == pytest.approx(371, rel=0.15)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shelf", [3000, 1000])
def test_a_shutdown_longer_than_the_horizon_is_stocked_up_for_or_warned_of(solver, shelf):
    closed = {"closed_dates": [date(day) for day in range(2, 22)]}
    plan = store(50, 450, shelf, depot=closed, solver=solver).plan(0)
    assert min(21 * 50, shelf) <= 450 + milk(plan) < 1400
    assert bool(warned(plan, "long_gap")) == (shelf == 1000)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "when", [{"window": ["21:00", "23:00"]}, {"window": ["15:00", "16:00"], "hours": ["06:00", "14:00"]}]
)
def test_goods_that_come_after_the_days_sales_are_sent_a_day_earlier(solver, when):
    assert not milk(store(100, 150, 300, solver=solver).plan(0))
    assert 150 < milk(store(100, 150, 300, solver=solver, **when).plan(0)) <= 255
    assert store(100, 0, 300, solver=solver, **when).plan(0).expected_fill_rate == 0


def test_sales_before_a_midday_delivery_come_from_the_mornings_stock():
    plan = store(100, 20, 300, solver="fallback", window=["13:00", "13:00"], hours=["08:00", "18:00"]).plan(0)
    assert plan.expected_fill_rate == pytest.approx(0.7, abs=0.02)


@pytest.mark.parametrize("counted_with_it", [False, True])
def test_a_closing_count_may_come_before_or_after_an_evening_delivery(counted_with_it):
    shop = store(100, 100, 300, solver="fallback", window=["21:00", "23:00"])
    brought = milk(shop.plan(0))
    shop.sold(1, 100), shop.counted(1, brought * counted_with_it), shop.close(1)
    assert shop.stock() == brought > 0
    assert shop.depot.next_request().stocktaking.sold_out[-1, 0]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("prices", [{"price": 1, "cost": 0}, {"price": 1, "cost": 2.5}, {"price": 2, "cost": 2}])
def test_a_product_without_a_margin_is_kept_in_stock_with_a_word(solver, prices):
    plan = store(8, 3, 50, prices, solver=solver).plan(0)
    assert milk(plan) > 20 and plan.expected_fill_rate > 0.98
    assert "no_margin" in [warning.code for warning in plan.warnings]


def test_a_case_larger_than_its_shelf_is_named():
    assert warned(store(8, 0, 20, {"case_pack": 24}, solver="fallback").plan(0), "case_over_shelf") == ["A"]


def test_a_shelf_that_sold_nothing_because_it_was_never_stocked_gets_a_trial():
    shop = Shop(retailers=[retailer("A"), retailer("B", 1)], planning={"solver": "fallback"})
    for day in range(-20, 1):
        shop.sold(day, 0), shop.sold(day, 4, "A", "jam"), shop.sold(day, 20, "B")
    shop.counted(0, 0)
    assert milk(shop.plan(0)) >= 20


def order(shop, day, quantity, **fields):
    assert shop.report("order", day, quantity, **fields).status == "applied"


@pytest.mark.parametrize("solver", [*SOLVERS, "none"])
def test_an_order_is_brought_in_whole_cases_with_its_reference(solver):
    shop = store(10, 200, 400, {"case_pack": 12}, solver=solver, delivery_days=["fri"])
    order(shop, 1, 50, reference="PO-1"), order(shop, 1, 20, reference="PO-2")
    plan = shop.plan(0)
    assert milk(plan) >= 72 and not warned(plan, "order_not_met")
    assert plan.routes[0].stops[0].references == {"PO-1": {"milk": 50}, "PO-2": {"milk": 20}}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("parts", "units", "cause"),
    [
        ({}, 200, "no more room"),
        ({"truck": {"capacity": 90}}, 90, "trucks or supply"),
        ({"depot": {"daily_supply": {"milk": 30}}}, 30, "trucks or supply"),
        ({"closed_days": ["tue"]}, 0, "no further truck"),
    ],
)
def test_an_order_that_cannot_be_met_is_cut_with_the_cause(solver, parts, units, cause):
    shop = store(10, 200, 400, solver=solver, **parts)
    order(shop, 1, 300)
    plan = shop.plan(0)
    assert milk(plan) == units
    assert [(warning.code, cause in warning.message) for warning in plan.warnings] == [("order_not_met", True)]


@pytest.mark.slow
def test_a_later_order_is_in_the_outlook_and_room_is_kept_for_it():
    shop = store(40, 0, 400)
    order(shop, 4, 350)
    plan = shop.plan(0)
    assert 100 < milk(plan) <= 175 and plan.outlook[2].units["milk"] >= 350
