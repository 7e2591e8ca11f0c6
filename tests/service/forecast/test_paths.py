import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from service.forecast import History, PeriodTotal, forecast
from service.forecast.dependence import error_paths
from tests.service.forecast.sales import LAST_DAY, day, noisy, weekly


def wandering(series, days, memory):
    random = np.random.default_rng(1)
    excess = np.zeros((series, 1, days))
    for today in range(1, days):
        excess[:, 0, today] = memory * excess[:, 0, today - 1] + random.normal(0, 0.12, series)
    return np.round(200 * np.exp(excess))


@pytest.mark.slow
@pytest.mark.parametrize("memory", [0, 0.7])
def test_upper_quantiles_of_several_days_demand_hold(memory):
    demand = wandering(1500, 104, memory)
    sums = forecast(History(LAST_DAY, demand[:, :, :100]), 4).paths.cumsum(axis=2)
    for level, slack in ((0.85, 0.035), (0.95, 0.02)):
        covered = demand[:, :, 100:].cumsum(axis=2) <= np.quantile(sums, level, axis=3)
        assert covered.mean(axis=(0, 1)) == approx(level, abs=slack)


@pytest.mark.slow
def test_each_series_has_its_own_spread():
    spreads = np.linspace(0.03, 0.25, 30)
    paths = forecast(History(LAST_DAY, noisy(np.full((30, 1, 90), 100.0), spreads[:, None, None])), 3).paths
    assert paths[:, 0, 0].std(axis=1) == approx(100 * spreads, rel=0.35)


def test_few_paths_price_a_shortage_like_many():
    random = np.random.default_rng(0)
    errors = 0.8**0.5 * random.standard_normal((100_000, 5)) + 0.2**0.5 * random.standard_normal((100_000, 1))
    sums = error_paths(np.array([1, 0.2, 0.2, 0.2, 0.2]), 24, random).cumsum(axis=0)
    for days in range(5):
        true = errors.cumsum(axis=1)[:, days]
        stock = np.quantile(true, 0.9)
        assert np.maximum(sums[days] - stock, 0).mean() == approx(np.maximum(true - stock, 0).mean(), rel=0.05)


@pytest.mark.slow
def test_slow_movers_sell_whole_units_at_their_rate():
    sales = np.random.default_rng(0).poisson(0.2, (30, 3, 200)).astype(float)
    ahead = forecast(History(LAST_DAY, sales), 7)
    assert (ahead.paths % 1 == 0).all()
    assert ahead.paths.mean() == approx(0.2, rel=0.08)
    assert (ahead.paths == 0).mean() == approx(np.exp(-0.2), abs=0.02)
    assert np.abs(ahead.mean - 0.2).mean() < 0.04


@pytest.mark.slow
def test_lumpy_orders_keep_their_mean_and_their_tail():
    sales = 24.0 * (np.random.default_rng(0).random((20, 1, 200)) < 0.3)
    ahead = forecast(History(LAST_DAY, sales), 7)
    assert ahead.mean.mean() == approx(7.2, rel=0.1)
    assert np.quantile(ahead.paths, 0.9, axis=3).mean() == approx(24, rel=0.2)


@pytest.mark.slow
def test_the_seed_fixes_the_paths_and_leaves_the_mean():
    history = History(LAST_DAY, noisy(weekly(8)))
    first, again, other = (forecast(history, 7, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.paths, again.paths)
    assert not np.array_equal(first.paths, other.paths)
    assert other.paths.mean(axis=3) == approx(first.mean, rel=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@given(
    sales=arrays(
        float,
        st.tuples(st.integers(0, 3), st.integers(1, 2), st.integers(0, 70)),
        elements=st.sampled_from([np.nan, -4, 0, 0.001, 1, 7, 300, 1e9]),
    ),
    sells_out_from=st.sampled_from([0, 7, np.inf]),
    holidays=st.frozensets(st.integers(-30, 8).map(day), max_size=25),
    total=st.sampled_from([None, -5, 0, 1e9]),
    cycle=st.sampled_from([None, 1, 3, 31]),
    days=st.sampled_from([1, 7, 28]),
)
def test_any_history_gives_finite_demand_that_is_never_negative(sales, sells_out_from, holidays, total, cycle, days):
    totals = [] if total is None or not len(sales) else [PeriodTotal(0, 0, day(-9), day(-3), total)]
    history = History(LAST_DAY, sales, sales >= sells_out_from, totals, holidays=holidays, cycle_days=cycle)
    ahead = forecast(history, days, paths=8)
    assert ahead.paths.shape == (*sales.shape[:2], days, 8)
    for figures in (ahead.mean, ahead.paths, ahead.usual_demand, ahead.usual_deviation):
        assert np.isfinite(figures).all()
        assert (figures >= 0).all()


@pytest.mark.slow
def test_paths_run_from_a_late_reporters_last_day_into_the_future():
    demand = wandering(600, 104, 0.7)
    sales = demand[:, :, :100].copy()
    sales[::2, :, -3:] = np.nan
    ahead = forecast(History(LAST_DAY, sales), 4, back=3)
    sums = (ahead.past_paths.sum(axis=2) + ahead.paths.sum(axis=2))[::2]
    assert (demand[::2, :, 97:].sum(axis=2) <= np.quantile(sums, 0.9, axis=2)).mean() == approx(0.9, abs=0.05)
    tomorrow = ahead.paths[:, 0, 0].std(axis=1)
    assert tomorrow[::2].mean() > 1.1 * tomorrow[1::2].mean()


def test_goods_sold_by_weight_are_not_rounded():
    paths = forecast(History(LAST_DAY, noisy(weekly(8)) / 250), 7).paths
    assert np.quantile(paths[:, :, 3], [0.1, 0.9]) == approx([0.32, 0.48], abs=0.06)
