"""Which depots are live, and what they publish for a day that is over."""

from datetime import UTC, datetime, time, timedelta

import pytest

from schemas.events import parse_event
from service.core.depot.depot import DepotProcessor
from service.core.queries import views
from service.pipeline import make_plan
from service.runtime.expiry import has_expired, lapsed_plan, with_expiry
from tests.end_to_end.shops import MONDAY, TUESDAY, WEDNESDAY, Shops

SHOPS = Shops("dairy")


def at(days_after_monday, hour):
    return datetime.combine(MONDAY + timedelta(days=days_after_monday), time(hour), UTC)


def opened(**depot_fields):
    depot = DepotProcessor("dairy")
    for event in SHOPS.opening(depot=depot_fields, iterations=1):
        depot.apply(parse_event(event))
    return depot


def publish(depot, event, now):
    assert depot.apply(parse_event(event)).status == "applied"
    request = depot.next_request()
    plan = lapsed_plan(request, now) or with_expiry(make_plan(request), request, now)
    assert depot.adopt(plan)
    return plan


@pytest.mark.slow
def test_after_an_outage_days_gone_by_deliver_nothing_and_today_gets_its_truck():
    depot = opened()
    on_time = publish(depot, SHOPS.close(MONDAY), at(0, 22))
    assert [has_expired(on_time, now) for now in (at(1, 23), at(2, 0))] == [False, True]

    depot.apply(parse_event(SHOPS.sales(SHOPS.north, TUESDAY, 90)))
    late = publish(depot, SHOPS.close(TUESDAY), at(3, 2))
    depot.apply(parse_event(SHOPS.sales(SHOPS.north, WEDNESDAY, 10)))
    today = publish(depot, SHOPS.close(WEDNESDAY), at(3, 2))

    assert (late.lapsed, late.routes, late.warnings[0].code) == (True, [], "lapsed")
    assert (today.lapsed, today.deliveries()[SHOPS.north]) == (False, {"milk": 100})


@pytest.mark.slow
def test_a_revision_that_comes_too_late_leaves_what_was_driven():
    depot = opened()
    driven = publish(depot, SHOPS.close(MONDAY), at(0, 22))
    late = publish(depot, SHOPS.event("replan", date=TUESDAY, overrides={"skip": [SHOPS.north]}), at(2, 9))
    depot.apply(parse_event(SHOPS.sales(SHOPS.north, TUESDAY, 30)))
    depot.apply(parse_event(SHOPS.close(TUESDAY)))
    assert (late.revision, late.lapsed, late.routes) == (2, True, driven.routes)
    assert views.stock(depot, SHOPS.north).stock == {"milk": 70}


@pytest.mark.parametrize(
    ("depot_fields", "now", "lapses"),
    [
        ({}, at(3, 2), False),
        ({"cutoff": "22:00"}, at(3, 2), True),
        ({"cutoff": "22:00"}, at(400, 2), False),
        ({"cutoff": "22:00", "timezone": "America/Chicago"}, at(2, 5), False),
        ({"cutoff": "22:00", "timezone": "America/Chicago"}, at(2, 6), True),
    ],
)
def test_a_first_plan_lapses_only_with_a_cutoff_and_by_the_depots_own_clock(depot_fields, now, lapses):
    depot = opened(**depot_fields)
    depot.apply(parse_event(SHOPS.close(MONDAY)))
    assert (lapsed_plan(depot.next_request(), now) is not None) == lapses
