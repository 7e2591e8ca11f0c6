"""Confirmations against revisions. Each van has room for one retailer's 90 milk and 40 jam."""

import pytest

from service.core.depot.depot import DepotProcessor
from service.core.queries.provenance import shelf_day
from tests.service.core.shop import Shop, date


@pytest.fixture
def shop():
    shop = Shop(fleet=[{"id": "van", "count": 4, "capacity": 130}]).trading(milk=10)
    shop.counted(0, 0, "A", "jam")
    plan = shop.plan(0)
    assert plan.deliveries()["A"] == {"milk": 90, "jam": 40}
    shop.van = next(route.vehicle for route in plan.routes if route.stops[0].retailer == "A")
    return shop


@pytest.mark.parametrize("milk", [90, 45, 0])
def test_a_stop_with_any_confirmation_has_happened(shop, milk):
    shop.report("delivery", 1, milk)
    for overrides in ({}, {"skip": ["A"]}):
        shop.replan(overrides=overrides)
        shop.depot = DepotProcessor.restore(shop.depot.snapshot())
        assert shop.view()["stock"] == {"milk": 10 + milk, "jam": 40}
    behind = shelf_day(shop.depot.state, "A", "milk", date(1))
    assert (behind.planned, behind.received) == (90, milk)


def test_zeros_belong_to_the_revision_that_they_answer(shop):
    def never_came():
        shop.report("delivery", 1, 0), shop.report("delivery", 1, 0, "A", "jam")
        assert shop.view()["stock"] == {"milk": 10, "jam": 0}

    never_came()
    assert shop.replan(overrides={"trucks_out": [shop.van]}).deliveries()["A"] == {"milk": 90, "jam": 40}
    shop.replan()
    assert shop.view()["stock"] == {"milk": 100, "jam": 40}
    never_came()
    shop.replan(), shop.report("delivery", 1, 80)
    assert shop.view()["stock"] == {"milk": 90, "jam": 40}


def test_late_zeros_can_name_their_revision(shop):
    shop.replan(overrides={"trucks_out": [shop.van]})
    shop.report("delivery", 1, 0, revision=1)
    assert shop.stock() == 100
    shop.report("delivery", 1, 70), shop.report("delivery", 1, 0, revision=1)
    assert shop.stock() == 80


def test_a_receipt_that_is_booked_later_goes_to_the_day_of_its_shipment(shop):
    shop.report("delivery", 2, 50, shipment=f"{date(1):%y%m%d}0123456789")
    assert shop.stock() == 60
