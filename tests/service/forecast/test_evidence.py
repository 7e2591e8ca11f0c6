"""Reports that are not plain daily demand."""

import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from service.forecast import History, Like, Override, PeriodTotal, forecast
from tests.service.forecast.sales import LAST_DAY, WEEK, day, noisy, weekly


@pytest.mark.slow
@pytest.mark.parametrize("stock", [120, 100])
def test_sold_out_days_do_not_drag_the_forecast_down(stock):
    demand = noisy(np.full((20, 1, 120), 100.0), 0.25)
    sales = np.minimum(demand, stock)
    told = forecast(History(LAST_DAY, sales, demand >= stock), 7)
    assert told.mean.mean() == approx(100, rel=0.025)
    assert told.paths.std(axis=3).mean() == approx(25, rel=0.2)
    assert np.quantile(told.paths, 0.95, axis=3).mean() == approx(141, rel=0.07)
    assert forecast(History(LAST_DAY, sales), 7).mean.mean() < 97.5


@pytest.mark.slow
def test_weeks_with_an_empty_shelf_say_nothing():
    sales = noisy(weekly(20))
    sales[0, :, -42:] = 0
    assert forecast(History(LAST_DAY, sales, sales == 0), 7).mean[0] == approx(weekly(1)[0], rel=0.1)


def test_a_shelf_that_always_sells_out_is_forecast_above_its_sales():
    sales = np.full((1, 1, 30), 20.0)
    assert (forecast(History(LAST_DAY, sales, sales > 0), 7).mean > 21).all()


@pytest.mark.slow
def test_a_silent_store_keeps_its_level():
    sales = noisy(weekly(20))
    sales[0, :, -60:] = np.nan
    assert forecast(History(LAST_DAY, sales), 7).mean[0] == approx(weekly(1)[0], rel=0.1)


def weekly_totals(sales, retailer):
    return [
        PeriodTotal(retailer, product, day(start), day(start + 6), sales[retailer, product, start:][:7].sum())
        for product in range(sales.shape[1])
        for start in range(-sales.shape[2], 0, 7)
    ]


@pytest.mark.slow
def test_weekly_totals_take_the_other_stores_weekdays():
    sales = noisy(weekly(12))
    sales[0] *= 3
    totals = weekly_totals(sales, 0)
    sales[0] = np.nan
    ahead = forecast(History(LAST_DAY, sales, totals=totals), 7)
    assert ahead.mean[0] == approx(3 * weekly(1)[0], rel=0.08)
    assert (ahead.paths[0].std(axis=2) > 0.07 * ahead.mean[0]).all()


def test_totals_alone_give_a_flat_week():
    totals = weekly_totals(weekly(6, 1, 1), 0)
    assert forecast(History(LAST_DAY, np.zeros((1, 1, 0)), totals=totals), 7).mean == approx(100, rel=0.01)


def test_a_total_covers_only_what_its_days_did_not_report():
    sales = np.full((1, 1, 7), np.nan)
    sales[0, 0, :3] = 10
    ahead = forecast(History(LAST_DAY, sales, totals=[PeriodTotal(0, 0, day(-7), day(-1), 70)]), 7)
    assert ahead.mean == approx(10, rel=0.01)


@pytest.mark.slow
def test_the_order_of_totals_and_overrides_and_blank_days_before_the_first_change_nothing():
    sales = noisy(weekly(8))
    totals = [*weekly_totals(sales, 0), PeriodTotal(0, 0, day(-28), day(-1), 3000)]
    sales[0] = np.nan
    overrides = [Override(3, 1, day(offset), factor=1.5) for offset in range(-5, 3)]
    first = History(LAST_DAY, sales, totals=totals, overrides=overrides)
    padded = np.concatenate([np.full((12, 2, 9), np.nan), sales], axis=2)
    second = History(LAST_DAY, padded, totals=random.Random(0).sample(totals, len(totals)), overrides=overrides[::-1])
    assert np.array_equal(forecast(first, 7).paths, forecast(second, 7).paths)


@pytest.mark.slow
def test_a_new_store_borrows_from_its_neighbours_by_shelf_size_until_it_has_its_own_sales():
    sales = noisy(weekly(10))
    sales[6:] *= 4
    sales[0] = np.nan
    shelf = np.full((12, 2), 500.0)
    shelf[0] = 1000
    coordinates = np.array([[number + 100 * (number >= 6), 0] for number in range(12)], dtype=float)
    history = History(LAST_DAY, sales, shelf=shelf, coordinates=coordinates)
    ahead = forecast(history, 7)
    assert ahead.mean[0] == approx(2 * weekly(1)[0], rel=0.08)
    spread = ahead.paths.sum(axis=2).std(axis=2) / ahead.mean.sum(axis=2)
    assert spread[0].min() > 3 * spread[1:].max()
    sales[0, :, -7:] = 50 * WEEK
    assert forecast(history, 7).mean[0] == approx(weekly(1)[0] / 2, rel=0.2)


