"""Promotions, days of the month, yearly peaks, shifts and one-off sales."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from service.forecast import History, PeriodTotal, Promotion, forecast
from service.forecast.calendar import Calendar
from tests.service.forecast.sales import LAST_DAY, WEEK, day, noisy, weekly

pytestmark = pytest.mark.slow
OFFER_STARTS = (-130, -101, -66, -31)


def counts(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean).astype(float)


def one_shelf(mean, seed=0):
    return counts(np.array(mean, dtype=float), seed)[None, None]


def lift(sales, promotions, days=7, **more):
    mean = forecast(History(LAST_DAY, sales, promotions=promotions, **more), days).mean
    return mean / np.resize(100 * WEEK, days)


def offer(product, start, length=5, retailer=None, price=None):
    return Promotion(retailer, product, day(start), day(start + length - 1), price)


def test_learns_an_offers_lift_by_product_and_store_and_the_dip_after_it():
    truth, gain = weekly(20, 6), np.outer([1, 1, 1, 1, 1, 1.5], [3, 1.5])
    for start in OFFER_STARTS:
        truth[:, :, start : start + 5] *= gain[:, :, None]
        truth[:, :, start + 5 : start + 12] *= 0.7
    found = lift(noisy(truth), [offer(product, start) for product in (0, 1) for start in (*OFFER_STARTS, 2)], 16)
    assert found[:, :, 2:7].mean(axis=2) == approx(gain, rel=0.15)
    assert found[:, :, 7:14].mean() == approx(0.7, rel=0.1)
    assert found[:, :, [0, 1, 14, 15]].mean() == approx(1, rel=0.06)


def test_an_offer_that_has_just_ended_is_not_the_new_level():
    truth = weekly(20, 1, 1)
    truth[:, :, -10:] *= 4
    assert lift(noisy(truth), [offer(0, -10, 10)]).mean() == approx(1, rel=0.12)


def test_a_first_offer_gets_the_lift_of_the_others_or_else_a_modest_one():
    truth = weekly(20, 4)
    assert 1.2 < lift(noisy(truth), [offer(1, 0, 7)])[:, 1].mean() < 2
    for start in OFFER_STARTS:
        truth[:, 0, start : start + 5] *= 3
    found = lift(noisy(truth), [*(offer(0, start) for start in OFFER_STARTS), offer(1, 0, 7, retailer=2)])
    assert found[2, 1].mean() == approx(3, rel=0.25)
    assert found[[0, 1, 3]].mean() == approx(1, rel=0.06)


def test_a_deeper_cut_sells_more():
    truth, prices = weekly(20, 4, 1), (0.9, 0.6, 0.8, 0.65)
    for start, price in zip(OFFER_STARTS, prices, strict=True):
        truth[:, :, start : start + 5] *= price**-3
    past = [offer(0, start, price=price) for start, price in zip(OFFER_STARTS, prices, strict=True)]
    for price in (0.9, 0.6):
        assert lift(noisy(truth), [*past, offer(0, 0, 7, price=price)]).mean() == approx(price**-3, rel=0.15)


def test_a_first_offer_at_a_shop_price_above_ours_still_lifts():
    assert 1.2 < lift(noisy(weekly(8, 2, 1)), [offer(0, 0, 7, price=1.8)]).mean() < 2


def test_offers_are_learnt_from_weekly_totals():
    truth = np.full((4, 1, 140), 100.0)
    for start in OFFER_STARTS:
        truth[:, :, start : start + 5] *= 3
    totals = [
        PeriodTotal(store, 0, day(start), day(start + 6), truth[store, 0, start:][:7].sum())
        for store in range(4)
        for start in range(-140, 0, 7)
    ]
    promotions = [offer(0, start) for start in (*OFFER_STARTS, 2)]
    mean = forecast(History(LAST_DAY, truth * np.nan, totals=totals, promotions=promotions), 7).mean
    assert mean.mean(axis=(0, 1)) == approx([100, 100, 300, 300, 300, 300, 300], rel=0.12)


@pytest.mark.parametrize("months", [3, 8])
@pytest.mark.parametrize("ahead", [0, 1], ids=["last of the month", "first of the month"])
def test_a_day_of_the_month_comes_back(ahead, months):
    truth = [80 if day(offset + 1 - ahead).day == 1 else 20 for offset in range(-31 * months, 0)]
    mean = forecast(History(LAST_DAY, one_shelf(truth)), 7).mean[0, 0]
    assert mean == approx(np.where(np.arange(7) == ahead, 80, 20), rel=0.2)


def test_a_shelfs_yearly_peak_comes_back_unless_it_has_failed_to():
    truth = np.full(395, 20)
    truth[-364:-355] = 100
    mean = forecast(History(LAST_DAY, one_shelf(truth)), 14).mean[0, 0]
    assert (mean[1:8] > 65).all()
    assert mean[11:] == approx(20, rel=0.2)
    truth = np.roll(truth, -4)
    assert forecast(History(LAST_DAY, one_shelf(truth)), 4).mean.max() < 45
    truth[-4:] = 100
    assert forecast(History(LAST_DAY, one_shelf(truth)), 4).mean == approx(100, rel=0.25)


def test_a_yearly_peak_may_keep_its_date_rather_than_its_weekday():
    truth = np.full(395, 20)
    truth[-365:-358] = 100
    assert forecast(History(LAST_DAY, one_shelf(truth)), 5).mean.mean() > 75


def test_a_shelf_that_peaks_all_year_round_has_no_yearly_peak():
    truth = np.full(395, 20)
    for start in (-364, -290, -200, -120, -60):
        truth[start : start + 7] = 100
    assert forecast(History(LAST_DAY, one_shelf(truth)), 7).mean.mean() < 35


def test_the_days_around_a_moving_holiday_are_compared_with_last_years():
    good_fridays = date(2024, 3, 29), date(2025, 4, 18)
    calendar = Calendar.of(date(2025, 4, 14), 399, 7, frozenset(good_fridays))
    assert calendar.year_ago[calendar.row(date(2025, 4, 17))] == calendar.row(date(2024, 3, 28))
    assert calendar.year_ago[calendar.row(good_fridays[0] + timedelta(364))] == -1


@pytest.mark.parametrize(("was", "now", "days"), [(3, 100, 2), (3, 100, 3), (30, 90, 4), (3, 100, 20), (100, 10, 5)])
def test_a_sudden_shift_is_followed(was, now, days):
    mean = forecast(History(LAST_DAY, one_shelf([was] * 80 + [now] * days)), 7).mean
    assert (mean - was) / (now - was) == approx(0.95, abs=0.25)


@pytest.mark.parametrize("ago", [[1], [2], [2, 30], [9]])
@pytest.mark.parametrize("units", [50, 250])
def test_a_bulk_sale_leaves_the_forecast_as_it_was(ago, units):
    sales = one_shelf([10] * 84)
    sales[0, 0, -np.array(ago)] = units
    ahead = forecast(History(LAST_DAY, sales), 7)
    assert ahead.mean.mean() == approx(10, rel=0.15)
    assert np.quantile(ahead.paths.sum(axis=2), 0.95) < 100
