"""Level x index for every series, fitted together with the demand that sold-out days hid."""

import math
from dataclasses import dataclass

import numpy as np

from service.forecast.arrays import Values, ratio
from service.forecast.calendar import EVE, HOLIDAY, Calendar
from service.forecast.level import USUAL_HALF_LIFE, choose_half_lives, track
from service.forecast.month import month_index
from service.forecast.noise import Noise, fit_noise
from service.forecast.observations import Observations
from service.forecast.offers import offer_index
from service.forecast.pattern import cycle_profile, day_index

_SPECIAL_DAY_WEIGHT = 0.25
_OFFER_DAY_WEIGHT = 0.7
_UNSEEN_SPREAD = 0.25
_MAX_ROUNDS = 8
_SETTLED = 0.005  # of the depot's demand, moved by one round


@dataclass(frozen=True, eq=False)
class Baseline:
    index: Values  # (past + ahead, M)
    level: Values  # (past + 1, M) row t is known before day t
    noise: Noise


def fit_baseline(observed: Observations, calendar: Calendar) -> Baseline:
    """Alternate between the model and the hidden demand until that settles. Updates `observed.demand`."""
    past = calendar.past
    special = np.isin(calendar.kind[:past], (HOLIDAY, EVE))
    weight = observed.seen * np.where(special, _SPECIAL_DAY_WEIGHT, 1).astype(np.float32)[:, None]
    events = np.ones((len(calendar.ordinal), 1), dtype=np.float32)
    profile = cycle_profile(observed, calendar, events)
    events = _events(observed, calendar, profile)
    profile = cycle_profile(observed, calendar, events)
    index = day_index(observed, calendar, profile, events)
    observed.spread_totals(index)
    if observed.offers is not None:
        weight *= np.where(observed.offers.on[:past], _OFFER_DAY_WEIGHT / np.maximum(events[:past], 1), 1)
    level = track(observed.demand * weight, index[:past] * weight, USUAL_HALF_LIFE)
    hidden_variance = np.zeros_like(observed.at_least)
    for _ in range(_MAX_ROUNDS if len(observed.at_least) else 0):
        noise = fit_noise(observed, calendar, level, index, hidden_variance)
        moved, hidden_variance = _uncensor(observed, level, index, noise)
        profile = cycle_profile(observed, calendar, events)
        if moved <= _SETTLED * observed.demand.sum():
            break
        index = day_index(observed, calendar, profile, events)
        level = track(observed.demand * weight, index[:past] * weight, USUAL_HALF_LIFE)

    events = _events(observed, calendar, profile)
    index = day_index(observed, calendar, profile, events, level)
    units, exposure = observed.demand * weight, index[:past] * weight
    level = track(units, exposure, choose_half_lives(units, exposure, observed.daily))
    return Baseline(index, level, fit_noise(observed, calendar, level, index, hidden_variance))


def _events(observed: Observations, calendar: Calendar, profile: Values) -> Values:
    """(past + ahead, M) the factor for promotions and days of the month."""
    past = calendar.past
    events = np.ones((len(calendar.ordinal), profile.shape[1]), dtype=np.float32)
    plain = day_index(observed, calendar, profile, events)
    if observed.offers is not None:
        events = offer_index(observed.offers, observed.demand, plain[:past] * observed.seen, observed.shape)
    exposure = plain[:past] * events[:past] * observed.daily
    return events * month_index(calendar, observed.demand, exposure, observed.shape)


def _uncensor(observed: Observations, level: Values, index: Values, noise: Noise) -> tuple[float, Values]:
    """Put on each sold-out day the mean of demand given that it was at least the sales.

    Returns the units moved, and the variance that is left on those days.
    """
    days, series = observed.sold_out
    known = np.where(level[days, series] > 0, level[days, series], level[-1, series])
    expected = known * index[days, series]
    deviation = np.sqrt(noise.variance(expected, days, series))
    # A shelf that nearly always sells out shows no spread at all, and would be held at its own sales for ever.
    hidden_share = np.bincount(series)[series] / observed.daily.sum(axis=0)[series]
    deviation = np.maximum(deviation, _UNSEEN_SPREAD * hidden_share**2 * expected)
    # Whole units: selling the last of s means that demand, on a continuous scale, was above s - 1/2.
    threshold = np.clip(ratio(observed.at_least - 0.5 - expected, deviation), -6, 6)
    grid = np.linspace(-6, 6, 241)
    hazards = [math.exp(-z * z / 2) / math.sqrt(math.pi / 2) / math.erfc(z / math.sqrt(2)) for z in grid]
    hazard = np.interp(threshold, grid, hazards)
    demand = np.maximum(expected + deviation * hazard, observed.at_least)
    moved = float(np.abs(demand - observed.demand[days, series]).sum())
    observed.demand[days, series] = demand
    return moved, deviation**2 * np.maximum(1 + hazard * (threshold - hazard), 0)
