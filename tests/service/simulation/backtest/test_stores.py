import datetime as dt

import numpy as np
import pytest

from schemas.network import parse_network
from service.simulation.backtest.feeds import FEEDS
from service.simulation.backtest.stores import Drop, Stores
from tests.service.simulation.backtest.scenarios import FIRST_DAY, network

DAY = dt.timedelta(days=1)


def store(stock, hours=None, shrinkage=0.0, **product):
    """One shelf of 100, in cases of 2."""
    document = network(**product)
    document["retailers"] = [document["retailers"][0] | {"hours": hours}]
    return Stores(parse_network(document), np.array([[float(stock)]]), shrinkage)


def trade(stores, demand, *drops):
    """A drop is its hours after midnight, and its units."""
    midnight = dt.datetime.combine(FIRST_DAY, dt.time(), dt.UTC)
    visits = [Drop(0, midnight + dt.timedelta(hours=hour), np.array([float(units)])) for hour, units in drops]
    return stores.trade(FIRST_DAY, visits, np.array([[float(demand)]]))


def test_a_store_takes_the_whole_cases_that_fit():
    day = trade(store(75), 0, (6, 40))
    assert (day.found.item(), day.accepted.item(), day.refused.item()) == (75, 24, 16)


@pytest.mark.parametrize(
    ("hours", "arrival", "sold", "closing"),
    [
        (None, 19.9, 60, 30),
        (None, 20, 10, 0),
        (None, 26, 10, 0),
        (["08:00", "20:00"], 7, 60, 30),
        (["08:00", "20:00"], 14, 10 + 30, 50),
        (["08:00", "12:00"], 14, 10, 0),
        (["18:00", "02:00"], 24, 10 + 15, 65),
    ],
)
def test_sales_before_the_truck_come_from_the_mornings_stock(hours, arrival, sold, closing):
    stores = store(10, hours)
    assert trade(stores, 60, (arrival, 80)).sold.item() == sold
    assert (stores.closing_stock.item(), stores.stock.item()) == (closing, 90 - sold)


def test_a_second_visit_finds_the_room_that_sales_have_made():
    day = trade(store(0, ["08:00", "20:00"]), 180, (14, 100), (7, 100))
    assert (day.found.item(), day.accepted.item(), day.refused.item(), day.sold.item()) == (0, 190, 10, 180)


def test_evening_goods_age_from_the_next_day():
    stores = store(0, shelf_life_days=1)
    assert [trade(stores, 5, *drops).wasted.item() for drops in ([(21, 20)], [])] == [0, 15]


def test_shrinkage_adds_up_over_the_days():
    stores = store(100, shrinkage=0.03)
    assert sum(trade(stores, 10).sold.item() for _ in range(7)) == 70
    assert stores.stock.item() == 100 - 70 - 2


def reported(feed, days):
    """(night, type, day, units) with days counted from the first played, a Monday. A driver calls on day 2."""
    feed, heard = FEEDS[feed](FIRST_DAY - DAY), []
    for back in range(7, 0, -1):
        feed.sell(FIRST_DAY - back * DAY, np.array([[1.0]]))
    for day in range(-1, days):
        date = FIRST_DAY + day * DAY
        if day >= 0:
            feed.sell(date, np.array([[10.0]]))
            feed.call(date, np.array([[33.0 if day == 2 else np.nan]]), {0: date} if day == 2 else {})
            feed.close(date, np.array([[50.0]]))
        heard += [(day, one.type[:5], (one.date - FIRST_DAY).days, one.units.item()) for one in feed.reports(date)]
    return heard


def test_each_feed_tells_what_it_should_and_when():
    history = [(-1, "sales", day, 1) for day in range(-7, 0)]
    assert reported("nightly", 1) == [*history, (0, "sales", 0, 10), (0, "stock", 0, 50)]
    assert reported("late", 3) == [*history, (2, "sales", 0, 10), (2, "stock", 0, 50)]
    assert reported("weekly", 13) == [(-1, "sales", -1, 7), (6, "sales", 6, 70), (6, "stock", 6, 50)]
    assert reported("visits", 15) == [(-1, "sales", -1, 7), (2, "stock", 2, 33)]
    tills = reported("tills", 60)
    assert [day for _, kind, day, _ in tills if kind == "stock"] == [27, 55]
    assert [day for night, kind, day, _ in tills if kind == "sales" and night == day] == list(range(-1, 60))
