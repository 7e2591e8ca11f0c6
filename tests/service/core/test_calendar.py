import datetime as dt

import pytest

from tests.service.core.shop import Shop, date


def utc(text):
    return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)


def test_closing_twice_or_backwards_plans_nothing_new():
    shop = Shop().trading()
    assert [shop.close(day).status for day in (0, 0, -1)] == ["applied", "duplicate", "rejected"]
    assert shop.depot.due == [(date(1), 1)]


@pytest.mark.slow
@pytest.mark.parametrize("closed_before", [False, True])
@pytest.mark.parametrize("ahead", [60, 365, 30_000])
def test_a_far_date_does_not_run_the_calendar_away(closed_before, ahead):
    shop = Shop().trading()
    if closed_before:
        shop.plan(0)
    shop.sold(ahead, 5)
    assert shop.close(ahead).status == "rejected"
    assert shop.plan(1).date == date(2)


def test_a_slip_in_the_month_does_not_close_the_days_between():
    shop = Shop().trading()
    shop.plan(0)
    shop.evening(1)
    assert [shop.close(1 + month).status for month in (28, 30, 31)] == ["rejected"] * 3
    assert shop.plan(1).date == date(2)


def test_a_far_close_of_a_depot_without_reports_does_not_pin_its_calendar():
    shop = Shop()
    assert not shop.plan(30_000).routes
    assert shop.trading(milk=0).plan(0).routes


@pytest.mark.parametrize("stray", [-10_000, 30_000])
def test_a_stray_date_does_not_hide_the_stock_before_the_first_close(stray):
    shop = Shop()
    shop.counted(stray, 1), shop.counted(0, 9), shop.sold(1, 2)
    assert shop.stock() == 7


def test_a_long_gap_is_crossed_by_reports_or_on_request():
    shop = Shop().trading()
    shop.plan(0)
    for day in range(7, 100, 7):
        shop.evening(day)
    assert shop.close(100).status == "applied"
    assert shop.close(200, resume=True).status == "applied"


def test_reports_outside_the_kept_days_are_refused():
    shop = Shop().trading()
    shop.close(0)
    assert [shop.sold(day, 1).status for day in (-430, -398, 400, 401)] == [
        "rejected",
        "applied",
        "applied",
        "rejected",
    ]


@pytest.mark.parametrize(
    ("cutoff", "instant", "day"),
    [
        ("22:00", "2024-03-30T21:00", "2024-03-30"),
        ("22:00", "2024-03-31T20:00", "2024-03-31"),
        ("02:30", "2024-03-31T01:30", "2024-03-30"),  # a time that the clocks skip
        ("02:30", "2024-10-27T00:30", "2024-10-26"),  # one that they repeat
    ],
)
def test_the_cutoff_closes_each_day_once_across_clock_changes(cutoff, instant, day):
    shop, instant = Shop(depot={"cutoff": cutoff}), utc(instant)
    since = instant - dt.timedelta(hours=5)
    assert shop.depot.close_due(instant - dt.timedelta(seconds=1), since) is None
    close = shop.depot.close_due(instant, since)
    assert str(close.date) == day
    shop.depot.apply(close)
    assert all(shop.depot.close_due(instant + dt.timedelta(hours=hours), since) is None for hours in range(22))


def test_missed_cutoffs_are_made_up_once():
    shop = Shop(depot={"cutoff": "22:00"}).trading()
    shop.plan(0)
    since, now = utc("2024-03-01T09:00"), utc("2024-06-10T09:00")
    assert shop.depot.apply(shop.depot.close_due(now, since)).status == "applied"
    assert shop.depot.due == [(dt.date(2024, 6, 10), 1)]
    assert shop.depot.close_due(now, since) is None


@pytest.mark.parametrize(("today", "made_up"), [("2024-03-08", True), ("2025-06-10", False)])
def test_a_cutoff_from_before_it_was_set_is_not_made_up_while_old_history_is_replayed(today, made_up):
    shop, since = Shop(depot={"cutoff": "22:00"}).trading(), utc(f"{today}T09:00")
    shop.plan(0)
    assert (shop.depot.close_due(utc(f"{today}T09:01"), since) is not None) == made_up
    assert str(shop.depot.close_due(utc(f"{today}T21:00"), since).date) == today


def test_without_a_cutoff_the_clock_closes_nothing():
    assert Shop().trading().depot.close_due(utc("2024-06-10T09:00"), utc("2024-03-01T09:00")) is None


def test_plan_times_have_the_offset_of_their_moment():
    shop = Shop(depot={"departure": "01:00"})
    shop.evening(26, milk=0)
    route = shop.plan(26).routes[0]
    assert route.departure.isoformat() == "2024-03-31T01:00:00+01:00"
    assert route.stops[0].arrival.isoformat() == "2024-03-31T06:00:00+02:00"
