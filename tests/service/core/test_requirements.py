import pytest

from service.core.queries.requirements.table import Outlook
from tests.service.core.shop import Shop, date, network, retailer

MILK, JAM = network()["products"]


def planned(**parts):
    """Three retailers sell 20 milk a day each, and have none left."""
    shop = Shop(planning={"solver": "fallback"}, **parts).trading(milk=0)
    shop.plan(0)
    return shop


def asked(shop, days=14, by="day"):
    return Outlook.of(shop.depot.network, shop.depot.state, shop.depot.latest_plan, days).requirements(by)


def milk(rows):
    return [row for row in rows if row.product == "milk"]


def test_the_first_day_is_the_plan_and_the_weeks_after_it_follow_demand():
    shop = planned(products=[MILK | {"units": {"PL": 400}}, JAM])
    first = milk(asked(shop).rows)[0]
    sent = sum(items["milk"] for items in shop.depot.latest_plan.deliveries().values())
    assert (first.date, first.low, first.quantity, first.high) == (date(1), sent, sent, sent)
    found = asked(shop, 56, "week")
    weeks = milk(found.rows)
    assert [week.days for week in weeks] == [6, *[7] * 7, 1]
    assert sum(week.quantity for week in weeks) == milk(found.totals)[0].quantity
    for week in weeks[2:-1]:
        assert week.low < week.quantity == pytest.approx(420, rel=0.04) and week.high > week.quantity
        assert (week.cases, week.pallets) == pytest.approx((week.quantity / 10, week.quantity / 400), abs=0.01)
    assert not found.warnings and found.totals[1].pallets is None


def test_nothing_ships_on_a_day_without_deliveries_and_the_day_before_makes_up_for_it():
    shop = planned(depot={"closed_days": ["sun"]}, retailers=[retailer(name) for name in "ABC"])
    units = {row.date: row.quantity for row in milk(asked(shop, 21).rows)}
    assert units[date(13)] == 0
    assert units[date(12)] > 1.5 * units[date(11)]
    assert sum(units[date(day)] for day in range(14, 21)) == pytest.approx(420, rel=0.05)


def test_an_order_is_shipped_on_its_day_and_not_twice():
    shop = planned()
    before = asked(shop, 28)
    shop.report("order", 10, 100)
    after = asked(shop, 28)
    assert milk(after.rows)[9].quantity == 100
    assert after.totals[0].quantity == before.totals[0].quantity


@pytest.mark.parametrize(("keeps", "short"), [(False, True), (True, False)])
def test_a_day_without_supply_is_a_shortage_unless_supply_keeps(keeps, short):
    shop = planned(depot={"daily_supply": {"milk": 400}, "supply_keeps": keeps})
    shop.send("supply", product="milk", date=date(12), quantity=0)
    found = asked(shop)
    day = milk(found.rows)[11]
    assert (day.supply, day.short) == (0, day.quantity * short) and day.quantity > 40
    assert [(one.product, one.date, one.short) for one in found.warnings] == [("milk", date(12), day.quantity)] * short


def test_a_delisted_product_ships_no_more_than_will_sell():
    found = asked(planned(products=[MILK | {"until_date": str(date(10))}, JAM]), 21)
    assert found.totals[0].quantity == pytest.approx(600, rel=0.05)
    assert not any(row.quantity for row in milk(found.rows)[10:])
