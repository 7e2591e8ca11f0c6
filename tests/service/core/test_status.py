"""A retailer's status on a plan's day."""

import pytest

from schemas.plan import RunOut
from service.core.queries.status import day_status
from tests.service.core.shop import Shop, date, network


def status(shop, plan, retailer="A"):
    return day_status(shop.depot, plan).retailers[retailer]


def kinds(shop, plan, retailer="A"):
    return [(finding.kind, finding.is_news) for finding in status(shop, plan, retailer).findings]


@pytest.fixture
def full():
    """Full shelves, and a plan without a truck."""
    shop = Shop(planning={"solver": "none"}).trading(milk=100)
    return shop, shop.plan(0)


@pytest.mark.parametrize(
    ("report", "kind", "days"),
    [
        (lambda shop: shop.counted(0, 0), "run_out", 0),
        (lambda shop: shop.counted(1, 0), "empty", 0),
        (lambda shop: shop.at("stock_count", 1, "06:00", 0), "empty", 0),
        (lambda shop: shop.at("stock_count", 1, "14:00", 4), "run_out", 0.2),
        (lambda shop: shop.at("sale", 1, "08:00", 90), "run_out", 0.5),
    ],
)
def test_risk_and_cover_follow_a_report_that_came_after_the_plan(full, report, kind, days):
    shop, plan = full
    assert (kinds(shop, plan), status(shop, plan).cover["milk"]) == ([], 5)
    report(shop)
    assert kinds(shop, plan) == [(kind, True)]
    assert (status(shop, plan).scarcest, status(shop, plan).cover["milk"]) == ("milk", days)
    assert kinds(shop, plan, "B") == []


def test_a_small_count_late_in_the_day_is_no_risk(full):
    shop, plan = full
    shop.at("stock_count", 1, "19:00", 4)
    assert kinds(shop, plan) == []


def test_a_withdrawn_report_takes_its_risk_along(full):
    shop, plan = full
    shop.report("stock_count", 0, 0, id="slip")
    shop.send("withdraw", target="slip")
    assert kinds(shop, plan) == []


def test_planning_again_does_not_hide_an_empty_shelf_and_nor_does_the_close(full):
    shop, _ = full
    shop.counted(1, 0)
    revised = shop.replan()
    assert kinds(shop, revised) == [("empty", False)]
    shop.evening(1, milk=0), shop.plan(1)
    assert kinds(shop, revised) == [("empty", False)]


def test_planning_again_serves_a_shelf_that_was_found_empty_after_the_trucks_were_due():
    shop = Shop(planning={"solver": "fallback"}).trading(milk=100)
    assert not shop.plan(0).routes
    shop.at("stock_count", 1, "07:00", 0)
    revised = shop.replan(at=f"{date(1)}T07:30")
    assert status(shop, revised).items["milk"] >= 20
    assert kinds(shop, revised) == []


def test_an_empty_shelf_is_no_risk_until_its_delivery_fails():
    shop = Shop().trading(milk=0)
    plan = shop.plan(0)
    shop.at("stock_count", 1, "05:00", 0)
    assert kinds(shop, plan) == []
    shop.report("delivery", 1, 0)
    assert kinds(shop, plan) == [("empty", True)]


def test_a_new_count_calls_off_a_planned_run_out(full):
    shop, plan = full
    plan = plan.model_copy(update={"run_outs": [RunOut(retailer="A", product="milk", date=date(1))]})
    shop.at("sale", 1, "08:00", 1)
    assert kinds(shop, plan) == [("run_out", False)]
    shop.at("stock_count", 1, "09:00", 90)
    assert kinds(shop, plan) == []


def test_a_shelf_at_risk_is_an_alarm_only_when_the_days_sales_suffer(full):
    shop, plan = full

    def tone(day, fill_rate):
        run_outs = [RunOut(retailer="A", product="milk", date=date(day))]
        return status(shop, plan.model_copy(update={"run_outs": run_outs, "expected_fill_rate": fill_rate})).tone

    assert [tone(1, 0.9), tone(1, 0.995), tone(2, 1), tone(3, 1)] == ["bad", "warn", "note", "good"]


def test_a_silent_retailer_stays_silent_on_that_day_until_it_makes_up():
    shop = Shop(planning={"solver": "none"}).trading(milk=100)
    shop.evening(1, 80, "BC")
    plan = shop.plan(1)
    shop.evening(2, 60), shop.plan(2)
    assert kinds(shop, plan) == [("silent", False)]
    shop.evening(1, 80, "A")
    assert kinds(shop, plan) == []


def test_goods_last_no_longer_than_they_keep():
    milk, jam = network()["products"]
    shop = Shop(products=[milk | {"shelf_life_days": 2}, jam], planning={"solver": "none"}).trading(milk=80)
    cover = status(shop, shop.plan(0)).cover
    assert 1 <= cover["milk"] <= 2 and cover["jam"] == 10
