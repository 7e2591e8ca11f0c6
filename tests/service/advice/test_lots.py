import math

import pytest

from tests.service.core.shop import Shop, retailer

MILK = {"rate": 1200, "vendor_order_cost": 30, "buyer_order_cost": 10}
PRODUCTION = {"interest": 0.2, "period_days": 10, "products": {"milk": MILK}}


def plan_with(**production):
    """Three retailers sell 20 milk a day each: 600 a period."""
    return Shop(production=PRODUCTION | production).trading().plan(0)


def test_the_lot_is_the_textbook_one_for_the_forecast_demand():
    advice = plan_with().lot_advice
    (lot,) = advice.lots
    assert (lot.product, lot.demand) == ("milk", pytest.approx(600, rel=0.03))
    assert lot.lot_size == pytest.approx(math.sqrt(2 * 40 * lot.demand / (0.2 * (1 - lot.demand / 1200))), abs=0.1)
    assert lot.cycle_days == pytest.approx(10 * lot.lot_size / lot.demand, abs=0.01)
    assert advice.cost_without_vmi == pytest.approx(1.25 * advice.cost, abs=0.02)


def test_a_limit_that_binds_has_a_price():
    advice = plan_with(budget=300, backorder_cost=3).lot_advice
    assert advice.lots[0].lot_size == 300
    assert advice.lots[0].max_backorder > 0
    assert [name for name, price in advice.shadow_prices.items() if price] == ["budget"]


@pytest.mark.parametrize(
    ("production", "cause"),
    [
        ({"products": {"milk": MILK | {"rate": 100}}}, "its production rate is 100"),
        ({"products": {"jam": {"rate": 999}}}, "product 'jam': ordering is free"),
        ({"budget": 10, "orders": 2}, "raise orders or budget"),
    ],
)
def test_without_possible_lots_the_routes_go_out_with_the_cause(production, cause):
    plan = plan_with(**production)
    (warning,) = [warning for warning in plan.warnings if warning.code == "advice"]
    assert cause in warning.message
    assert plan.routes
    assert plan.lot_advice is None


def test_a_product_that_no_retailer_carries_gets_no_lot():
    shop = Shop(production=PRODUCTION, retailers=[retailer("A", shelf={"jam": 40})])
    assert [lot.lot_size for lot in shop.plan(0).lot_advice.lots] == [0]
