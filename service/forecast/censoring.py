"""The demand that an empty shelf hid."""

import math

import numpy as np

from service.forecast.arrays import Values, ratio
from service.forecast.noise import Noise
from service.forecast.observations import Observations

_UNSEEN_SPREAD = 0.25
_SCORES = np.linspace(-6, 6, 241)
_HAZARDS = [math.exp(-z * z / 2) / math.sqrt(math.pi / 2) / math.erfc(z / math.sqrt(2)) for z in _SCORES]


def uncensor(observed: Observations, level: Values, index: Values, noise: Noise) -> float:
    """Raise each sold-out day and total to the mean of demand given that it was at least the sales.

    Returns the units moved, and notes in `observed` the variance that is left on those days.
    """
    days, series = observed.sold_out
    expected = np.where(level[days, series] > 0, level[days, series], level[-1, series]) * index[days, series]
    hidden_share = np.bincount(series)[series] / observed.seen.sum(axis=0)[series]
    deviation = np.sqrt(noise.variance(expected, days, series))
    demand, observed.hidden_variance = _beyond(observed.at_least, expected, deviation, hidden_share)
    moved = float(np.abs(demand - observed.demand[days, series]).sum())
    observed.demand[days, series] = demand

    totals = observed.totals
    if totals.sold_out.any():
        known = level[totals.first, totals.series]
        daily = np.where(known > 0, known, level[-1, totals.series])[totals.owner] * index[totals.cells]
        hidden_share = ratio(np.bincount(totals.series, totals.sold_out), np.bincount(totals.series))[totals.series]
        deviation = np.sqrt(noise.of_totals(totals, daily))
        raised, left = _beyond(totals.reported, totals.sums(daily), deviation, hidden_share)
        moved += float(np.abs(raised - totals.units)[totals.sold_out].sum())
        totals.units, totals.hidden_variance = (
            np.where(totals.sold_out, raised, totals.reported),
            left * totals.sold_out,
        )
        totals.spread(observed.demand, index)
    return moved


def _beyond(sales: Values, expected: Values, deviation: Values, hidden_share: Values) -> tuple[Values, Values]:
    """Mean and variance of a normal demand, given that it was at least `sales`."""
    # A shelf that nearly always sells out shows no spread at all, and would be held at its own sales for ever.
    deviation = np.maximum(deviation, _UNSEEN_SPREAD * hidden_share**2 * expected)
    # Whole units: selling the last of s means that demand, on a continuous scale, was above s - 1/2.
    threshold = np.clip(ratio(sales - 0.5 - expected, deviation), -6, 6)
    hazard = np.interp(threshold, _SCORES, _HAZARDS)
    # Demand's tail is longer than the normal one, which would add next to nothing to a surprise.
    hazard_beyond = np.maximum(hazard - threshold, 0.7)
    demand = np.maximum(expected + deviation * hazard, sales - 0.5 + deviation * hazard_beyond)
    return np.maximum(demand, sales), deviation**2 * np.maximum(1 + hazard * (threshold - hazard), 0)
