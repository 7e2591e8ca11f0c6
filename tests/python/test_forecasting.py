"""Promotions, orders, holidays and `like`, from the caller's tables to the forecast and the plan."""

import datetime as dt

import pytest
from pytest import approx

import milkrun

pytestmark = pytest.mark.filterwarnings("error::milkrun.InputWarning")
FIRST = dt.date(2025, 9, 29)  # the first day forecast; Friday 3 October is a German holiday


def day(offset):
    return FIRST + dt.timedelta(days=offset)


def network(depot=(), stores=(), products=()):
    return {
        "depot": {"id": "d", "lat": 50, "lon": 8, **dict(depot)},
        "products": [{"id": "tea", "price": 3, "cost": 1}, *products],
        "fleet": [{"id": "van", "capacity": 2000, "cost_per_km": 0.1}],
        "retailers": [{"id": "A", "lat": 50.1, "lon": 8, "shelf": {"tea": 500}}, *stores],
        "planning": {"solver": "fallback"},
    }


def sales(units):
    return [{"retailer": "A", "product": "tea", "date": day(n), "quantity": units(n)} for n in range(-84, 0)]


def means(rows, retailer="A", product="tea"):
    return [row["mean"] for row in rows if (row["retailer"], row["product"]) == (retailer, product)]


def test_promotions_raise_the_forecast_and_bring_a_truck():
    starts = (-70, -45, -20, 0)
    offers = [{"product": "tea", "from_date": day(start), "date": day(start + 3)} for start in starts]
    sold = sales(lambda n: 100 if any(0 <= n - start <= 3 for start in starts) else 10)
    rows = milkrun.forecast(network(), sales=sold, promotions=offers, days=6, quantiles=[0.5, 0.9])
    assert means(rows) == approx([100] * 4 + [10] * 2, rel=0.1)
    assert rows[0]["quantiles"][0.9] >= rows[0]["quantiles"][0.5] > 85
    stock = [{"retailer": "A", "product": "tea", "date": day(-1), "quantity": 80}]
    assert milkrun.plan(network(), sold, stock, promotions=offers).deliveries()["A"]["tea"] > 100
    assert not milkrun.plan(network(), sold, stock, promotions=offers[:-1]).routes


def test_an_order_is_brought_although_the_shelf_would_last():
    stock = [{"retailer": "A", "product": "tea", "date": day(-1), "quantity": 300}]
    orders = [{"retailer": "A", "product": "tea", "date": FIRST, "quantity": 40, "reference": "PO-7"}]
    assert milkrun.plan(network(), sales(lambda n: 10), stock, orders=orders).deliveries()["A"]["tea"] >= 40


@pytest.mark.slow
def test_a_country_code_brings_its_holidays():
    sold = sales(lambda n: 10 if day(n).weekday() == 6 else 100)
    assert means(milkrun.forecast(network(), sold))[4] == approx(100, rel=0.05)
    assert means(milkrun.forecast(network({"country": "de-by"}), sold))[4] < 60


@pytest.mark.slow
@pytest.mark.parametrize(("code", "cause"), [("XX", "ISO 3166"), ("DE-XX", "no region 'XX'")])
def test_an_unknown_country_is_refused(code, cause):
    with pytest.raises(milkrun.InputError, match=cause):
        milkrun.forecast(network({"country": code}), sales(lambda n: 10))


def test_a_new_store_and_product_follow_what_they_are_like():
    store = {"id": "B", "lat": 50.2, "lon": 8, "shelf": {"tea": 90, "mint": 90}, "like": {"id": "A", "factor": 0.8}}
    mint = {"id": "mint", "like": {"id": "tea", "factor": 0.5}}
    rows = milkrun.forecast(network(stores=[store], products=[mint]), sales(lambda n: 50), days=1)
    assert means(rows, "B") + means(rows, "B", "mint") == approx([40, 20], rel=0.02)
