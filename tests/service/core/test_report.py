import pytest

from schemas.errors import InputError
from service.core.depot.depot import DepotProcessor
from service.core.queries.report.period import Period, Source
from service.core.queries.report.shapes import GROUPINGS, Selection
from tests.service.core.shop import Shop, date, network, retailer

MILK, JAM = network()["products"]
PARTS = {
    "planning": {"solver": "fallback"},
    "products": [MILK | {"category": "dairy"}, JAM],
    "retailers": [retailer("A", 0, chain="co-op"), retailer("B", 1, chain="co-op"), retailer("C", 2)],
}


def report(shop, by="retailer", first=-13, last=1, **filters):
    selection = Selection(date(first), date(last), **filters)
    return Period(Source.of(shop.depot.network, shop.depot.state), selection).report(by)


def driven():
    """Day 1 has been planned, driven and reported."""
    shop = Shop(**PARTS).trading(milk=0)
    plan = shop.plan(0)
    shop.evening(1)
    return shop, plan


def test_both_dates_count_and_an_empty_shelf_lowers_availability():
    found = report(Shop(**PARTS).trading(milk=0), first=-1, last=0)
    assert [(row.id, row.sold, row.availability) for row in found.rows] == [(name, 48, 0.75) for name in "ABC"]
    assert found.total.days_of_cover == pytest.approx(130 / 48, abs=0.01)
    assert found.total.km is found.total.forecast_error is None
    assert found.total.estimated == ["fill_rate", "lost_sales", "lost_margin"]


@pytest.mark.parametrize("by", GROUPINGS)
def test_every_grouping_adds_up_to_what_the_plan_drove(by):
    shop, plan = driven()
    rows = report(shop, by).rows
    assert sum(row.sold for row in rows) == 15 * 3 * 24
    assert sum(row.delivered for row in rows) == sum(sum(items.values()) for items in plan.deliveries().values()) > 0
    assert sum(row.km or 0 for row in rows) == pytest.approx(sum(route.distance_km for route in plan.routes), abs=0.2)
    assert sum(row.transport_cost or 0 for row in rows) == pytest.approx(plan.costs.transport, abs=0.03)


def test_groups_and_filters():
    shop = Shop(**PARTS).trading()
    assert [(row.id, row.sold) for row in report(shop, "chain", 0).rows] == [("co-op", 48), (None, 24)]
    assert [(row.id, row.sold) for row in report(shop, "product", 0, chain="co-op", category="dairy").rows] == [
        ("milk", 40)
    ]
    with pytest.raises(InputError, match="no chain 'other'"):
        report(shop, chain="other")


def test_a_shelf_that_sold_out_early_lost_the_rest_of_its_usual_sales():
    shop = Shop(**PARTS).trading()
    shop.sold(1, 5), shop.counted(1, 0)
    row = report(shop, first=1, product="milk").rows[0]
    assert (row.lost_sales, row.lost_margin) == (pytest.approx(15, abs=0.5), pytest.approx(30, abs=1))
    assert row.fill_rate == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("terms", [{"minimum": {"milk": 45}}, {"minimum_days": 2.2}])
def test_a_shelf_day_under_its_minimum_is_a_breach(terms):
    shop = Shop(**PARTS | {"retailers": [retailer("A", **terms), retailer("B")]}).trading(milk=40, retailers="AB")
    assert [row.breaches for row in report(shop).rows] == [1, None]


def test_days_without_known_stock_do_not_flatter_the_fill_rate():
    shop = Shop(**PARTS)
    for day in range(-13, 1):
        shop.sold(day, 20)
    assert report(shop).total.fill_rate is None


def test_planned_is_set_against_received_where_it_was_confirmed():
    shop, plan = driven()
    sent = plan.deliveries()["A"]["milk"]
    shop.report("delivery", 1, sent - 10)
    confirmed, assumed, _ = report(shop, first=1, product="milk").rows
    assert (confirmed.planned, confirmed.received, confirmed.delivered) == (sent, sent - 10, sent - 10)
    assert confirmed.received_share == pytest.approx(1 - 10 / sent, abs=1e-4)
    assert "delivered" not in confirmed.estimated
    assert "delivered" in assumed.estimated and assumed.received_share is None


def test_the_forecast_is_the_one_made_at_the_time_and_survives_a_snapshot():
    shop, _ = driven()
    shop.sold(1, 40)
    for day in range(-13, 0):
        shop.sold(day, 40)
    shop.depot = DepotProcessor.restore(shop.depot.snapshot())
    surprised, steady, _ = report(shop, first=1, product="milk").rows
    assert (surprised.forecast_error, surprised.forecast_bias) == pytest.approx((0.5, -0.5), abs=0.03)
    assert steady.forecast_error < 0.06


def test_plans_without_a_record_are_read():
    shop, plan = driven()
    whole = report(shop, last=1)
    shop.depot.state.adopted.records.clear()
    selection = Selection(date(-13), date(1))
    source = Source.of(shop.depot.network, shop.depot.state).with_older_plans(selection, {plan.date: plan}.get)
    assert Period(source, selection).total() == whole.total


def test_what_is_spread_or_missing_is_said():
    shop = Shop(**PARTS).trading()
    shop.sold(7, 140, from_date=date(1))
    shop.close(7)
    found = report(shop, first=6, last=7, product="milk")
    assert (found.rows[0].sold, found.rows[1].reported) == (40, 0)
    assert {"sold", "availability"} <= set(found.rows[0].estimated)
    assert found.notes == ["sales are not known for 4 shelf-days, which add nothing to sold or lost"]


def test_a_period_is_cut_to_the_days_with_figures():
    shop = Shop(**PARTS)
    assert report(shop).rows == []
    found = report(shop.trading(), "date", -900, 900)
    assert (found.first, found.last, len(found.rows)) == (date(-13), date(0), 14)
    assert (
        found.notes == report(shop, first=5, last=9).notes == [f"there are figures only from {date(-13)} to {date(0)}"]
    )
