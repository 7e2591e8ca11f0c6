import numpy as np
import pytest
from pytest import approx

from service.forecast import History, forecast
from tests.service.forecast.sales import LAST_DAY, WEEK, day, noisy, weekly


@pytest.mark.slow
def test_learns_the_weekdays():
    ahead = forecast(History(LAST_DAY, noisy(weekly(12))), 7)
    assert ahead.cycle_days == 7
    assert ahead.mean == approx(weekly(1), rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("cycle", [2, 5, 10, 14])
def test_finds_other_cycles_with_each_store_at_its_own_phase(cycle):
    truth = 60 + 35 * np.cos(2 * np.pi * (np.arange(77) + np.arange(6)[:, None, None]) / cycle)
    ahead = forecast(History(LAST_DAY, noisy(truth[:, :, :70], 0.1)), 7)
    assert ahead.cycle_days == cycle
    assert np.abs(ahead.mean / truth[:, :, 70:] - 1).mean() < 0.06


@pytest.mark.slow
def test_a_stated_cycle_is_not_second_guessed():
    assert forecast(History(LAST_DAY, noisy(weekly(12)), cycle_days=5), 7).cycle_days == 5


@pytest.mark.slow
def test_plain_noise_is_forecast_about_as_well_as_by_its_mean():
    sales = noisy(np.full((80, 1, 50), 100.0))
    miss = forecast(History(LAST_DAY, sales), 7).mean - 100
    assert np.sqrt((miss**2).mean()) < 1.2 * np.sqrt(((sales.mean(axis=2) - 100) ** 2).mean())


@pytest.mark.slow
def test_follows_one_store_that_doubles_among_steady_ones():
    truth = weekly(30)
    truth[0, :, -21:] *= 2
    week = forecast(History(LAST_DAY, noisy(truth)), 7).mean.sum(axis=2) / 700
    assert week[0] == approx(2, rel=0.12)
    assert week[1:] == approx(1, rel=0.1)


@pytest.mark.slow
def test_a_typing_slip_does_not_move_the_forecast():
    sales = noisy(weekly(20))
    sales[0, 0, -2] = 1e6
    ahead = forecast(History(LAST_DAY, sales), 7)
    assert ahead.mean[0, 0] == approx(100 * WEEK, rel=0.25)
    assert ahead.paths[0, 0].max() < 400


@pytest.mark.slow
def test_learns_holidays_and_their_eves():
    truth, offsets = weekly(40), [-250, -194, -137, -81, -39]
    for offset in offsets:
        truth[:, :, offset] = 40
        truth[:, :, offset - 1] *= 1.8
    holidays = frozenset(map(day, [*offsets, 3]))
    mean = forecast(History(LAST_DAY, noisy(truth), holidays=holidays), 7).mean.mean(axis=(0, 1))
    assert mean == approx([80, 80, 90 * 1.8, 40, 120, 170, 60], rel=0.1)


@pytest.mark.slow
def test_stores_that_shut_on_sundays_and_holidays_are_found_out():
    truth, offsets = weekly(20), [-95, -39]
    truth[0, :, 6::7] = truth[0, :, offsets[0]] = truth[0, :, offsets[1]] = 0
    ahead = forecast(History(LAST_DAY, noisy(truth), holidays=frozenset(map(day, [*offsets, 3]))), 7)
    assert not ahead.paths[0, :, [3, 6]].any()
    assert (ahead.mean[1:] > 40).all()
    assert ahead.mean[0, :, 0] == approx(80, rel=0.1)


@pytest.mark.slow
def test_a_store_that_starts_to_open_on_sundays_is_forecast_again():
    truth = weekly(30)
    truth[0, :, 6:-14:7] = 0
    assert forecast(History(LAST_DAY, noisy(truth)), 7).mean[0, :, 6] == approx(60, rel=0.25)


@pytest.mark.slow
def test_two_weeks_of_rebuilding_do_not_lower_the_level():
    truth = weekly(20)
    truth[0, :, -15:-1] = 0
    assert forecast(History(LAST_DAY, noisy(truth)), 7).mean[0] == approx(weekly(1)[0], rel=0.15)


@pytest.mark.slow
def test_declared_closures_hold():
    closed_weekdays = np.zeros((12, 7), dtype=bool)
    closed_weekdays[1, 2] = True
    history = History(LAST_DAY, noisy(weekly(8)), closed_weekdays=closed_weekdays, closed_dates=[(4, day(5))])
    assert np.argwhere(forecast(history, 7).paths.sum(axis=(1, 3)) == 0).tolist() == [[1, 2], [4, 5]]


@pytest.mark.slow
def test_a_chain_wide_offer_lasts_to_the_end_of_its_week():
    truth = weekly(45)
    for thursday in (31, 80, 122, 178, 227, 269, 311):
        truth[:, 0, thursday : thursday + 7] *= 1.5
    lift = forecast(History(LAST_DAY, noisy(truth)), 7).mean.mean(axis=0) / (100 * WEEK)
    assert lift[0, :3] == approx(1.5, rel=0.12)
    assert lift[0, 3:] == approx(1.05, rel=0.12)
    assert lift[1] == approx(1, rel=0.08)


@pytest.mark.slow
def test_last_years_peak_comes_back():
    truth = weekly(53)
    truth[:, :, -364 + 3] *= 1.4
    lift = forecast(History(LAST_DAY, noisy(truth)), 7).mean.mean(axis=(0, 1)) / (100 * WEEK)
    assert lift[3] > 1.15
    assert lift[[0, 1, 2, 4]] == approx(1, rel=0.06)
