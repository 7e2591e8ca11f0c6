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
_SHARING_ROUNDS = 6
_MAX_ROUNDS = 8
_SETTLED = 0.003  # of the depot's demand, moved by one round


@dataclass(frozen=True, eq=False)
class Baseline:
    index: Values  # (past + ahead, M)
    level: Values  # (past + 1, M) row t is known before day t
    noise: Noise
    level_doubt: Values  # (M,) relative error of a level that has just shifted, or is about to peak
    profile_doubt: Values  # (M,) relative error of a day's index, where only totals tell of it


def fit_baseline(observed: Observations, calendar: Calendar) -> Baseline:
    """Updates `observed.demand`: totals are shared out, sold-out days raised, and one-off sales taken out."""
    past = calendar.past
    none = np.ones((len(calendar.ordinal), 1), dtype=np.float32)
    off_offer = observed.seen if observed.offers is None else observed.seen & ~observed.offers.on[:past]

    # A first index, each part fitted on what the earlier ones leave.
    plain = day_index(observed, calendar, cycle_profile(observed, calendar, none), none)
    offers = _offers(observed, plain, none)
    monthly = month_index(calendar, observed.demand, (plain * offers)[:past] * observed.daily, observed.shape)
    profile, _ = _profile(observed, calendar, offers * monthly)
    plain = day_index(observed, calendar, profile, monthly)
    weight = observed.seen * calendar.weight[:past, None]
    # Offers differ, so a day's weight must not grow with its lift.
    weight *= np.where(off_offer, 1, _OFFER_DAY_WEIGHT / np.maximum(offers[:past], 1))
    level = _reveal(observed, calendar, plain * offers, weight)
    if len(observed.at_least) or len(observed.totals):
        offers = _offers(observed, plain, offers)

    # What stands out from that index: last year's peaks, lasting shifts and one-off sales.
    events = offers * monthly
    index = day_index(observed, calendar, profile, events, level)
    yearly, peak_doubt = year_index(calendar, observed.demand, index[:past] * off_offer, observed.shape)
    index *= yearly
    events *= yearly
    ordinary = off_offer & (calendar.kind[:past, None] == ORDINARY)
    days = ordinary * np.where(observed.daily, np.float32(1), _SPREAD_DAY_SHARE)
    shift, shift_doubt = shift_index(observed.demand, index, days)
    trim_one_offs(observed.demand, np.maximum(index, 0.3) * shift, ordinary & observed.daily)

    # The final index, and the level under it.
    profile, profile_doubt = _profile(observed, calendar, events * shift)
    index = day_index(observed, calendar, profile, events, level) * shift
    observed.totals.spread(observed.demand, index)
    units, exposure = observed.demand * weight, index[:past] * weight
    half_lives = choose_half_lives(units, exposure, observed.daily)
    if observed.by_totals.any():
        half_lives[observed.by_totals] = half_life_for_totals(observed.totals, units, exposure)
    level = track(units, exposure, half_lives)
    noise = fit_noise(observed, calendar, level, index)
    return Baseline(index, level, noise, np.maximum(shift_doubt, peak_doubt), profile_doubt)


def _profile(observed: Observations, calendar: Calendar, events: Values) -> tuple[Values, Values]:
    return profile_from_totals(observed, calendar, cycle_profile(observed, calendar, events), events)


def _offers(observed: Observations, plain: Values, factor: Values) -> Values:
    """The offers' factor on the index `plain`, from a first guess at it."""
    if observed.offers is None:
        return factor
    # A total that holds days on and off offer is shared anew with each better lift.
    for _ in range(_SHARING_ROUNDS if len(observed.totals) else 1):
        observed.totals.spread(observed.demand, plain * factor)
        exposure = plain[: len(observed.seen)] * observed.seen
        factor = offer_index(observed.offers, observed.demand, exposure, observed.shape)
    return factor


def _reveal(observed: Observations, calendar: Calendar, index: Values, weight: Values) -> Values:
    """Alternate between the level and the demand that empty shelves hid until that settles. Returns the level."""
    observed.totals.spread(observed.demand, index)
    exposure = index[: calendar.past] * weight
    level = track(observed.demand * weight, exposure, USUAL_HALF_LIFE)
    for _ in range(_MAX_ROUNDS if len(observed.at_least) or observed.totals.sold_out.any() else 0):
        moved = uncensor(observed, level, index, fit_noise(observed, calendar, level, index))
        if moved <= _SETTLED * observed.demand.sum():
            break
        level = track(observed.demand * weight, exposure, USUAL_HALF_LIFE)
    return level
