"""Level x index for every series, fitted together with the demand that totals and sold-out days hid."""

from dataclasses import dataclass

import numpy as np

from service.forecast.arrays import Values
from service.forecast.calendar import ORDINARY, Calendar
from service.forecast.censoring import uncensor
from service.forecast.level import USUAL_HALF_LIFE, choose_half_lives, half_life_for_totals, track
from service.forecast.month import month_index
from service.forecast.noise import Noise, fit_noise
from service.forecast.observations import Observations
from service.forecast.offers import offer_index
from service.forecast.pattern import cycle_profile, day_index
from service.forecast.shifts import shift_index, trim_one_offs
from service.forecast.total_pattern import profile_from_totals
from service.forecast.year import year_index

_OFFER_DAY_WEIGHT = 0.4
_SPREAD_DAY_SHARE = 0.3  # of an observation, for a day that has only its share of a total
_MAX_ROUNDS = 8
_SETTLED = 0.005  # of the depot's demand, moved by one round


@dataclass(frozen=True, eq=False)
class Baseline:
    index: Values  # (past + ahead, M)
    level: Values  # (past + 1, M) row t is known before day t
    noise: Noise
    level_doubt: Values  # (M,) relative error of a level that has just shifted, or is about to peak
    profile_doubt: Values  # (M,) relative error of a day's index, where only totals tell of it


def fit_baseline(observed: Observations, calendar: Calendar) -> Baseline:
    """Alternate between the model and the hidden demand until that settles. Updates `observed.demand`."""
    past = calendar.past
    events = np.ones((len(calendar.ordinal), observed.demand.shape[1]), dtype=np.float32)
    events = _events(observed, calendar, cycle_profile(observed, calendar, events), events)
    profile, profile_doubt = profile_from_totals(observed, calendar, cycle_profile(observed, calendar, events), events)
    index = day_index(observed, calendar, profile, events)
    observed.totals.spread(observed.demand, index)
    weight = observed.seen * calendar.weight[:past, None]
    plain = observed.seen & (calendar.kind[:past, None] == ORDINARY)
    if observed.offers is not None:
        # Offers differ, so a day's weight must not grow with its lift.
        weight *= np.where(observed.offers.on[:past], _OFFER_DAY_WEIGHT / np.maximum(events[:past], 1), 1)
        plain &= ~observed.offers.on[:past]

    level = track(observed.demand * weight, index[:past] * weight, USUAL_HALF_LIFE)
    censored = len(observed.at_least) > 0 or observed.totals.sold_out.any()
    for _ in range(_MAX_ROUNDS if censored else 0):
        moved = uncensor(observed, level, index, fit_noise(observed, calendar, level, index))
        if moved <= _SETTLED * observed.demand.sum():
            break
        level = track(observed.demand * weight, index[:past] * weight, USUAL_HALF_LIFE)
    if observed.offers is not None and (censored or len(observed.totals)):
        events = _events(observed, calendar, profile, events)

    index = day_index(observed, calendar, profile, events, level)
    off_offer = observed.seen if observed.offers is None else observed.seen & ~observed.offers.on[:past]
    yearly, peak_doubt = year_index(calendar, observed.demand, index[:past] * off_offer, observed.shape)
    index *= yearly
    shift, shift_doubt = shift_index(
        observed.demand, index, plain * np.where(observed.daily, np.float32(1), _SPREAD_DAY_SHARE)
    )
    trim_one_offs(observed.demand, np.maximum(index, 0.3) * shift, plain & observed.daily)
    events *= shift * yearly
    profile, profile_doubt = profile_from_totals(observed, calendar, cycle_profile(observed, calendar, events), events)
    index = day_index(observed, calendar, profile, events / shift, level) * shift
    observed.totals.spread(observed.demand, index)

    units, exposure = observed.demand * weight, index[:past] * weight
    half_lives = choose_half_lives(units, exposure, observed.daily)
    if observed.by_totals.any():
        half_lives[observed.by_totals] = half_life_for_totals(observed.totals, units, exposure)
    level = track(units, exposure, half_lives)
    return Baseline(
        index, level, fit_noise(observed, calendar, level, index), np.maximum(shift_doubt, peak_doubt), profile_doubt
    )


def _events(observed: Observations, calendar: Calendar, profile: Values, events: Values) -> Values:
    """(past + ahead, M) the factor for promotions and days of the month, from a first guess at it."""
    past = calendar.past
    plain = day_index(observed, calendar, profile, np.ones_like(events))
    # A total that holds days on and off offer is shared anew with each better lift.
    for _ in range(0 if observed.offers is None else 4 if len(observed.totals) else 1):
        observed.totals.spread(observed.demand, plain * events)
        events = offer_index(observed.offers, observed.demand, plain[:past] * observed.seen, observed.shape)
    exposure = plain[:past] * events[:past] * observed.daily
    return events * month_index(calendar, observed.demand, exposure, observed.shape)