def test_a_product_that_is_not_carried_has_no_demand():
    ahead = forecast(History(LAST_DAY, np.zeros((1, 2, 0)), shelf=np.array([[0.0, 70]])), 7)
    assert ahead.mean[0] == approx(np.array([[0] * 7, [10] * 7]))


@pytest.mark.slow
def test_users_forecasts_and_promotions_replace_ours():
    history = History(LAST_DAY, noisy(weekly(10)))
    overrides = [
        Override(0, 0, day(0), factor=2),
        Override(1, 0, day(1), quantity=500, deviation=20),
        Override(2, 0, day(2), quantity=2.5, deviation=0),
    ]
    plain, told = forecast(history, 7), forecast(replace(history, overrides=overrides), 7)
    assert told.paths[0, 0, 0] == approx(2 * plain.paths[0, 0, 0], rel=1e-4)
    assert (told.paths[1, 0, 1].mean(), told.paths[1, 0, 1].std()) == approx((500, 20), rel=0.1)
    assert (told.paths[2, 0, 2] == 2.5).all()
    assert np.array_equal(told.paths[3:], plain.paths[3:])


@pytest.mark.slow
@pytest.mark.parametrize("word", [{"factor": 2}, {"quantity": 200}])
def test_a_declared_promotion_is_not_learnt_as_the_new_level(word):
    truth = weekly(10)
    truth[0, 0, -10:] *= 2
    overrides = [Override(0, 0, day(offset), **word) for offset in range(-10, 0)]
    assert forecast(History(LAST_DAY, noisy(truth), overrides=overrides), 7).mean[0, 0] == approx(100 * WEEK, rel=0.1)


def test_the_weekdays_are_learnt_from_totals_over_differing_days():
    sales, chance, totals = noisy(weekly(16, 20, 1)), random.Random(0), []
    for store in range(20):
        start = -112
        while start < 0:
            length = min(chance.randint(2, 6), -start)
            totals.append(
                PeriodTotal(store, 0, day(start), day(start + length - 1), sales[store, 0, start:][:length].sum())
            )
            start += length
    ahead = forecast(History(LAST_DAY, sales * np.nan, totals=totals), 7)
    assert ahead.mean.mean(axis=(0, 1)) == approx(100 * WEEK, rel=0.1)
    assert ahead.paths[:, :, 0].std(axis=2).mean() < 22


def test_weekly_totals_leave_a_day_unsure_but_not_the_week():
    totals = weekly_totals(noisy(weekly(20, 1, 2), 0.1), 0)
    paths = forecast(History(LAST_DAY, np.zeros((1, 2, 0)), totals=totals), 7).paths
    assert paths.std(axis=3).min() > 25
    assert paths.sum(axis=2).std(axis=2).max() < 55


def test_totals_of_a_shelf_that_ran_empty_are_a_lower_bound():
    weeks = noisy(np.full((20, 30), 700.0), 0.2)
    totals = [
        PeriodTotal(store, 0, day(7 * week - 210), day(7 * week - 204), min(units, 720), units >= 720)
        for (store, week), units in np.ndenumerate(weeks)
    ]
    assert forecast(History(LAST_DAY, np.zeros((20, 1, 0)), totals=totals), 7).mean.mean() == approx(100, rel=0.04)


def test_a_new_store_or_product_starts_from_what_it_is_like():
    truth = weekly(10, 4)
    truth[1] = 3 * truth[1, :, ::-1]
    sales = noisy(truth)
    sales[0] = sales[:, 1] = np.nan
    history = History(LAST_DAY, sales, like_retailers=[Like(0, 1, 0.5)], like_products=[Like(1, 0, 2)])
    mean = forecast(history, 7).mean
    assert mean[0] == approx(np.outer([150, 300], WEEK[::-1]), rel=0.15)
    assert mean[2, 1] == approx(200 * WEEK, rel=0.15)
    sales[2, 1, -10:] = truth[2, 1, -10:]
    assert forecast(history, 7).mean[2, 1].mean() == approx(100, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("sold_elsewhere", [False, True])
def test_a_new_product_is_forecast_in_proportion_to_the_store(sold_elsewhere):
    sales = noisy(weekly(6, 3, level=10))
    sales[1] *= 11
    sales[: 3 - sold_elsewhere, 1] = np.nan
    mean = forecast(History(LAST_DAY, sales, shelf=np.full((3, 2), 400)), 7).mean.sum(axis=2)
    assert mean[1, 1] / mean[0, 1] == approx(11, rel=0.15)
